using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using MatchEngine.Roads;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

public class FleetWorldTests
{
    private static readonly MapMarket Town = new("town", Map);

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

    [Fact]
    public void A_driver_who_gives_up_drives_the_whole_way_to_a_request_and_pays_for_it()
    {
        // The 30 km take an hour. Every later drive is to the place where the car already stands.
        var world = new FleetWorld(
            new Scenario(Town, new[] { ToCentre(second: 0, km: 30, fare: 10) }, Cars: 1, Seed: 1)
        );

        var ofCar = EventsOf(world).Where(timed => timed.Event.JobId.StartsWith('d')).Take(200).ToList();

        var fixes = ofCar[1..];
        Assert.Single(ofCar.DistinctBy(timed => timed.Event.JobId));
        Assert.All(fixes, fix =>
        {
            var minutes = (fix.TimeMicroseconds - fixes[0].TimeMicroseconds) / 60e6;
            Assert.Equal(0, fix.Event.MapChange!.Location!.Value.KmTo(At(Math.Min(minutes / 2, 30))), 1e-3);
        });
        var gaps = fixes.Zip(fixes[1..], (one, next) => (next.TimeMicroseconds - one.TimeMicroseconds) / 1e6);
        Assert.InRange(gaps.Max(), 30, Map.StaleAfterSeconds - 1);
        Assert.Equal(3600, world.Result.CruiseSeconds.Single(), 0.1);
        Assert.Equal(-3 - (0.1 * 60), world.Result.Total.NetValue, 1e-3);
    }

    [Fact]
    public void A_car_that_is_matched_on_its_way_starts_from_where_it_truly_is()
    {
        var world = new FleetWorld(
            new Scenario(Town, new[] { ToCentre(second: 0, km: 1, fare: 10) }, Cars: 1, Seed: 1)
        );
        var start = EventsOf(world).First(timed => timed.Event.Kind == JobEventKind.Move).TimeMicroseconds;
        var secondFix = EventsOf(world).First(timed => timed.Event.Kind == JobEventKind.Move);

        world.NoteMatch("r0", secondFix.Event.JobId, world.TimeMicroseconds);

        var driven = (world.TimeMicroseconds - start) / 1e6;
        Assert.True(world.TimeMicroseconds > secondFix.TimeMicroseconds);
        Assert.Equal(120 - driven, world.Result.Riders[0].PickupSeconds, 1e-3);
        Assert.Equal(driven, world.Result.CruiseSeconds[0], 1e-3);
    }

    [Fact]
    public void A_driver_who_gives_up_takes_the_nearest_of_three_requests()
    {
        // Half of the requests are near, so three draws all miss them one time in eight.
        TripRequest[] trips = [ToCentre(second: 0, km: 1, fare: 1), ToCentre(second: 0, km: -5, fare: 1)];
        var world = new FleetWorld(new Scenario(Town, trips, Cars: 2000, Seed: 1));

        var firstPlaces = EventsOf(world)
            .Where(timed => timed.Event.MapChange?.Location?.KmTo(At(0)) > 0.1)
            .DistinctBy(timed => timed.Event.JobId)
            .Take(2000)
            .Select(timed => timed.Event.MapChange!.Location!.Value);

        Assert.Equal(1 / 8.0, firstPlaces.Average(place => place.Latitude < 0 ? 1.0 : 0), 0.025);
    }

    [Fact]
    public void Patience_has_the_markets_mean()
    {
        var trips = RandomTrips(3000, sideKm: 4, seed: 1);
        var market = new MapMarket("town", Map with { RiderTimeToLiveSeconds = 7200 });
        var ofRiders = new FleetWorld(new Scenario(market, trips, Cars: 1, Seed: 1));
        var ofDrivers = new FleetWorld(new Scenario(market, trips, Cars: 3000, Seed: 1));

        Assert.Equal(5, MeanMinutesUntil(JobEventKind.Abandonment, ofRiders), 0.3);
        Assert.Equal(15, MeanMinutesUntil(JobEventKind.Move, ofDrivers), 0.7);

        static double MeanMinutesUntil(JobEventKind kind, FleetWorld world)
        {
            Dictionary<string, long> arrivals = [];
            List<double> minutes = [];
            foreach (var (jobEvent, time) in EventsOf(world).TakeWhile(_ => minutes.Count < 3000))
            {
                if (jobEvent.Kind == JobEventKind.Arrival)
                {
                    arrivals.Add(jobEvent.JobId, time);
                }
                else if (jobEvent.Kind == kind && arrivals.Remove(jobEvent.JobId, out var arrival))
                {
                    minutes.Add((time - arrival) / 60e6);
                }
            }

            return minutes.Average();
        }
    }

    [Theory]
    [InlineData(2, 0.06)]
    [InlineData(10, 0.3)]
    public void Riders_cancel_by_the_length_of_the_pickup_and_the_car_stays_on_offer(double km, double share)
    {
        var map = Map with { MaxPickupMinutes = 30, RiderPatienceMinutes = 1e6, DriverPatienceMinutes = 1e6 };
        TripRequest[] trips = [.. Enumerable.Range(0, 2000).Select(index => ToCentre(1500 * index, km, fare: 10))];

        var riders = FleetReplay
            .Run(new Scenario(new MapMarket("town", map), trips, Cars: 1, Seed: 1), state => new NearestDispatcher(
                state,
                30
            ))
            .Riders;

        Assert.Equal(share, riders.Average(rider => rider.HasCancelled ? 1.0 : 0), 0.025);
        Assert.All(riders, rider => Assert.NotEqual(rider.HasCancelled, rider.IsServed));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1.0)]
    [InlineData(15.0)]
    public void The_engine_takes_every_event_and_learns_a_rides_times_from_reports_alone(double? offerSeconds)
    {
        var trips = RandomTrips(300, sideKm: 4, seed: 4);
        var market = new MapMarket("town", Map with { OfferSeconds = offerSeconds, DriverPatienceMinutes = 1 });
        var replay = new SteppedReplay(new Scenario(market, trips, Cars: 60, Seed: 1), state => new MapDispatcher(
            state,
            prices: null
        ));

        var (events, matches) = replay.RunUntil(trips[^1].TimeMicroseconds + (3600 * Second));

        var riders = replay.World.Result.Riders;
        var served = matches.FindAll(match => riders[RiderOf(match)].IsServed);
        var times = events.ToLookup(timed => (timed.Event.Kind, timed.Event.JobId), timed => timed.TimeMicroseconds);
        Assert.Equal(0, replay.RefusedEvents);
        Assert.InRange(served.Count, 200, matches.Count - 1);
        Assert.Distinct(matches.Select(RiderOf));
        Assert.All(events, timed => Assert.Null(timed.Event.Map?.Trip.DurationMicroseconds));
        Assert.All(served, match =>
        {
            var pickup = times[(JobEventKind.PickedUp, match.Right.JobId)].Single();
            var dropoff = times[(JobEventKind.DroppedOff, match.Right.JobId)].Single();
            Assert.Equal(riders[RiderOf(match)].PickupSeconds, (pickup - match.TimeMicroseconds) / 1e6, 1e-3);
            Assert.Equal(trips[RiderOf(match)].Seconds, (dropoff - pickup) / 1e6, 1e-3);
        });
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
        var busy = 0;
        var mostInSight = 0;

        // It runs on after the last request, until the last ride is over.
        while (replay.World.TimeMicroseconds < trips[^1].TimeMicroseconds + (600 * Second))
        {
            foreach (var timed in replay.Step())
            {
                busy += replay.Apply(timed).Count;
                if (timed.Event.Kind is JobEventKind.DroppedOff or JobEventKind.Decline)
                {
                    busy--;
                }

                mostInSight = Math.Max(mostInSight, Idle() + busy);
            }
        }

        Assert.Equal(cars, mostInSight);
        Assert.Equal(cars, Idle());
        Assert.InRange(replay.World.Result.Total.Left.Served, 200, 2000);

        int Idle() => replay.State.QueueLengths[MapSettings.DriverClass];
    }

    [Fact]
    public void Every_policy_meets_the_same_patience_and_another_seed_brings_other_patience()
    {
        var trips = RandomTrips(300, sideKm: 4, seed: 3);
        var scenario = new Scenario(new MapMarket("town", Map), trips, Cars: 10, Seed: 1);

        var nearest = new Rival(2, 2, null).Replay(scenario).Riders;
        var batch = new Rival(30, 10, 10).Replay(scenario).Riders;
        var reseeded = new Rival(2, 2, null).Replay(scenario with { Seed = 2 }).Riders;

        Assert.NotEqual(nearest, batch);
        Assert.Equal([true], LostByBoth(nearest, batch).Select(both => both.First == both.Second).Distinct());
        Assert.Contains(LostByBoth(nearest, reseeded), both => both.First != both.Second);

        static IEnumerable<(RiderResult First, RiderResult Second)> LostByBoth(
            RiderResult[] one,
            RiderResult[] other
        ) => one.Zip(other).Where(both => HasGivenUp(both.First) && HasGivenUp(both.Second));

        static bool HasGivenUp(RiderResult rider) => !rider.IsServed && !rider.HasCancelled;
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

    [Fact]
    public void Quiet_days_may_be_skipped_in_whole_weeks()
    {
        int[] days = [0, 5, 25];

        var moved = QuietDays.Skip(
            [.. days.Select(day => ToCentre(day * 86_400, km: 1, fare: 1))],
            new GeneratedStreets(new Place(0, 0), 2, 2).Build()
        );

        Assert.Equal([0, 5, 11], moved.Select(trip => trip.TimeMicroseconds / (86_400 * Second)));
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
