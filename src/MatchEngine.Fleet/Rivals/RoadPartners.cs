using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Fleet.Rivals;

/// <summary>
/// Finds a job's nearest partners by road, for the rivals. In a replay every job is ready, and any rider may have any
/// car, so it looks at nothing but places. It goes by the streets even between two places that are nearer to each other
/// than to those, where a car of the world cuts across.
/// </summary>
internal sealed class RoadPartners(MarketState state, JobIndex index, RoadNetwork roads)
{
    private readonly Router _router = new(roads);
    private readonly JobsOnRoads _riders = new(roads);
    private readonly JobsOnRoads _drivers = new(roads);
    private readonly List<IndexedJob> _moved = [];
    private readonly Dictionary<IndexedJob, double> _seconds = [];
    private Traffic? _lastTraffic;

    /// <summary>Starts a round. Any pair that is new, or has a new time, has one of the returned jobs in it.</summary>
    public List<IndexedJob> FindChanged(long timeMicroseconds)
    {
        _moved.Clear();
        _riders.Update(Waiting(MapSettings.RiderClass), _moved);
        _drivers.Update(Waiting(MapSettings.DriverClass), _moved);

        var traffic = roads.TrafficAt(timeMicroseconds);
        var isSameTraffic = traffic == _lastTraffic;
        _lastTraffic = traffic;
        var smallerSide = _riders.Count < _drivers.Count ? _riders : _drivers;
        return isSameTraffic && _moved.Count <= smallerSide.Count ? _moved : [.. smallerSide.Jobs];
    }

    public void FindPartners(IndexedJob origin, int count, double maxMinutes, long time, List<Candidate> candidates)
    {
        var traffic = roads.TrafficAt(time);
        var others = origin.IsRider ? _drivers : _riders;
        var search = origin.IsRider
            ? _router.SearchTo(_riders.SnapOf(origin), traffic)
            : _router.SearchFrom(_drivers.SnapOf(origin), traffic);
        var wanted = Math.Min(count, others.Count);
        var maxSeconds = maxMinutes * 60;
        _seconds.Clear();
        while (search.MoveNext() && search.LeastSeconds <= maxSeconds)
        {
            foreach (var (other, point) in others.On(search.Edge))
            {
                var seconds = search.SecondsAt(point);
                if (other.IsAvailable && seconds <= Math.Min(maxSeconds, _seconds.GetValueOrDefault(other, maxSeconds)))
                {
                    _seconds[other] = seconds;
                    if (_seconds.Count == wanted)
                    {
                        maxSeconds = _seconds.Values.Max();
                    }
                }
            }
        }

        foreach (var (other, seconds) in _seconds.OrderBy(found => found.Value).Take(wanted))
        {
            candidates.Add(new Candidate(origin, other, seconds / 60));
        }
    }

    private IEnumerable<IndexedJob> Waiting(int jobClass) =>
        state.Waiting(jobClass).Select(job => index.Find(job.JobId)!);

    /// <summary>The waiting jobs of one side, listed under the edges that each may use.</summary>
    private sealed class JobsOnRoads(RoadNetwork roads)
    {
        private static readonly List<(IndexedJob Job, EdgePoint Point)> None = [];

        private readonly Dictionary<IndexedJob, Snap> _snaps = [];
        private readonly List<(IndexedJob Job, EdgePoint Point)>?[] _byEdge = new List<(IndexedJob, EdgePoint)>?[
            roads.Map.EdgeCount
        ];
        private readonly List<EdgePoint> _points = [];

        public int Count => _snaps.Count;

        public IEnumerable<IndexedJob> Jobs => _snaps.Keys;

        public Snap SnapOf(IndexedJob job) => _snaps[job];

        public List<(IndexedJob Job, EdgePoint Point)> On(int edge) => _byEdge[edge] ?? None;

        /// <param name="moved">Gets the jobs that are new, or in a new place.</param>
        public void Update(IEnumerable<IndexedJob> waiting, List<IndexedJob> moved)
        {
            foreach (var (job, snap) in _snaps)
            {
                if (!job.IsAvailable || job.Map.Location != snap.Place)
                {
                    Remove(job, snap);
                }
            }

            foreach (var job in waiting)
            {
                if (job.IsAvailable && !_snaps.ContainsKey(job))
                {
                    Add(job);
                    moved.Add(job);
                }
            }
        }

        private void Add(IndexedJob job)
        {
            var snap = job.IsRider ? roads.SnapDestination(job.Map.Location) : roads.SnapOrigin(job.Map.Location);
            _snaps.Add(job, snap);
            roads.FindEdges(snap, _points);
            foreach (var point in _points)
            {
                _byEdge[point.Edge] ??= [];
                _byEdge[point.Edge]!.Add((job, point));
            }
        }

        private void Remove(IndexedJob job, Snap snap)
        {
            _snaps.Remove(job);
            roads.FindEdges(snap, _points);
            foreach (var point in _points)
            {
                _byEdge[point.Edge]!.Remove((job, point));
            }
        }
    }
}
