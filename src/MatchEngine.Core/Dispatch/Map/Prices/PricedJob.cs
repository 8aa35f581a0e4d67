using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>A waiting job of a map market, with its place in the counts and the prices that G last gave it.</summary>
public class PricedJob(WaitingJob job)
{
    public WaitingJob Job { get; internal set; } = job;

    /// <summary>A driver with a run counts as one who is at its last stop, and is ready once that is served.</summary>
    public MapDetails Map => AfterRun ?? Job.Map!;

    public bool IsRider { get; } = job.Side == Side.Left;

    /// <summary>Null unless it is a driver with a run.</summary>
    internal MapDetails? AfterRun { get; set; }

    /// <summary>The time from which its arrival fades in the rates. Null until it is counted.</summary>
    internal long? ArrivalCountedAt { get; set; }

    internal GridPosition? Here { get; set; }

    /// <summary>A rider's.</summary>
    internal ExpectedTrip? Trip { get; set; }

    /// <summary>The refresh that its prices belong to. Refreshes count from 1.</summary>
    internal int PricedIn { get; set; }

    internal double Price { get; set; }

    /// <summary>The price of each minute of driving: to a rider's pickup, or of a driver on advice.</summary>
    internal double MinutePrice { get; set; }

    /// <summary>A driver's <see cref="PriceOutput.Pull"/>.</summary>
    internal double Pull { get; set; }

    /// <summary>It is made up, and stands for a driver who comes to its place on advice.</summary>
    internal bool IsGoal { get; init; }

    /// <summary>When the latest advice was given of which it is known whether the driver set out.</summary>
    internal long? JudgedAdviceMicroseconds { get; set; }

    /// <summary>A driver who does not exist, to learn what one would be worth at a place.</summary>
    internal static WaitingJob MadeUpDriver(Place place, long time) =>
        new("", MapSettings.DriverClassId, Side.Right, Seniority: 0, time) { Map = new MapDetails(place) };
}
