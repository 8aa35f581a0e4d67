using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads.Dispatching;

/// <summary>
/// The jobs that are away from the streets, as beyond the map's edge. Two of them may be so near to each other that a
/// driver cuts across, and no search of the streets would find that.
/// </summary>
internal sealed class OffStreetJobs(RoadNetwork roads, LiveTraffic live) : PointTree
{
    private readonly Dictionary<IndexedJob, float> _offStreetMeters = [];
    private (PartnerSearch Search, float OffStreetMeters, Traffic Traffic, AreaFactors Factors) _query;

    public void Add(IndexedJob job, in Snap snap)
    {
        if (snap.OffStreetMeters > 0)
        {
            _offStreetMeters.Add(job, snap.OffStreetMeters);
            Add(job);
        }
    }

    public void Remove(IndexedJob job, in Snap snap)
    {
        if (snap.OffStreetMeters > 0)
        {
            _offStreetMeters.Remove(job);
            Remove(job);
        }
    }

    public void Search(PartnerSearch search, in Snap origin, Traffic traffic)
    {
        if (origin.OffStreetMeters > 0 && Count > 0)
        {
            _query = (search, origin.OffStreetMeters, traffic, live.FactorsAt(search.TimeMicroseconds));
            Search(search);
        }
    }

    protected override double ReachKm(PartnerSearch search)
    {
        var usualSeconds = search.MaxDrivingMinutes * 60 / _query.Factors.Least / _query.Traffic.Factor;
        var meters = Math.Max(usualSeconds - roads.Times.EndSeconds, 0) / roads.Times.OffStreetSecondsPerMeter;

        // A millimetre more keeps rounding from hiding a job that is just at the limit.
        return (Math.Min(meters, Snap.LongestCutMeters(_query.OffStreetMeters, _query.OffStreetMeters)) + 0.001) / 1000;
    }

    protected override double MinutesTo(IndexedJob other, double km)
    {
        if (1000 * km >= Snap.LongestCutMeters(_query.OffStreetMeters, _offStreetMeters[other]))
        {
            return double.PositiveInfinity;
        }

        var rider = other.IsRider ? other : _query.Search.Origin;
        var seconds = roads.Times.TotalSeconds(streetSeconds: 0, 1000 * km) * _query.Traffic.Factor;
        return seconds / 60 * _query.Factors.Of(live.Areas.Of(rider.Map.Location));
    }
}
