using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

/// <summary>The world's rules for busy cars and for advice.</summary>
public class NextRideAndAdviceTests
{
    /// <summary>No car moves of its own accord, and a rider leaves after 600 s.</summary>
    private static readonly MapMarket Patient = new(
        "town",
        Map with
        {
            RiderPatienceMinutes = 1e6,
            DriverPatienceMinutes = 1e6,
            RiderTimeToLiveSeconds = 600,
        }
    );

    /// <summary>The car is matched at 1002, picks up at 1122, and is free at 1722.</summary>
    [Theory]
    [InlineData(0, 321, 0)]
    [InlineData(2, 201, 120)]
    [InlineData(4, 81, 240)]
    public void The_rest_of_a_trip_costs_the_next_rider_its_time_and_the_fleet_nothing(
        double announceMinutes,
        double waitSeconds,
        double busySeconds
    )
    {
        TripRequest[] trips = [Trip(0, km: 20), Trip(1001, km: 1), Trip(1401, km: 0.5), Trip(2000, km: 20)];
        var scenario = new Scenario(Patient, trips, Cars: 1, Seed: 1) { AnnounceMinutes = announceMinutes };

        var result = FleetReplay.Run(scenario, state => new BatchDispatcher(state, 2, 10, 0));

        var rider = result.Riders[2];
        Assert.Equal(waitSeconds, rider.WaitSeconds, 2.1);
        Assert.Equal(busySeconds, rider.BusySeconds, 2.1);
        Assert.Equal(rider.BusySeconds + 60, rider.PickupSeconds, 1e-3);
        Assert.Equal(10 - (0.3 * 381 / 60) - 0.1, result.Of([2]).NetValue, 0.011);
        Assert.Equal(120 + 60, result.EmptySeconds, 1e-3);
    }

    [Fact]
    public void The_engine_takes_every_event_of_a_fleet_with_next_rides()
    {
        var trips = RandomTrips(300, sideKm: 4, seed: 4);
        var scenario = new Scenario(new MapMarket("town", Map), trips, Cars: 40, Seed: 1) { AnnounceMinutes = 2 };
        var replay = new SteppedReplay(scenario, state => new BatchDispatcher(state, 2, 10, 0));

        var (events, _) = replay.RunUntil(trips[^1].TimeMicroseconds + (7200 * Second));

        var served = replay.World.Result.Total.Left.Served;
        var notices = events.Select(timed => timed.Event.Map?.ReadyMicroseconds - timed.TimeMicroseconds);
        Assert.Equal(0, replay.RefusedEvents);
        Assert.Equal(served, events.Count(timed => timed.Event.Kind == JobEventKind.DroppedOff));
        Assert.Equal(served, notices.Count(notice => notice is > 0 and <= 120 * Second));
        Assert.Equal(40, replay.State.QueueLengths[MapSettings.DriverClass]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.6)]
    [InlineData(1)]
    public void A_share_of_the_drivers_heed_and_each_of_those_drives_there_and_pays(double share)
    {
        const int cars = 1000;
        TripRequest[] trips = [Trip(0, km: 20), Trip(2000, km: 20)];
        var scenario = new Scenario(Patient, trips, cars, Seed: 1) { HeedShare = share };
        var replay = new SteppedReplay(scenario, state => new NearestDispatcher(state, 1));
        replay.RunUntil(600 * Second);

        var drivers = replay.State.Waiting(MapSettings.DriverClass).Select(driver => driver.JobId).ToList();
        var heeding = drivers.FindAll(driver => replay.World.NoteAdvice(driver, At(3)));
        replay.RunUntil(2000 * Second);

        var result = replay.World.Result;
        Assert.Equal(share, heeding.Count / (double)cars, share is 0 or 1 ? 0 : 0.05);
        Assert.Equal((cars, heeding.Count), (result.Advice.Given, result.Advice.Heeded));
        Assert.Equal(360.0 * heeding.Count, result.EmptySeconds, 0.1);
        Assert.Equal(-(0.3 * 10) - 3 - (0.1 * 6 * heeding.Count), result.Of([0]).NetValue, 0.01);
        Assert.Equal(heeding, drivers.Where(driver => replay.State.FindWaiting(driver)!.Map!.Location == At(3)));
    }

    [Fact]
    public void Rivals_with_no_look_ahead_and_no_advice_earn_the_same_in_any_such_world()
    {
        var plain = new Scenario(new MapMarket("town", Map), RandomTrips(300, sideKm: 4, seed: 1), Cars: 30, Seed: 1);
        var full = plain with { Market = plain.Market.WithReposition(true), AnnounceMinutes = 4, HeedShare = 0 };
        var batch = new Rival(10, 5, 0);
        var unheeded = batch with { Advice = new AdviceRule(20, SpreadPercent: 100) };

        var expected = batch.Replay(plain);

        Assert.Equal(expected.Riders, batch.Replay(full).Riders);
        Assert.Equal(expected.Total, unheeded.Replay(full).Total);
        Assert.NotEqual(0, unheeded.Replay(full).Advice.Given);
        Assert.Equal(expected.Riders, (batch with { LookAheadMinutes = 4 }).Replay(plain).Riders);
        Assert.NotEqual(expected.Riders, (batch with { LookAheadMinutes = 4 }).Replay(full).Riders);
    }

    /// <summary>Every car starts at <c>At(0)</c>, 6 km from a rider whom no pickup reaches.</summary>
    [Theory]
    [InlineData(20, 1, 1, 1)]
    [InlineData(10, 1, 0, 0)]
    [InlineData(20, 0, 4, 0)]
    public void Chase_sends_one_car_in_reach_to_a_rider_and_advises_no_car_twice_in_five_minutes(
        double reach,
        double heedShare,
        int given,
        int heeded
    )
    {
        TripRequest[] trips = [Trip(0, km: 50), Trip(1021, km: 6), Trip(3000, km: 50)];
        var market = new MapMarket("town", Patient.Settings with { RiderTimeToLiveSeconds = 500 });
        var chase = new Rival(2, 1, 0) { Advice = new AdviceRule(reach, SpreadPercent: null) };

        var advice = chase.Replay(new Scenario(market, trips, Cars: 2, Seed: 1) { HeedShare = heedShare }).Advice;

        Assert.Equal((given, heeded), (advice.Given, advice.Heeded));
    }

    /// <summary>Of the requests, three quarters come from 3 km north, and a quarter from where the cars stand.</summary>
    [Theory]
    [InlineData(100, 30)]
    [InlineData(60, 18)]
    [InlineData(30, 9)]
    public void Spread_fills_a_square_to_its_part_of_the_share_and_counts_the_cars_on_their_way(int percent, int sent)
    {
        TripRequest[] trips = [Trip(0, km: 3), Trip(0, km: 3), Trip(0, km: 3), Trip(0, km: 0), Trip(3000, km: 50)];
        var market = new MapMarket("town", Patient.Settings with { RiderTimeToLiveSeconds = 1 });
        var spread = new Rival(30, 0.001, 0) { Advice = new AdviceRule(10, percent) };

        var advice = spread.Replay(new Scenario(market, trips, Cars: 40, Seed: 1) { HeedShare = 1 }).Advice;

        Assert.Equal(sent, advice.Heeded);
        Assert.Equal(sent * 360, advice.DrivenSeconds, 0.1);
    }

    [Theory]
    [InlineData(3, 40, 1200)]
    [InlineData(40, 20, 240)]
    [InlineData(5, 4, 400)]
    public void A_table_of_road_times_has_those_of_the_routes(int origins, int destinations, double limitSeconds)
    {
        var roads = Streets();
        var travel = new Scenario(Patient, new[] { Trip(0, 0) }, Cars: 1, Seed: 1) { Roads = roads }.CreateTravel();
        var random = new Random(1);
        Place[] from = [.. Enumerable.Range(0, origins).Select(_ => OnStreet())];
        Place[] to = [.. Enumerable.Range(0, destinations).Select(_ => OnStreet())];

        // The first table must leave nothing behind for the second.
        travel.Table(to, from, limitSeconds, 0);
        var table = travel.Table(from, to, limitSeconds, 0);

        Assert.Contains(table.Cast<double>(), double.IsFinite);
        Assert.All(from.Index(), origin =>
            Assert.All(to.Index(), destination =>
                Assert.Equal(
                    Math.Min(travel.Seconds(origin.Item, destination.Item, 0), limitSeconds),
                    Math.Min(table[origin.Index, destination.Index], limitSeconds),
                    0.01
                )
            )
        );

        Place OnStreet() => roads.Map.PlaceAlong(random.Next(roads.Map.EdgeCount), random.NextSingle());
    }

    private static TripRequest Trip(int second, double km) =>
        new(second * Second, At(km), At(0), Seconds: 600, Fare: 10);
}
