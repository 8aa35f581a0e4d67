using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Benchmarks;

/// <summary>Cars that are listed by edge, and the search that a dispatcher makes for the nearest of them.</summary>
internal sealed class ParkedFleet
{
    public const int Wanted = 6;

    private readonly RoadNetwork _roads;
    private readonly Router _router;
    private readonly (int Car, EdgePoint Point)[]?[] _carsOfEdge;

    public ParkedFleet(RoadNetwork roads, List<Place> cars)
    {
        _roads = roads;
        _router = new Router(roads);
        _carsOfEdge = new (int, EdgePoint)[roads.Map.EdgeCount][];
        List<EdgePoint> points = [];
        foreach (var (car, place) in cars.Index())
        {
            roads.FindEdges(roads.SnapOrigin(place), points);
            foreach (var point in points)
            {
                _carsOfEdge[point.Edge] = [.. _carsOfEdge[point.Edge] ?? [], (car, point)];
            }
        }
    }

    /// <summary>Those of the latest search, the nearest first.</summary>
    public List<(double Seconds, int Car)> Nearest { get; } = [];

    public void FindNearest(Place rider)
    {
        Nearest.Clear();
        var search = _router.SearchTo(_roads.SnapDestination(rider), _roads.TrafficAt(0));
        while (search.MoveNext() && (Nearest.Count < Wanted || search.LeastSeconds < Nearest[^1].Seconds))
        {
            foreach (var (car, point) in _carsOfEdge[search.Edge].AsSpan())
            {
                Offer(car, search.SecondsAt(point));
            }
        }
    }

    private void Offer(int car, double seconds)
    {
        var known = Nearest.FindIndex(one => one.Car == car);
        if (known < 0)
        {
            Nearest.Add((seconds, car));
        }
        else
        {
            Nearest[known] = (Math.Min(seconds, Nearest[known].Seconds), car);
        }

        Nearest.Sort();
        if (Nearest.Count > Wanted)
        {
            Nearest.RemoveAt(Wanted);
        }
    }
}
