using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>One step of the search's simulation: perhaps an arrival, and a check for an abandonment.</summary>
/// <param name="Arrival">The arriving class, or -1.</param>
/// <param name="Level">The checked class loses a job if its queue is longer than this.</param>
internal readonly record struct Step(int Arrival, int Checked, float Level);

/// <summary>
/// Time as the search simulates it: steps of equal length, which need no logarithms and do not depend on the queues,
/// so that every candidate can meet the same ones. Immutable.
/// </summary>
internal sealed class SearchClock
{
    private const int LevelBits = 24;

    // Index 0 stands for no arrival, and the classes follow it.
    private readonly AliasTable _arrivals;
    private readonly AliasTable _checks;
    private readonly float[] _levelScales;

    public SearchClock(ClassMarket market)
    {
        LongestQueues = [.. market.Classes.Select(jobClass => LongestQueue(market, jobClass))];
        CheckRates = [.. market.Classes.Zip(LongestQueues, CheckRate)];
        StepRate = CheckRates.Sum();
        _checks = new AliasTable(CheckRates);
        _levelScales = [.. market.Classes.Zip(CheckRates, LevelScale)];

        var idleRate = Math.Max(0, StepRate - market.TotalArrivalRate());
        _arrivals = new AliasTable([idleRate, .. market.Classes.Select(jobClass => jobClass.ArrivalRate)]);
    }

    /// <summary>Steps per time unit.</summary>
    public double StepRate { get; }

    /// <summary>Checks of each class per time unit.</summary>
    public IReadOnlyList<double> CheckRates { get; }

    public IReadOnlyList<double> LongestQueues { get; }

    public void Draw(ref FastRandom random, Span<Step> steps)
    {
        // A local copy of the generator can stay in a register.
        var local = random;
        foreach (ref var step in steps)
        {
            var checkedClass = _checks.Draw(local.NextBits());
            var arrival = _arrivals.Draw(local.NextBits()) - 1;
            var level = (int)(local.NextBits() >> (64 - LevelBits)) + 1;
            step = new Step(arrival, checkedClass, level * _levelScales[checkedClass]);
        }

        random = local;
    }

    /// <summary>With no matches at all a queue's length is Poisson, so it is hardly ever longer than this.</summary>
    private static double LongestQueue(ClassMarket market, JobClass jobClass)
    {
        if (jobClass.ArrivalRate == 0)
        {
            return 0;
        }

        var mean = jobClass.ArrivalRate / (jobClass.AbandonmentRate + market.DiscountRate);
        return Math.Ceiling(mean + (3 * Math.Sqrt(mean)) + 1);
    }

    /// <summary>
    /// A class must be checked as often as its longest queue loses jobs. Checks also sample the cost of waiting, so a
    /// class is checked at least as often as its jobs arrive.
    /// </summary>
    private static double CheckRate(JobClass jobClass, double longestQueue) =>
        Math.Max(jobClass.ArrivalRate, jobClass.AbandonmentRate * longestQueue);

    /// <summary>A level is uniform, up to the queue length at which every check would find an abandonment.</summary>
    private static float LevelScale(JobClass jobClass, double checkRate) =>
        (float)Math.Min(checkRate / jobClass.AbandonmentRate / (1 << LevelBits), 1e30);
}
