using MatchEngine.Roads;
using MatchEngine.Roads.Graph;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.UnitTests.Roads;

/// <summary>
/// The router's plain twin. It has no turn graph and no landmarks: a vehicle remembers its last few edges, and the
/// rules are checked against them at each turn.
/// </summary>
internal sealed class PlainDijkstra
{
    private readonly RoadNetwork _roads;
    private readonly Traffic _traffic;
    private readonly Snap _origin;
    private readonly List<EdgePoint> _starts = [];

    /// <summary>The earliest time at which each edge is entered.</summary>
    private readonly Dictionary<int, double> _entries = [];

    public PlainDijkstra(RoadNetwork roads, Traffic traffic, Snap origin)
    {
        _roads = roads;
        _traffic = traffic;
        _origin = origin;
        roads.FindEdges(origin, _starts);
        var map = roads.Map;
        var memory = map.BannedPaths.Select(path => path.Length - 1).DefaultIfEmpty(1).Max();
        var queue = new PriorityQueue<(int[] Edges, bool HasEntered), double>();
        foreach (var start in _starts)
        {
            queue.Enqueue(([start.Edge], false), (1 - start.Share) * traffic.SecondsOf(start.Edge));
        }

        HashSet<string> done = [];
        while (queue.TryDequeue(out var vehicle, out var seconds))
        {
            if (!done.Add($"{string.Join(' ', vehicle.Edges)} {vehicle.HasEntered}"))
            {
                continue;
            }

            var last = vehicle.Edges[^1];
            foreach (var next in map.Leaving(map.Head(last)))
            {
                int[] edges = [.. vehicle.Edges, next];
                var isInside = map.Has(next, StreetRules.NoThroughTraffic);
                var isBanned = map.BannedPaths.Any(path => edges.AsSpan().EndsWith(path));
                if (!map.IsOpen(next) || isBanned || (vehicle.HasEntered && !isInside))
                {
                    continue;
                }

                var entry = seconds + (TurnGraph.WeightOf(map, last, next) * roads.Times.TurnSeconds * traffic.Factor);
                _entries[next] = Math.Min(entry, _entries.GetValueOrDefault(next, double.PositiveInfinity));
                var hasEntered = vehicle.HasEntered || (isInside && !map.Has(last, StreetRules.NoThroughTraffic));
                queue.Enqueue(([.. edges.TakeLast(memory)], hasEntered), entry + traffic.SecondsOf(next));
            }
        }
    }

    /// <summary>By way of the streets.</summary>
    public double SecondsTo(Snap destination)
    {
        List<EdgePoint> goals = [];
        _roads.FindEdges(destination, goals);
        var around = goals.Select(goal =>
            _entries.GetValueOrDefault(goal.Edge, double.PositiveInfinity)
            + (goal.Share * _traffic.SecondsOf(goal.Edge))
        );
        var ahead =
            from start in _starts
            from goal in goals
            where goal.Edge == start.Edge && goal.Share >= start.Share
            select (goal.Share - start.Share) * _traffic.SecondsOf(goal.Edge);
        var offStreet = (_origin.OffStreetMeters + destination.OffStreetMeters) * _roads.Times.OffStreetSecondsPerMeter;
        return around.Concat(ahead).Min() + ((_roads.Times.EndSeconds + offStreet) * _traffic.Factor);
    }
}
