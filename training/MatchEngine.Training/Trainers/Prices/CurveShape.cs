using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>
/// Turns the search's parameters into price curves. A class has eight parameters. The first lifts its whole curve from
/// minus its dual, and each of the others is the logarithm of the rise over one segment.
/// </summary>
internal sealed class CurveShape
{
    public const int Segments = 7;
    public const int ParametersPerClass = Segments + 1;

    // A rise of a fortieth of a typical value is small enough to be harmless and large enough to change decisions.
    private const double UnitShare = 0.025;
    private const double LiftUnits = 3;
    private const double LargestExponent = 12;

    private readonly StaticPlan _plan;
    private readonly double _unit;
    private readonly int[][] _knots;

    public CurveShape(StaticPlan plan, SearchClock clock)
    {
        _plan = plan;
        _unit = UnitShare * plan.Market.TypicalValue();

        // The gap between the sides wanders like a mean-reverting walk, and any one class may end up holding it.
        var memory = plan.Market.Memory();
        var imbalance = 3 * Math.Sqrt(plan.Market.TotalArrivalRate() * memory / 2);
        _knots = [.. clock.LongestQueues.Select(KnotsOf)];

        int[] KnotsOf(double longestQueue, int jobClass)
        {
            var surplus = plan.Slack[jobClass] * memory;
            return SpreadKnots(Math.Min(longestQueue, imbalance + surplus));
        }
    }

    public int Parameters => _knots.Length * ParametersPerClass;

    /// <summary>The parameters that give every class the same lift, and every segment the same rise.</summary>
    /// <param name="dualShare">
    /// How much of its dual is taken off a class's price. At zero, matching is close to greedy.
    /// </param>
    public double[] Uniform(double dualShare, double lift, double logRise)
    {
        var parameters = new double[Parameters];
        Array.Fill(parameters, logRise);
        foreach (var (jobClass, dual) in _plan.Duals.Index())
        {
            parameters[jobClass * ParametersPerClass] = lift + ((1 - dualShare) * dual / (LiftUnits * _unit));
        }

        return parameters;
    }

    /// <summary>
    /// The parameters that meet earlier curves at every knot. A class that has no earlier curve keeps its parameters
    /// from <paramref name="otherwise"/>.
    /// </summary>
    public double[] Following(EarlierCurves earlier, double[] otherwise)
    {
        double[] parameters = [.. otherwise];
        foreach (var (jobClass, ends) in _knots.Index())
        {
            if (!earlier.Market.TryFindClass(_plan.Market.Classes[jobClass].Id, out var earlierClass))
            {
                continue;
            }

            var prices = Array.ConvertAll(ends, length => (double)earlier.Curves.Price(earlierClass, length));
            var own = parameters.AsSpan(jobClass * ParametersPerClass, ParametersPerClass);
            own[0] = (prices[0] + _plan.Duals[jobClass]) / (LiftUnits * _unit);
            for (var segment = 0; segment < Segments; segment++)
            {
                var rise = (prices[segment + 1] - prices[segment]) / _unit;
                own[segment + 1] = Math.Log(Math.Max(rise, 1e-3));
            }
        }

        return parameters;
    }

    public PriceCurves ToCurves(double[] parameters)
    {
        var floors = new float[_knots.Length];
        var knots = new float[_knots.Length * Segments];
        var slopes = new float[_knots.Length * Segments];
        foreach (var (jobClass, ends) in _knots.Index())
        {
            var own = parameters.AsSpan(jobClass * ParametersPerClass, ParametersPerClass);
            floors[jobClass] = (float)((LiftUnits * _unit * own[0]) - _plan.Duals[jobClass]);
            for (var segment = 0; segment < Segments; segment++)
            {
                var rise = _unit * Math.Exp(Math.Min(own[segment + 1], LargestExponent));
                knots[(jobClass * Segments) + segment] = ends[segment];
                slopes[(jobClass * Segments) + segment] = (float)(rise / (ends[segment + 1] - ends[segment]));
            }
        }

        return new PriceCurves(floors, knots, slopes);
    }

    /// <summary>
    /// Whole numbers from 1 to about <paramref name="longest"/>. They lie closest together at short queues, where the
    /// curve decides how many jobs to keep in reserve.
    /// </summary>
    private static int[] SpreadKnots(double longest)
    {
        var last = Math.Clamp(longest, 1, 1e6);
        var knots = new int[Segments + 1];
        knots[0] = 1;
        for (var index = 1; index < knots.Length; index++)
        {
            var exponent = Math.Pow((double)index / Segments, 1.3);
            var knot = (int)Math.Round(Math.Pow(last, exponent));
            knots[index] = Math.Max(knots[index - 1] + 1, knot);
        }

        return knots;
    }
}
