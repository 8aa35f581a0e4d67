using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads.Dispatching;

/// <summary>
/// The travel times of a market with roads: those of the quickest routes at that hour, times the factors of the
/// <see cref="LiveTraffic"/>. A pickup or a leg takes the factor of the area where it ends, and a trip the mean of
/// those on its way.
/// </summary>
public sealed class RoadTravelTimes : ITravelTimes
{
    /// <summary>A longer drive to a pickup crosses too many areas to tell of one.</summary>
    private const double LongestTellingKm = 8;

    /// <summary>
    /// Where cars are scarce, G picks riders by their fare for each minute, and true times earn more than rough ones.
    /// On a larger map than this, a route for each rider would hold the rounds up.
    /// </summary>
    private const int MostEdgesToRouteTrips = 60_000;

    private readonly RoadNetwork _roads;
    private readonly Router _router;
    private readonly RecentSnaps _snaps;
    private readonly LiveTraffic _live;
    private readonly KnownLegs _legs;
    private readonly BoardingTime _boarding = new();

    public RoadTravelTimes(RoadNetwork roads)
        : this(roads, new LiveTraffic(new Areas(roads.Map))) { }

    private RoadTravelTimes(RoadNetwork roads, LiveTraffic live)
    {
        _roads = roads;
        _router = new Router(roads);
        _snaps = new RecentSnaps(roads);
        _live = live;
        _legs = new KnownLegs(roads, _router, _snaps, live);
    }

    public long StreetsSearched => _router.StreetsSearched;

    private static ReadOnlySpan<float> SharesOfTrip => [0.125f, 0.375f, 0.625f, 0.875f];

    /// <returns>Null for no roads, which a dispatcher takes for straight lines.</returns>
    public static RoadTravelTimes? Of(RoadNetwork? roads) => roads is null ? null : new RoadTravelTimes(roads);

    public double PickupMinutes(MapDetails driver, Place pickup, long timeMicroseconds) =>
        UsualPickupMinutes(driver, pickup, timeMicroseconds)
        * _live.FactorsAt(timeMicroseconds).Of(_live.Areas.Of(pickup));

    public TripRoute Route(Place pickup, Place destination, long timeMicroseconds)
    {
        var traffic = _roads.TrafficAt(timeMicroseconds);
        var route = _router.Route(_snaps.Origin(pickup), _snaps.Destination(destination), traffic);
        return new TripRoute(route.Seconds / 60 * FactorOfTrip(pickup, destination, timeMicroseconds), route.Meters);
    }

    public double RoughTripMinutes(Place pickup, Place destination, long timeMicroseconds)
    {
        var traffic = _roads.TrafficAt(timeMicroseconds);
        var seconds = _roads.RoughSeconds(_snaps.Origin(pickup), _snaps.Destination(destination), traffic);
        return seconds / 60 * FactorOfTrip(pickup, destination, timeMicroseconds);
    }

    public double TripMinutesToPrice(Place pickup, Place destination, long timeMicroseconds) =>
        _roads.Map.EdgeCount <= MostEdgesToRouteTrips
            ? Route(pickup, destination, timeMicroseconds).Minutes
            : RoughTripMinutes(pickup, destination, timeMicroseconds);

    public double LegMinutes(Waypoint origin, Waypoint destination, long timeMicroseconds) =>
        _legs.Minutes(origin, destination, timeMicroseconds);

    public double RoughLegMinutes(Waypoint origin, Waypoint destination, long timeMicroseconds) =>
        _legs.RoughMinutes(origin, destination, timeMicroseconds);

    public Place? PublicPlaceNear(Place place) =>
        KnowsWayFrom(place) ? _roads.CrossingNear(_snaps.Origin(place)) : null;

    public bool KnowsWayFrom(Place place) => _snaps.Origin(place).GapMeters <= Snap.OnMapMeters;

    public IPlaceIndex CreateIndex() => new RoadIndex(_roads, _router, _snaps, _live);

    public void NotePickup(MapDetails driver, Place pickup, long startMicroseconds, long endMicroseconds)
    {
        var isTelling = endMicroseconds > startMicroseconds && driver.Location.KmTo(pickup) <= LongestTellingKm;
        if (!isTelling || !_live.Counts(endMicroseconds))
        {
            return;
        }

        var expected = UsualPickupMinutes(driver, pickup, startMicroseconds);
        var minutes = MarketClock.ToMinutes(endMicroseconds - startMicroseconds);
        var area = _live.Areas.Of(pickup);
        _boarding.Add(area, expected, minutes, endMicroseconds);
        _live.Add(area, expected, Math.Max(minutes - _boarding.Minutes, 0), endMicroseconds);
    }

    public void AdvanceTo(long timeMicroseconds) => _live.AdvanceTo(timeMicroseconds);

    public ITravelTimes ForAnotherThread() => new RoadTravelTimes(_roads, _live);

    private double UsualPickupMinutes(MapDetails driver, Place pickup, long time)
    {
        var start = _snaps.Origin(driver.Location, driver.HeadingDegrees);
        return _router.Route(start, _snaps.Destination(pickup), _roads.TrafficAt(time)).Seconds / 60;
    }

    private double FactorOfTrip(Place pickup, Place destination, long time)
    {
        var factors = _live.FactorsAt(time);
        var sum = 0.0;
        foreach (var share in SharesOfTrip)
        {
            sum += factors.Of(_live.Areas.Along(pickup, destination, share));
        }

        return sum / SharesOfTrip.Length;
    }
}
