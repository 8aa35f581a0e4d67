using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>A waiting job of a map market, with its place in the counts and the prices that G last gave it.</summary>
public class PricedJob(WaitingJob job)
{
    public WaitingJob Job { get; internal set; } = job;

    public MapDetails Map => Job.Map!;

    public bool IsRider { get; } = job.Side == Side.Left;

    /// <summary>The time from which its arrival fades in the rates. Null until it is counted.</summary>
    internal long? ArrivalCountedAt { get; set; }

    internal GridPosition? Here { get; set; }

    /// <summary>A rider's.</summary>
    internal ExpectedTrip? Trip { get; set; }

    /// <summary>The refresh that its prices belong to. Refreshes count from 1.</summary>
    internal int PricedIn { get; set; }

    internal double Price { get; set; }

    /// <summary>For a rider, the price of each minute of its pickup.</summary>
    internal double MinutePrice { get; set; }
}
