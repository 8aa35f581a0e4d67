namespace MatchEngine.Roads;

/// <summary>The times of a network's edges at one moment. Every query is given one. Immutable.</summary>
public sealed class Traffic
{
    internal Traffic(float[] table, float factor, float leastRatio)
    {
        Table = table;
        Factor = factor;
        LeastRatio = leastRatio;
    }

    /// <summary>The seconds of each edge, before the <see cref="Factor"/>.</summary>
    internal float[] Table { get; }

    /// <summary>On every time. It changes no route, so a search applies it to its results alone.</summary>
    internal float Factor { get; }

    /// <summary>No entry of the table is below this share of the time that the landmarks were measured with.</summary>
    internal float LeastRatio { get; }

    public double SecondsOf(int edge) => Table[edge] * Factor;

    /// <summary>This traffic with each edge's time multiplied, as for a jam. Routes stay the quickest ones.</summary>
    /// <param name="factors">A positive number for each edge.</param>
    public Traffic Scale(ReadOnlySpan<float> factors)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(factors.Length, Table.Length);
        var table = new float[Table.Length];
        var least = float.PositiveInfinity;
        for (var edge = 0; edge < table.Length; edge++)
        {
            if (!float.IsFinite(factors[edge]) || factors[edge] <= 0)
            {
                throw new ArgumentOutOfRangeException(nameof(factors), "Each must be a positive number.");
            }

            table[edge] = Table[edge] * factors[edge];
            least = Math.Min(least, factors[edge]);
        }

        return new Traffic(table, Factor, LeastRatio * least);
    }
}
