namespace MatchEngine.Training.Roads.Fitting;

/// <summary>One equation, which says that the sum of these multiples of some unknowns is the target.</summary>
internal sealed record SparseRow(int[] Unknowns, float[] Weights, double Target)
{
    public double Times(double[] values)
    {
        var sum = 0.0;
        for (var index = 0; index < Unknowns.Length; index++)
        {
            sum += Weights[index] * values[Unknowns[index]];
        }

        return sum;
    }

    public void AddTo(double[] sums, double factor)
    {
        for (var index = 0; index < Unknowns.Length; index++)
        {
            sums[Unknowns[index]] += factor * Weights[index];
        }
    }
}

/// <summary>Sparse least squares with a penalty on each unknown's square, by conjugate gradients.</summary>
/// <remarks>
/// The penalties are the preconditioner. So where the rows cannot tell unknowns apart, each iterate shares the change
/// among them as the exact answer does. The diagonal would share it evenly, and take many iterations to undo that.
/// </remarks>
internal static class RidgeRegression
{
    /// <summary>Few are needed, since the fit solves again and again from its last answer.</summary>
    private const int MaxIterations = 80;
    private const double Tolerance = 1e-14;

    /// <param name="values">The first guess, which becomes the answer.</param>
    public static void Solve(IReadOnlyList<SparseRow> rows, double[] penalties, double[] values)
    {
        var residual = new double[values.Length];
        foreach (var row in rows)
        {
            row.AddTo(residual, row.Target - row.Times(values));
        }

        var direction = new double[values.Length];
        var product = new double[values.Length];
        var size = 0.0;
        for (var index = 0; index < values.Length; index++)
        {
            residual[index] -= penalties[index] * values[index];
            direction[index] = residual[index] / penalties[index];
            size += residual[index] * direction[index];
        }

        var smallEnough = size * Tolerance;
        for (var iteration = 0; iteration < MaxIterations && size > smallEnough; iteration++)
        {
            var step = size / Multiply(rows, penalties, direction, product);
            var nextSize = 0.0;
            for (var index = 0; index < values.Length; index++)
            {
                values[index] += step * direction[index];
                residual[index] -= step * product[index];
                nextSize += residual[index] * residual[index] / penalties[index];
            }

            for (var index = 0; index < values.Length; index++)
            {
                direction[index] = (residual[index] / penalties[index]) + (nextSize / size * direction[index]);
            }

            size = nextSize;
        }
    }

    /// <summary>Applies the normal equations to a direction, and returns the curvature along it.</summary>
    private static double Multiply(
        IReadOnlyList<SparseRow> rows,
        double[] penalties,
        double[] direction,
        double[] product
    )
    {
        var curvature = 0.0;
        for (var index = 0; index < direction.Length; index++)
        {
            product[index] = penalties[index] * direction[index];
            curvature += product[index] * direction[index];
        }

        foreach (var row in rows)
        {
            var along = row.Times(direction);
            row.AddTo(product, along);
            curvature += along * along;
        }

        return curvature;
    }
}
