using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// Keeps the allowed partners of one job that make the quickest pickups, among those that an index shows it. It reuses
/// its buffers.
/// </summary>
public sealed class PartnerSearch(MarketState state, MapSettings map)
{
    private Found[] _found = [];
    private int _count;
    private IndexedJob? _origin;

    /// <summary>Counts the searches.</summary>
    private long _number;

    public IndexedJob Origin => _origin!;

    public long TimeMicroseconds { get; private set; }

    /// <summary>No pickup that takes longer can be among those wanted.</summary>
    public double MaxMinutes { get; private set; }

    internal int Wanted { get; private set; }

    internal ulong TagBits { get; private set; }

    /// <summary>Whether a drive of this length could improve on the pairs so far.</summary>
    public bool CouldUse(double minutes) => _count < Wanted ? minutes <= MaxMinutes : minutes < MaxMinutes;

    /// <summary>A job may be shown again, by another way. Its least time counts.</summary>
    /// <returns>Whether the pair is kept, and no job at the same spot could make a quicker one.</returns>
    public bool Consider(IndexedJob other, double drivingMinutes)
    {
        var rider = Origin.IsRider ? Origin.Job : other.Job;
        var driver = Origin.IsRider ? other.Job : Origin.Job;
        var minutes = driver.Map!.MinutesUntilReady(TimeMicroseconds) + drivingMinutes;
        if (minutes > MaxMinutes || driver.Map.IsStale(map, TimeMicroseconds))
        {
            return false;
        }

        if (!Pickups.Suit(rider, driver) || state.AreBarred(rider, driver))
        {
            return false;
        }

        Keep(new Found(other, minutes));
        return other.IsRider || other.Map.MinutesUntilReady(TimeMicroseconds) == 0;
    }

    /// <summary>Adds the pairs to <paramref name="candidates"/>, the quickest first.</summary>
    internal void Run(
        IndexedJob origin,
        IPlaceIndex others,
        int wanted,
        double maxMinutes,
        long time,
        List<Candidate> candidates
    )
    {
        Wanted = Math.Min(wanted, others.Count);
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
        TagBits = origin.TagBits;
        MaxMinutes = Math.Min(maxMinutes, map.MaxPickupMinutes);
        others.Search(this);
        foreach (var (other, toReach) in _found.AsSpan(0, _count))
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

    private readonly record struct Found(IndexedJob Job, double Minutes);
}
