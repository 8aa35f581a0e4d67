using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>Finds the allowed partners of one job that make the quickest pickups. It reuses its buffers.</summary>
internal sealed class PartnerSearch(MarketState state, MapSettings map)
{
    private readonly double _kmPerMinute = 1 / map.MinutesPerKm;
    private Found[] _found = [];
    private int _count;
    private IndexedJob? _origin;
    private long _time;
    private double _maxMinutes;

    public int Wanted { get; private set; }

    public ulong TagBits { get; private set; }

    /// <summary>No job beyond this can be among those wanted.</summary>
    public double SquaredReachKm { get; private set; }

    /// <summary>Adds the pairs to <paramref name="candidates"/>, the quickest first.</summary>
    public void Run(
        IndexedJob origin,
        PointTree others,
        int wanted,
        double maxMinutes,
        long time,
        List<Candidate> candidates
    )
    {
        if (_found.Length < wanted)
        {
            _found = new Found[wanted];
        }

        _origin = origin;
        _time = time;
        _count = 0;
        Wanted = wanted;
        TagBits = origin.TagBits;
        LimitTo(Math.Min(maxMinutes, map.MaxPickupMinutes));
        others.Search(origin.Point, this);
        foreach (var (other, toReach) in _found.AsSpan(0, _count))
        {
            var rider = origin.IsRider ? origin : other;
            candidates.Add(new Candidate(origin, other, Math.Max(toReach, rider.Map.MinutesUntilReady(time))));
        }
    }

    /// <returns>Whether the pair is kept, and no job at the same spot could make a quicker one.</returns>
    public bool Consider(IndexedJob other, double km)
    {
        var rider = _origin!.IsRider ? _origin.Job : other.Job;
        var driver = _origin.IsRider ? other.Job : _origin.Job;
        var minutes = Pickups.MinutesToReach(map, driver.Map!, km, _time);
        if (minutes > _maxMinutes || driver.Map!.IsStale(map, _time))
        {
            return false;
        }

        if (!Pickups.Suit(rider, driver) || state.AreBarred(rider, driver))
        {
            return false;
        }

        Keep(new Found(other, minutes));
        return other.IsRider || other.Map.MinutesUntilReady(_time) == 0;
    }

    private void Keep(Found found)
    {
        var kept = _found;
        _count = Math.Min(_count + 1, Wanted);
        var index = _count - 1;
        while (index > 0 && kept[index - 1].Minutes > found.Minutes)
        {
            kept[index] = kept[index - 1];
            index--;
        }

        kept[index] = found;
        if (_count == Wanted)
        {
            LimitTo(kept[_count - 1].Minutes);
        }
    }

    private void LimitTo(double minutes)
    {
        _maxMinutes = minutes;
        SquaredReachKm = minutes * _kmPerMinute * minutes * _kmPerMinute;
    }

    private readonly record struct Found(IndexedJob Job, double Minutes);
}
