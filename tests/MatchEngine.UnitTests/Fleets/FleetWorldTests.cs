using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

public class FleetWorldTests
{
    /// <summary>The market's own rounds must not slow down a rival that has quicker ones.</summary>
    [Theory]
    [InlineData(2)]
    [InlineData(3600)]
    public void One_car_and_five_riders_earn_what_the_rules_say(double roundSeconds)
    {
        // Patience is as good as endless, so a rider leaves after 600 s, and the car stays where its trips end.
        var map = Map with
        {
            RoundSeconds = roundSeconds,
            RiderPatienceMinutes = 1e6,
            DriverPatienceMinutes = 1e6,
            RiderTimeToLiveSeconds = 600,
        };
        TripRequest[] trips =
        [
            ToCentre(second: 0, km: 20, fare: 99),
            ToCentre(second: 1001, km: 1, fare: 10),
            ToCentre(second: 1100, km: 2, fare: 20),
            ToCentre(second: 1400, km: 1, fare: 99),
            ToCentre(second: 1500, km: 1, fare: 99),
        ];

        var result = FleetReplay.Run(
            new Scenario(new MapMarket("town", map), trips, Cars: 1, Seed: 1),
            state => new NearestDispatcher(state, 10)
        );

        // The car is matched at 1002, is back at 1002 + 120 + 101, and is matched again in the round after that.
        RiderResult[] expected =
        [
            new(false, 600, 0),
            new(true, 1, 120),
            new(true, 124, 240),
            new(false, 100, 0),
            new(false, 0, 0),
        ];
        Assert.Equal(
            expected,
            result.Riders.Select(rider => rider with { PickupSeconds = Math.Round(rider.PickupSeconds, 3) })
        );
        var fares = 10 + 20;
        var waitCost = 0.3 * (600 + 121 + 364 + 100) / 60;
        var pickupCost = 0.1 * (120 + 240) / 60;
        Assert.Equal(fares - waitCost - pickupCost - (3 * 3), result.Total.NetValue, 1e-6);
        Assert.Equal(0.4, result.Total.Left.ServedShare());
        Assert.Equal(62.5, result.Total.Left.MeanWaitSeconds());
        Assert.Equal(180, result.Total.MeanPickupSeconds()!.Value, 1e-3);
        Assert.Equal(result.Total.NetValue, result.Of([0, 2]).NetValue + result.Of([1, 3, 4]).NetValue, 1e-9);
    }

    [Theory]
    [InlineData(1, 120)]
    [InlineData(30, 480)]
    public void A_driver_who_gives_up_drives_to_a_request_for_the_time_of_4_km_at_most(double km, double seconds)
    {
        TripRequest[] trips = [ToCentre(second: 0, km, fare: 10)];
        var world = new FleetWorld(new Scenario(new MapMarket("town", Map), trips, Cars: 1, Seed: 1));

        var ofCar = EventsOf(world).Where(timed => timed.Event.JobId.StartsWith('d')).Take(3).ToList();

        Assert.Equal([At(0), null, At(km)], ofCar.Select(timed => timed.Event.Map?.Location));
        Assert.InRange(ofCar[0].TimeMicroseconds, 0, 101 * Second);
        Assert.Equal(seconds, (ofCar[2].TimeMicroseconds - ofCar[1].TimeMicroseconds) / 1e6, 1e-3);
    }

    [Fact]
    public void Patience_has_the_markets_mean()
    {
        var trips = RandomTrips(3000, sideKm: 4, seed: 1);
        var market = new MapMarket("town", Map with { RiderTimeToLiveSeconds = 7200 });
        var world = new FleetWorld(new Scenario(market, trips, Cars: 100, Seed: 1));

        var jobs = EventsOf(world)
            .TakeWhile(timed => timed.TimeMicroseconds < 100_000 * Second)
            .GroupBy(timed => timed.Event.JobId, timed => timed.TimeMicroseconds / 60e6)
            .Where(times => times.Count() == 2)
            .ToLookup(times => times.Key[0], times => times.Last() - times.First());

        Assert.Equal(5, jobs['r'].Average(), 0.3);
        Assert.Equal(15, jobs['d'].Average(), 0.7);
    }

    /// <summary>With a period of 3 s, a job may be matched and then give up within one step.</summary>
    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void No_car_is_lost_and_none_has_two_jobs(double periodSeconds)
    {
        const int cars = 4;
        var market = new MapMarket("town", Map with { DriverPatienceMinutes = 0.1, RiderPatienceMinutes = 0.1 });
        var trips = RandomTrips(3000, sideKm: 0.2, seed: 2);
        var replay = new SteppedReplay(new Scenario(market, trips, cars, Seed: 1), state => new BatchDispatcher(
            state,
            periodSeconds,
            10,
            0
        ));
        List<long> tripEnds = [];
        var mostInSight = 0;

        // It runs on after the last request, when the cars only move about, until all happen to wait at once.
        for (var step = 0; step < 50_000 && !(replay.World.IsOver && Idle() == cars); step++)
        {
            foreach (var timed in replay.Step())
            {
                tripEnds.AddRange(replay.Apply(timed).Select(EndOfTrip));
                tripEnds.RemoveAll(end => end <= timed.TimeMicroseconds);
                mostInSight = Math.Max(mostInSight, Idle() + tripEnds.Count);
            }
        }

        Assert.Equal(cars, mostInSight);
        Assert.Equal(cars, Idle());
        Assert.InRange(replay.World.Result.Total.Left.Served, 200, 2000);

        int Idle() => replay.State.QueueLengths[MapSettings.DriverClass];

        long EndOfTrip(Match match) =>
            match.TimeMicroseconds
            + match.Pickup!.Microseconds
            + MarketClock.ToMicroseconds(trips[int.Parse(match.Left.JobId[1..], null)].Seconds);
    }

    [Fact]
    public void Every_policy_meets_the_same_patience_and_another_seed_brings_other_patience()
    {
        var trips = RandomTrips(300, sideKm: 4, seed: 3);
        var scenario = new Scenario(new MapMarket("town", Map), trips, Cars: 10, Seed: 1);

        var nearest = FleetReplay.Run(scenario, Rival.Nearest(Map)[0].Create).Riders;
        var batch = FleetReplay.Run(scenario, Rival.Batch(Map)[^1].Create).Riders;
        var reseeded = FleetReplay.Run(scenario with { Seed = 2 }, Rival.Nearest(Map)[0].Create).Riders;

        Assert.NotEqual(nearest, batch);
        Assert.Equal([true], LostByBoth(nearest, batch).Select(both => both.First == both.Second).Distinct());
        Assert.Contains(LostByBoth(nearest, reseeded), both => both.First != both.Second);

        static IEnumerable<(RiderResult First, RiderResult Second)> LostByBoth(
            RiderResult[] one,
            RiderResult[] other
        ) => one.Zip(other).Where(both => !both.First.IsServed && !both.Second.IsServed);
    }

    [Fact]
    public void The_usual_fleets_follow_from_the_trips_under_way()
    {
        // Each trip takes 101 s, so the four find 1, 2, 3 and 2 trips under way.
        int[] seconds = [0, 10, 50, 111];
        TripRequest[] trips = [.. seconds.Select(second => ToCentre(second, km: 1, fare: 1))];

        Assert.Equal([2, 3, 5], Scenario.UsualFleets(trips));
    }

    [Fact]
    public void Quiet_days_are_skipped_whole_and_a_quiet_night_stays()
    {
        int[] hours = [0, 30, 31, 31 + 25 + (24 * 3000), 31 + 26 + (24 * 3000)];

        var moved = QuietDays.Skip([.. hours.Select(hour => ToCentre(hour * 3600, km: 1, fare: 1))]);

        Assert.Equal([0, 30, 31, 56, 57], moved.Select(trip => trip.TimeMicroseconds / (3600 * Second)));
    }

    private static TripRequest ToCentre(int second, double km, double fare) =>
        new(second * Second, At(km), At(0), Seconds: 101, fare);

    /// <summary>With no match ever made, and without the ticks.</summary>
    private static IEnumerable<TimedEvent> EventsOf(FleetWorld world)
    {
        List<TimedEvent> events = [];
        while (true)
        {
            world.Step(events);
            foreach (var timed in events[..^1])
            {
                yield return timed;
            }
        }
    }
}
