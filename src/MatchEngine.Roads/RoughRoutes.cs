using MatchEngine.Core.Randomness;
using MatchEngine.Roads.Graph;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads;

/// <summary>
/// Guesses the time of a route from the <see cref="Landmarks"/>. Their bound knows rivers and fast roads, and falls
/// short by a share that a sample of true routes shows. Immutable.
/// </summary>
internal sealed class RoughRoutes
{
    private const int SampledRoutes = 48;

    /// <summary>Of the streets that are drawn, a sampled route ends at the one most nearly this far away.</summary>
    private const double SampledKm = 4;
    private const int StreetsDrawn = 60;

    private readonly RoadNetwork _network;

    /// <summary>For each table of times, those of routes over their bounds.</summary>
    private readonly Dictionary<float[], double> _routeOverBound = [];

    public RoughRoutes(RoadNetwork network)
    {
        _network = network;
        var router = new Router(network);
        var sample = Enumerable.Range(0, SampledRoutes).Select(DrawRoute).ToList();
        var bounds = sample.Sum(route => Bound(route.Origin, route.Destination));
        foreach (var table in network.Times.Tables)
        {
            var traffic = new Traffic(table, factor: 1);
            var seconds = sample.Sum(route => router.Route(route.Origin, route.Destination, traffic).Seconds);
            seconds -= SampledRoutes * network.Times.EndSeconds;
            _routeOverBound[table] = bounds > 0 ? Math.Max(seconds / bounds, 1) : 1;
        }
    }

    public double Seconds(in Snap origin, in Snap destination, Traffic traffic)
    {
        if (origin.CutsAcrossTo(destination))
        {
            var meters = 1000 * origin.Place.KmTo(destination.Place);
            return _network.Times.TotalSeconds(streetSeconds: 0, meters) * traffic.Factor;
        }

        var onStreets = Bound(origin, destination) * _routeOverBound[traffic.Table];
        var offStreetMeters = (double)origin.OffStreetMeters + destination.OffStreetMeters;
        return _network.Times.TotalSeconds(onStreets, offStreetMeters) * traffic.Factor;
    }

    private double Bound(in Snap origin, in Snap destination) =>
        _network.Landmarks.LeastSeconds(NodeOf(origin), _network.Landmarks.RowOf(NodeOf(destination)));

    /// <summary>The nearer end of its street.</summary>
    private int NodeOf(in Snap snap)
    {
        var street = _network.Map.Streets[snap.Street];
        return snap.Share < 0.5f ? street.From : street.To;
    }

    private (Snap Origin, Snap Destination) DrawRoute(int seed)
    {
        var map = _network.Map;
        var random = new FastRandom(seed);
        var places = Enumerable
            .Range(0, StreetsDrawn)
            .Select(_ => map.PlaceOf(map.Tail((int)(random.NextDouble() * map.EdgeCount))))
            .ToList();
        var end = places.Skip(1).MinBy(place => Math.Abs(place.KmTo(places[0]) - SampledKm));
        return (_network.SnapOrigin(places[0]), _network.SnapDestination(end));
    }
}
