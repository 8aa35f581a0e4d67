using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>A waiting job as the <see cref="JobIndex"/> keeps it.</summary>
public sealed class IndexedJob : PricedJob
{
    private static readonly WaitingJob Gone = MadeUpDriver(place: default, time: 0);

    private WaitLog _waitLog;
    private NewOrder? _order;

    /// <param name="startMicroseconds">The time from which the reasons for its wait are known.</param>
    internal IndexedJob(WaitingJob job, long startMicroseconds)
        : base(job) => _waitLog = new WaitLog(startMicroseconds);

    /// <summary>Whether searches find it. A job that has left, is stale or is not due yet is not available.</summary>
    public bool IsAvailable { get; internal set; }

    /// <summary>An index keeps this with the job, for <see cref="PartnerSearch.MaySuit"/>.</summary>
    public ulong KindBit => 1UL << Kind!.Bit;

    /// <summary>Null for a job that no search can find.</summary>
    internal JobKind? Kind { get; set; }

    internal ref WaitLog WaitLog => ref _waitLog;

    internal Point Point { get; set; }

    /// <summary>The latest rough timing of a driver's run, if it has had one.</summary>
    internal TimedRun? Run { get; set; }

    /// <summary>The first stop of a driver's run, and when it was expected there as that became the first.</summary>
    internal (RunStop Stop, long DueMicroseconds)? NextStop { get; set; }

    /// <summary>A rider as a run takes it.</summary>
    internal NewOrder Order => _order = ReferenceEquals(_order?.Details, Map) ? _order : new NewOrder(Job.JobId, Map);

    /// <summary>Until then a courier is kept for an order that it need not set out for yet.</summary>
    internal long ReservedUntilMicroseconds { get; set; } = long.MinValue;

    /// <summary>Its place in the leaf of its <see cref="PointTree"/>.</summary>
    internal int Slot { get; set; }

    /// <summary>The number of the latest <see cref="PartnerSearch"/> that has kept it.</summary>
    internal long KeptInSearch { get; set; }

    /// <summary>It is to look for partners in the next round.</summary>
    internal bool IsChanged { get; set; }

    /// <summary>Where a round cannot look at all changed jobs, the lowest goes first. A new job has 0.</summary>
    internal long Turn { get; set; }

    /// <summary>For a driver in a line of the <see cref="Lots"/>, from when it counts there.</summary>
    internal long InLotSinceMicroseconds { get; set; } = MarketClock.Never;

    /// <summary>A round has had no time to look in the lot of this rider. It gets no other driver.</summary>
    internal bool AwaitsLot { get; set; }

    /// <summary>Whether only a queue may pair it.</summary>
    internal bool IsHeldByQueueAt(long time) => AwaitsLot || IsInLotAt(time);

    internal bool IsInLotAt(long time) => InLotSinceMicroseconds <= time;

    /// <summary>Lets go of a job that has left, which a market no longer counts in its memory.</summary>
    internal void Release()
    {
        Job = Gone;
        AfterRun = null;
        Run = null;
        NextStop = null;
        _order = null;
    }

    internal double MinutesLateAtNextStop(long time) =>
        NextStop is { } next ? MarketClock.ToMinutes(time - Math.Max(next.DueMicroseconds, Job.StartMicroseconds)) : 0;
}

/// <summary>An allowed pair, as the search of one of its two jobs has found it.</summary>
/// <param name="Origin">The job that the search started from.</param>
/// <param name="Minutes">Until both can be at the pickup.</param>
public readonly record struct Candidate(IndexedJob Origin, IndexedJob Partner, double Minutes)
{
    public IndexedJob Rider => Origin.IsRider ? Origin : Partner;

    public IndexedJob Driver => Origin.IsRider ? Partner : Origin;

    public bool IsOpen => Origin.IsAvailable && Partner.IsAvailable;
}
