using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Roads;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

/// <summary>A world of streets, whose dispatcher goes by straight lines.</summary>
public class RoadWorldTests
{
    private static readonly RoadNetwork Roads = Streets();

    private readonly Router _router = new(Roads);
    private readonly TripRequest[] _trips = RandomTrips(600, sideKm: 4, seed: 1);

    [Fact]
    public void A_pickup_takes_the_worlds_time_and_not_the_dispatchers_estimate()
    {
        // This dispatcher believes that cars drive at 120 km/h. No idle car moves, so each is where it was matched.
        var (riders, matches, _) = Replay(Map with { MinutesPerKm = 0.5, DriverPatienceMinutes = 1e6 });

        Assert.InRange(matches.Count, 200, 600);
        Assert.All(matches, match =>
        {
            var seconds = RouteSeconds(match.Pickup!.Driver.Location, _trips[RiderOf(match)].Pickup);
            Assert.Equal(seconds, riders[RiderOf(match)].PickupSeconds, 1e-6);
        });
        var estimates = matches.Sum(match => match.Pickup!.Microseconds / 1e6);
        Assert.InRange(riders.Sum(rider => rider.PickupSeconds) / estimates, 4, 20);
    }

    [Fact]
    public void A_trip_takes_the_time_of_its_route_with_lognormal_noise()
    {
        var (_, matches, events) = Replay(Map);

        var times = events.ToLookup(timed => (timed.Event.Kind, timed.Event.JobId), timed => timed.TimeMicroseconds);
        var logRatios = matches.ConvertAll(match =>
        {
            var trip = _trips[RiderOf(match)];
            var pickup = times[(JobEventKind.PickedUp, match.Right.JobId)].Single();
            var dropoff = times[(JobEventKind.DroppedOff, match.Right.JobId)].Single();
            return Math.Log((dropoff - pickup) / 1e6 / RouteSeconds(trip.Pickup, trip.Dropoff));
        });
        Assert.Equal(0, logRatios.Average(), 0.04);
        Assert.Equal(0.25, Math.Sqrt(logRatios.Average(ratio => ratio * ratio)), 0.03);
    }

    [Fact]
    public void An_idle_car_keeps_to_the_streets_and_takes_their_time()
    {
        TripRequest[] trips = [new(0, Pickup: At(3.6, 3.1), Dropoff: At(0.4, 0.7), Seconds: 60, Fare: 1)];
        var world = new FleetWorld(new Scenario(new MapMarket("town", Map), trips, Cars: 1, Seed: 1) { Roads = Roads });
        List<TimedEvent> events = [];
        List<Place> places = [];

        while (places.Count == 0 || places[^1] != trips[0].Pickup)
        {
            world.Step(events);
            places.AddRange(events.Select(timed => timed.Event.MapChange?.Location).OfType<Place>());
        }

        var seconds = RouteSeconds(trips[0].Dropoff, trips[0].Pickup);
        var onTheWay = places[1..^1];
        Assert.Equal(seconds, world.Result.CruiseSeconds[0], 1e-3);
        Assert.Equal((int)(seconds / 30), onTheWay.Count);
        Assert.All(onTheWay, place => Assert.InRange(Roads.SnapOrigin(place).GapMeters, 0, 1));
        var secondsLeft = onTheWay.ConvertAll(place => RouteSeconds(place, trips[0].Pickup));
        Assert.Equal(secondsLeft.OrderDescending(), secondsLeft);
    }

    private double RouteSeconds(Place from, Place to) =>
        _router.Route(Roads.SnapOrigin(from), Roads.SnapDestination(to), Roads.TrafficAt(0)).Seconds;

    /// <returns>The matches are those of the riders who were served. All their rides are over.</returns>
    private (RiderResult[] Riders, List<Match> Matches, List<TimedEvent> Events) Replay(MapSettings map)
    {
        var scenario = new Scenario(new MapMarket("town", map), _trips, Cars: 200, Seed: 1) { Roads = Roads };
        var replay = new SteppedReplay(scenario, state => new MapDispatcher(state, prices: null));
        var (events, matches) = replay.RunUntil(_trips[^1].TimeMicroseconds + (7200 * Second));
        var riders = replay.World.Result.Riders;
        return (riders, matches.FindAll(match => riders[RiderOf(match)].IsServed), events);
    }
}
