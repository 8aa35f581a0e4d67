using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// Keeps the allowed partners of one job that make the quickest pickups, among those that an index shows it. It reuses
/// its buffers.
/// </summary>
public sealed class PartnerSearch
{
    private readonly MarketState _state;
    private readonly MapSettings _map;
    private readonly WorkMeter _work;
    private SuitableKinds _suitable = null!;
    private Found[] _found = [];
    private int _count;
    private double _leastPace;
    private IndexedJob? _origin;

    /// <summary>Counts the searches.</summary>
    private long _number;

    internal PartnerSearch(MarketState state, MapSettings map, WorkMeter work)
    {
        _state = state;
        _map = map;
        _work = work;
    }

    public IndexedJob Origin => _origin!;

    public long TimeMicroseconds { get; private set; }

    /// <summary>No drive that takes longer at the market's pace can be among those wanted.</summary>
    public double MaxDrivingMinutes => MaxMinutes / _leastPace;

    /// <summary>No more jobs than this have traits that suit the origin.</summary>
    public int MostSuitable { get; private set; }

    /// <summary>Those jobs, in the index or not. They are known where <see cref="MostSuitable"/> is small.</summary>
    public IEnumerable<IndexedJob> SuitableJobs => _suitable.Kinds!.SelectMany(kind => kind.Jobs);

    /// <summary>That of the quickest driver that an index may show.</summary>
    internal double LeastPaceFactor { get; set; } = 1;

    internal int Wanted { get; private set; }

    /// <summary>No pickup that takes longer can be among those wanted.</summary>
    private double MaxMinutes { get; set; }

    /// <summary>Whether a drive of this length could improve on the pairs so far.</summary>
    public bool CouldUse(double minutes) =>
        _count < Wanted ? minutes <= MaxDrivingMinutes : minutes < MaxDrivingMinutes;

    /// <summary>False if no job with one of these <see cref="IndexedJob.KindBit"/>s can suit the origin.</summary>
    public bool MaySuit(ulong kindBits)
    {
        _work.Add(Step.Glance);
        return (kindBits & _suitable.Bits) != 0;
    }

    /// <summary>A job may be shown again, by another way. Its least time counts.</summary>
    /// <returns>Whether the pair is kept, and no job at the same spot could make a quicker one.</returns>
    public bool Consider(IndexedJob other, double drivingMinutes)
    {
        _work.Add(Step.Check);
        var rider = Origin.IsRider ? Origin : other;
        var driver = Origin.IsRider ? other : Origin;
        var time = TimeMicroseconds;
        var untilFree = driver.Map.MinutesUntilReady(time);
        var driving = drivingMinutes * driver.Map.Duty.PaceFactor;

        // A courier who is free before the order is ready is as good as an idle one.
        var minutes =
            (_map.IsDelivery ? Math.Max(untilFree - rider.Map.MinutesUntilReady(time), 0) : untilFree) + driving;
        if (minutes > MaxMinutes || driver.Map.IsStale(_map, time) || other.IsHeldByQueueAt(time))
        {
            return false;
        }

        _work.Add(Step.Tags, rider.Map.Tags.Items.IsEmpty ? 0 : 1);
        var isAllowed =
            Pickups.Fit(_map, rider.Map, driver.Map, untilFree + driving, time)
            && Pickups.Suit(rider.Job, driver.Job)
            && !_state.AreBarred(rider.Job, driver.Job);
        if (!isAllowed)
        {
            return false;
        }

        Keep(new Found(other, minutes, untilFree + driving));
        return other.IsRider || minutes <= drivingMinutes * _leastPace;
    }

    /// <summary>Adds the pairs to <paramref name="candidates"/>, the quickest first.</summary>
    /// <param name="kinds">It has all the jobs of <paramref name="others"/>, and may have more.</param>
    internal void Run(
        IndexedJob origin,
        IPlaceIndex others,
        JobKinds kinds,
        int wanted,
        double maxMinutes,
        long time,
        List<Candidate> candidates
    )
    {
        if (others.Count == 0 || origin.IsHeldByQueueAt(time))
        {
            return;
        }

        _work.Add(Step.Search);
        _suitable = kinds.SuitableFor(origin);
        MostSuitable = _suitable.Kinds?.Sum(kind => kind.Jobs.Count) ?? int.MaxValue;
        Wanted = Math.Min(wanted, Math.Min(others.Count, MostSuitable));
        if (Wanted == 0)
        {
            return;
        }

        if (_found.Length < Wanted)
        {
            _found = new Found[Wanted];
        }

        _origin = origin;
        _count = 0;
        _number++;
        TimeMicroseconds = time;
        _leastPace = origin.IsRider ? LeastPaceFactor : origin.Map.Duty.PaceFactor;
        MaxMinutes = Math.Min(maxMinutes, _map.MaxPickupMinutes);
        others.Search(this);
        foreach (var (other, _, toReach) in _found.AsSpan(0, _count))
        {
            var rider = origin.IsRider ? origin : other;
            candidates.Add(new Candidate(origin, other, Math.Max(toReach, rider.Map.MinutesUntilReady(time))));
        }
    }

    private void Keep(Found found)
    {
        var kept = _found;
        var index = IndexOf(found.Job);
        if (index < 0)
        {
            _count = Math.Min(_count + 1, Wanted);
            index = _count - 1;
        }
        else if (kept[index].Minutes <= found.Minutes)
        {
            return;
        }

        while (index > 0 && kept[index - 1].Minutes > found.Minutes)
        {
            kept[index] = kept[index - 1];
            index--;
        }

        kept[index] = found;
        found.Job.KeptInSearch = _number;
        if (_count == Wanted)
        {
            MaxMinutes = kept[_count - 1].Minutes;
        }
    }

    /// <returns>-1 if the job is not among those kept.</returns>
    private int IndexOf(IndexedJob job)
    {
        var index = job.KeptInSearch == _number ? _count - 1 : -1;
        while (index >= 0 && _found[index].Job != job)
        {
            index--;
        }

        return index;
    }

    /// <param name="Minutes">What it is ranked by.</param>
    private readonly record struct Found(IndexedJob Job, double Minutes, double MinutesToReach);
}
