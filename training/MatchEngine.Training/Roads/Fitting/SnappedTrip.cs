using MatchEngine.Formats.Trips;
using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Training.Roads.Fitting;

/// <summary>A trip with a known duration, tied to the streets.</summary>
internal sealed record SnappedTrip(long TimeMicroseconds, Snap Origin, Snap Destination, double Seconds)
{
    /// <summary>A trip whose ends are nearer than this has likely gone somewhere and come back.</summary>
    public const double LeastMeters = 200;

    public double GapMeters => Math.Max(Origin.GapMeters, Destination.GapMeters);

    public double StraightMeters => 1000 * Origin.Place.KmTo(Destination.Place);

    public bool IsUsable => GapMeters <= Snap.OnMapMeters && StraightMeters > LeastMeters;

    /// <summary>The trips that have a duration, whether they are usable or not.</summary>
    public static List<SnappedTrip> Of(RoadNetwork roads, IEnumerable<RecordedTrip> trips) =>
        [
            .. trips
                .Where(trip => trip.Seconds > 0)
                .Select(trip => new SnappedTrip(
                    trip.TimeMicroseconds,
                    roads.SnapOrigin(trip.Pickup),
                    roads.SnapDestination(trip.Dropoff),
                    trip.Seconds!.Value
                )),
        ];

    /// <summary>Routes each trip at its own hour, on all cores.</summary>
    /// <param name="read">Gets a trip, its route and the route's legs, which it must not keep.</param>
    public static T[] RouteAll<T>(
        RoadNetwork roads,
        IReadOnlyList<SnappedTrip> trips,
        Func<SnappedTrip, Route, IReadOnlyList<Leg>, T> read
    )
    {
        var results = new T[trips.Count];
        var workers = Environment.ProcessorCount;
        Parallel.For(0, workers, worker =>
        {
            var router = new Router(roads);
            for (var index = worker; index < trips.Count; index += workers)
            {
                var trip = trips[index];
                var route = router.Route(trip.Origin, trip.Destination, roads.TrafficAt(trip.TimeMicroseconds));
                results[index] = read(trip, route, router.Legs);
            }
        });
        return results;
    }
}
