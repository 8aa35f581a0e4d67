using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Markets;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads.Dispatching;

/// <summary>
/// Times the drives between stops, and remembers their routes. An order waits for minutes, and each round looks at the
/// same drives again. Not thread-safe.
/// </summary>
internal sealed class KnownLegs(RoadNetwork roads, Router router, RecentSnaps snaps, LiveTraffic live)
{
    /// <summary>With this many, which take about 20 MB, it starts anew.</summary>
    private const int MostLegs = 250_000;

    /// <summary>The seconds before the factors of the hour and of live traffic.</summary>
    private readonly Dictionary<Leg, float> _seconds = [];
    private float[]? _table;

    public double Minutes(Waypoint origin, Waypoint destination, long time)
    {
        var traffic = TrafficAt(time);
        var (start, end) = (SnapsOf(origin), SnapsOf(destination));
        var leg = new Leg(start, end);
        if (!_seconds.TryGetValue(leg, out var seconds))
        {
            seconds = (float)(router.Route(start.Origin, end.Destination, traffic).Seconds / traffic.Factor);
            _seconds.Add(leg, seconds);
        }

        return seconds * traffic.Factor / 60 * live.FactorsAt(time).Of(end.Area);
    }

    public double RoughMinutes(Waypoint origin, Waypoint destination, long time)
    {
        var traffic = TrafficAt(time);
        var (start, end) = (SnapsOf(origin), SnapsOf(destination));
        var seconds = _seconds.TryGetValue(new Leg(start, end), out var known)
            ? known * traffic.Factor
            : roads.RoughSeconds(start.Origin, end.Destination, traffic);
        return seconds / 60 * live.FactorsAt(time).Of(end.Area);
    }

    private Traffic TrafficAt(long time)
    {
        var traffic = roads.TrafficAt(time);
        if (traffic.Table != _table || _seconds.Count >= MostLegs)
        {
            _table = traffic.Table;
            _seconds.Clear();
        }

        return traffic;
    }

    private Snapped SnapsOf(Waypoint waypoint)
    {
        if (waypoint.Snaps is not Snapped snapped || snapped.Roads != roads)
        {
            var place = waypoint.Place;
            var origin = snaps.Origin(place, waypoint.HeadingDegrees);
            snapped = new Snapped(roads, waypoint, origin, snaps.Destination(place), live.Areas.Of(place));
            waypoint.Snaps = snapped;
        }

        return snapped;
    }

    private sealed record Snapped(RoadNetwork Roads, Waypoint Waypoint, Snap Origin, Snap Destination, int Area)
    {
        public int Hash { get; } = Waypoint.Place.GetHashCode();
    }

    private readonly record struct Leg(Place From, float? HeadingDegrees, Place To, int Hash)
    {
        public Leg(Snapped start, Snapped end)
            : this(
                start.Waypoint.Place,
                start.Waypoint.HeadingDegrees,
                end.Waypoint.Place,
                (31 * start.Hash) + end.Hash
            ) { }

        public override int GetHashCode() => Hash;
    }
}
