using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Fleet.Travel;

/// <summary>
/// The times between many places, by one search of the streets from each place of the smaller side. Not thread-safe.
/// </summary>
internal sealed class RoadTable(RoadNetwork roads, Router router)
{
    /// <summary>A search for so few places takes longer than a route to each.</summary>
    private const int MostRoutes = 8;

    private readonly List<(int Index, EdgePoint Point)>?[] _byEdge = new List<(int, EdgePoint)>?[roads.Map.EdgeCount];
    private readonly List<int> _listedEdges = [];
    private readonly List<EdgePoint> _points = [];

    /// <returns>The seconds by origin and destination. Those over the limit may be infinite.</returns>
    public double[,] Seconds(Snap[] origins, Snap[] destinations, double limitSeconds, Traffic traffic)
    {
        var isForward = origins.Length < destinations.Length;
        var (starts, others) = isForward ? (origins, destinations) : (destinations, origins);
        var table = new double[origins.Length, destinations.Length];
        var row = new double[others.Length];
        ListByEdge(others);
        foreach (var (start, snap) in starts.Index())
        {
            Array.Fill(row, double.PositiveInfinity);
            Fill(row, snap, others, limitSeconds, traffic);
            foreach (var (other, seconds) in row.Index())
            {
                table[isForward ? start : other, isForward ? other : start] = seconds;
            }
        }

        return table;
    }

    private static (Snap Origin, Snap Destination) InOrder(in Snap one, in Snap other) =>
        one.End == RouteEnd.Origin ? (one, other) : (other, one);

    private void ListByEdge(Snap[] snaps)
    {
        _listedEdges.ForEach(edge => _byEdge[edge] = null);
        _listedEdges.Clear();
        foreach (var (index, snap) in snaps.Index())
        {
            roads.FindEdges(snap, _points);
            foreach (var point in _points)
            {
                _listedEdges.Add(point.Edge);
                (_byEdge[point.Edge] ??= []).Add((index, point));
            }
        }
    }

    private void Fill(double[] row, Snap start, Snap[] others, double limitSeconds, Traffic traffic)
    {
        List<int> inReach = [];
        foreach (var (index, other) in others.Index())
        {
            var (origin, destination) = InOrder(start, other);
            if (roads.LeastSeconds(origin, destination, traffic) <= limitSeconds)
            {
                inReach.Add(index);
            }
        }

        if (inReach.Count <= MostRoutes)
        {
            foreach (var index in inReach)
            {
                var (origin, destination) = InOrder(start, others[index]);
                row[index] = router.SecondsWithin(limitSeconds, origin, destination, traffic);
            }
        }
        else
        {
            Search(row, start, inReach.Count, limitSeconds, traffic);
        }
    }

    /// <param name="unfound">How many places could be within the limit. With all of them found, it ends early.</param>
    private void Search(double[] row, in Snap start, int unfound, double limitSeconds, Traffic traffic)
    {
        var slowest = 0.0;
        var search = start.End == RouteEnd.Origin ? router.SearchFrom(start, traffic) : router.SearchTo(start, traffic);
        while (search.MoveNext() && search.LeastSeconds <= (unfound > 0 ? limitSeconds : slowest))
        {
            if (_byEdge[search.Edge] is not { } entries)
            {
                continue;
            }

            foreach (var (index, point) in entries)
            {
                var seconds = search.SecondsAt(point);
                if (seconds <= limitSeconds && seconds < row[index])
                {
                    unfound -= double.IsInfinity(row[index]) ? 1 : 0;
                    slowest = Math.Max(slowest, seconds);
                    row[index] = seconds;
                }
            }
        }
    }
}
