using System.Runtime.InteropServices;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads.Dispatching;

/// <summary>
/// The jobs of one side, each listed under the edges that it may use. A search goes outward along the streets from its
/// origin, so it meets the nearest by road first, and needs no preparation when times change.
/// </summary>
internal sealed class RoadIndex(RoadNetwork roads, Router router, RecentSnaps snaps, LiveTraffic live) : IPlaceIndex
{
    /// <summary>Among more jobs than this, it takes too long to tell which could be within reach.</summary>
    private const int MostJobsToBound = 100;

    /// <summary>A search of all the streets within reach takes about as long as this many routes.</summary>
    private const int MostRoutes = 8;

    private readonly List<IndexedJob> _inReach = [];
    private readonly Dictionary<IndexedJob, Snap> _snaps = [];

    /// <summary>Each list is in the order in which a search passes its jobs. Null for an edge with none.</summary>
    private readonly List<Entry>?[] _byEdge = new List<Entry>?[roads.Map.EdgeCount];
    private readonly Stack<List<Entry>> _spareLists = [];
    private readonly OffStreetJobs _offStreet = new(roads, live);
    private readonly List<EdgePoint> _points = [];

    public int Count => _snaps.Count;

    public void Add(IndexedJob job)
    {
        var snap = SnapOf(job);
        var area = job.IsRider ? live.Areas.Of(job.Map.Location) : 0;
        _snaps.Add(job, snap);
        _offStreet.Add(job, snap);
        roads.FindEdges(snap, _points);
        foreach (var point in _points)
        {
            var entries = _byEdge[point.Edge] ?? (_spareLists.TryPop(out var spare) ? spare : []);
            var entry = new Entry(job, point, AlongOf(job, point), job.Job.Seniority, job.KindBit, area);
            entries.Insert(CountBefore(entries, entry.Along, entry.Seniority), entry);
            _byEdge[point.Edge] = entries;
        }
    }

    public void Remove(IndexedJob job)
    {
        _snaps.Remove(job, out var snap);
        _offStreet.Remove(job, snap);
        roads.FindEdges(snap, _points);
        foreach (var point in _points)
        {
            var entries = _byEdge[point.Edge]!;
            entries.RemoveAt(CountBefore(entries, AlongOf(job, point), job.Job.Seniority));
            if (entries.Count == 0)
            {
                _spareLists.Push(entries);
                _byEdge[point.Edge] = null;
            }
        }
    }

    public void Search(PartnerSearch search)
    {
        var origin = search.Origin;
        var factors = live.FactorsAt(search.TimeMicroseconds);
        var leastFactor = origin.IsRider ? factors.Of(live.Areas.Of(origin.Map.Location)) : factors.Least;
        var query = new Query(search, SnapOf(origin), roads.TrafficAt(search.TimeMicroseconds), factors, leastFactor);
        _offStreet.Search(search, query.Snap, query.Traffic);
        if (TryListFewInReach(query))
        {
            RouteToEach(query);
        }
        else
        {
            SearchOutward(query);
        }
    }

    /// <summary>Where partners are scarce, an outward search would cover all the streets within reach.</summary>
    private bool TryListFewInReach(in Query query)
    {
        if (Math.Min(Count, query.Search.MostSuitable) > MostJobsToBound)
        {
            return false;
        }

        _inReach.Clear();
        foreach (var job in Count <= MostJobsToBound ? _snaps.Keys : query.Search.SuitableJobs)
        {
            if (!query.Search.MaySuit(job.KindBit) || !_snaps.TryGetValue(job, out var snap))
            {
                continue;
            }

            var seconds = job.IsRider
                ? roads.LeastSeconds(query.Snap, snap, query.Traffic)
                : roads.LeastSeconds(snap, query.Snap, query.Traffic);
            if (query.Search.CouldUse(seconds / 60 * query.LeastFactor))
            {
                _inReach.Add(job);
            }

            if (_inReach.Count > MostRoutes)
            {
                return false;
            }
        }

        return true;
    }

    private void RouteToEach(in Query query)
    {
        foreach (var job in _inReach)
        {
            var factor = job.IsRider ? query.Factors.Of(live.Areas.Of(job.Map.Location)) : query.LeastFactor;
            var limit = query.Search.MaxDrivingMinutes * 60 / factor;
            var (from, to) = job.IsRider ? (query.Snap, _snaps[job]) : (_snaps[job], query.Snap);
            query.Search.Consider(job, router.SecondsWithin(limit, from, to, query.Traffic) / 60 * factor);
        }
    }

    private void SearchOutward(in Query query)
    {
        var (search, snap, traffic, factors, leastFactor) = query;
        var origin = search.Origin;
        var streets = origin.IsRider ? router.SearchTo(snap, traffic) : router.SearchFrom(snap, traffic);
        while (streets.MoveNext() && search.CouldUse(streets.LeastSeconds / 60 * leastFactor))
        {
            if (_byEdge[streets.Edge] is not { } entries)
            {
                continue;
            }

            var behind = CountBefore(entries, streets.ShareBehind, seniority: long.MinValue);
            foreach (ref readonly var entry in CollectionsMarshal.AsSpan(entries)[behind..])
            {
                if (!search.CouldUse(streets.SecondsAt(entry.Point with { OffStreetMeters = 0 }) / 60 * leastFactor))
                {
                    break;
                }

                if (search.MaySuit(entry.KindBit))
                {
                    var factor = origin.IsRider ? leastFactor : factors.Of(entry.Area);
                    search.Consider(entry.Job, streets.SecondsAt(entry.Point) / 60 * factor);
                }
            }
        }
    }

    private static float AlongOf(IndexedJob job, EdgePoint point) => job.IsRider ? point.Share : 1 - point.Share;

    private static int CountBefore(List<Entry> entries, float along, long seniority)
    {
        var index = CollectionsMarshal.AsSpan(entries).BinarySearch(new Rank(along, seniority));
        return index < 0 ? ~index : index;
    }

    private Snap SnapOf(IndexedJob job) =>
        job.IsRider ? snaps.Destination(job.Map.Location) : snaps.Origin(job.Map.Location, job.Map.HeadingDegrees);

    /// <param name="LeastFactor">Of the live traffic, over all the pickups that the search could find.</param>
    private readonly record struct Query(
        PartnerSearch Search,
        Snap Snap,
        Traffic Traffic,
        AreaFactors Factors,
        double LeastFactor
    );

    /// <param name="Along">The share of the edge that a search covers before it meets the job.</param>
    /// <param name="Area">A rider's.</param>
    private readonly record struct Entry(
        IndexedJob Job,
        EdgePoint Point,
        float Along,
        long Seniority,
        ulong KindBit,
        int Area
    );

    /// <summary>A place in an edge's list. Of the jobs at one point, the oldest is first.</summary>
    private readonly record struct Rank(float Along, long Seniority) : IComparable<Entry>
    {
        public int CompareTo(Entry other) => (Along, Seniority).CompareTo((other.Along, other.Seniority));
    }
}
