using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Core;

/// <summary>The general model's choices among drivers with runs. A km takes two minutes, and a service three.</summary>
public class RunDispatchTests
{
    private const long Minute = 60 * Second;
    private static readonly MapSettings Meals = Map.ForDelivery();

    [Theory]
    [InlineData(Mode.Model)]
    [InlineData(Mode.Baseline)]
    public void A_courier_is_told_only_shortly_before_it_must_set_out(Mode mode)
    {
        var town = new Town(Meals);
        town.Matcher.SetMode(mode, 0, []);
        town.Driver("c", At(0));
        town.Order("o", At(2), At(3), readyMinutes: 20);

        var match = Assert.Single(town.RunFor(30));

        Assert.InRange(match.TimeMicroseconds, 14 * Minute, 16 * Minute);
        Assert.Equal(4 * Minute, match.Pickup!.Microseconds, 1000.0);
        Assert.Equal("+o 20, -o 25", Stops(match));
        Assert.Equal(10 - (0.3 * 5) - (0.1 * 6), match.Value, 0.001);
    }

    [Theory]
    [InlineData(Stacking.Any, 3, "+a 2, +b 2, -a 7, -b 11")]
    [InlineData(Stacking.SamePickup, 3, "+a 2, +b 2, -a 7, -b 11")]
    [InlineData(Stacking.None, 3, "+a 2, -a 7, +b 12, -b 18")]
    [InlineData(Stacking.Any, 1, "+a 2, -a 7, +b 12, -b 18")]
    public void Two_orders_of_one_restaurant_go_together_where_that_is_allowed(
        Stacking stacking,
        int capacity,
        string stops
    )
    {
        var town = new Town(Meals with { Stacking = stacking });
        var duty = RunOf(Pickup("a", At(1)), Dropoff("a", At(2))) with { Capacity = capacity };
        town.Driver("c", At(0), duty);
        town.Order("b", At(1), At(2.5));

        Assert.Equal(stops, Stops(town.Assign("b", "c")!));
    }

    [Fact]
    public void An_order_joins_a_courier_who_is_about_to_collect_there_and_not_a_distant_idle_one()
    {
        var town = new Town(Meals);
        town.Driver("idle", At(-5));
        town.Driver("busy", At(0.4), RunOf(Pickup("a", At(1)), Dropoff("a", At(2))));
        town.Order("b", At(1), At(2.5));

        // It sends no fix, and is told in time all the same.
        var match = Assert.Single(town.RunFor(0.8));

        Assert.Equal("+a 1, +b 1, -a 6, -b 10", Stops(match));
        Assert.True(match.TimeMicroseconds > 5 * Second);
    }

    [Fact]
    public void No_order_makes_another_late_unless_a_caller_assigns_it()
    {
        var duty = RunOf(Pickup("a", At(0)), Dropoff("a", At(4)) with { DeadlineMicroseconds = 12 * Minute });
        var town = new Town(Meals);
        town.Driver("c", At(0), duty);
        town.Order("b", At(0), At(1));
        var other = new Town(Meals);
        other.Driver("c", At(0), duty);
        other.Order("b", At(0), At(1));

        Assert.Equal("+a 0, +b 0, -a 11, -b 20", Stops(Assert.Single(town.RunFor(0.1))));
        Assert.Equal("+a 0, +b 0, -b 5, -a 14", Stops(other.Assign("b", "c")!));
    }

    /// <summary>The nearest pair first would leave the second order to a courier who cannot take it.</summary>
    [Fact]
    public void The_order_that_only_one_courier_can_take_gets_that_one()
    {
        var town = new Town(Meals);
        town.Driver("van", At(0), new Duty { Capacity = 5 });
        town.Driver("bicycle", At(2), new Duty { Capacity = 1 });
        town.Order("small", At(0), At(1));
        town.Order("large", At(1), At(2), cargo: new Cargo(Load: 5, null));

        Assert.Equal(["large van", "small bicycle"], town.RunFor(0.1).Select(Pair).Order());
    }

    [Theory]
    [InlineData(0, 1, 1)]
    [InlineData(1e6, 1, 1)]
    [InlineData(0, 20, 300)]
    public void An_order_goes_at_once_whatever_its_fare_its_length_and_its_deadline(
        double fare,
        double km,
        double tripKm
    )
    {
        var town = new Town(Meals);
        town.Driver("c", At(0));
        town.Order("o", At(km), At(km + tripKm), fare: fare, cargo: new Cargo(1, DeadlineMicroseconds: Minute));

        Assert.Single(town.RunFor(0.1));
    }

    [Theory]
    [InlineData(Service.Rides, 1, 4.5, "near")]
    [InlineData(Service.Rides, 1, 1.5, "far")]
    [InlineData(Service.Rides, 4.5, 60, "far")]
    [InlineData(Service.Delivery, 1, 4.5, "near")]
    [InlineData(Service.Delivery, 1, 1.5, "far")]
    [InlineData(Service.Delivery, 8, 60, "far")]
    public void A_driver_s_pace_and_shift_count(Service service, double pace, double shiftMinutes, string expected)
    {
        var town = new Town(service == Service.Rides ? Map : Meals);
        town.Driver(
            "near",
            At(1),
            new Duty { PaceFactor = pace, ShiftEndMicroseconds = (long)(shiftMinutes * Minute) }
        );
        town.Driver("far", At(-2.5));
        town.Order("o", At(0), At(1));

        Assert.Equal(expected, Assert.Single(town.RunFor(1)).Right.JobId);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_quick_driver_is_found_beyond_the_reach_of_the_others(bool hasRoads)
    {
        var town = new Town(Map with { MaxPickupMinutes = 3 }, hasRoads ? Streets() : null);
        town.Driver("usual", At(0.5, 0.5));
        town.Driver("quick", At(0.5, 0.5), new Duty { PaceFactor = 0.25 });
        town.Order("o", At(0.5, 2.5), At(0.5, 3));

        Assert.Equal("quick", Assert.Single(town.RunFor(1)).Right.JobId);
    }

    [Fact]
    public void A_run_of_one_dropoff_is_the_same_next_ride_as_a_ready_time_there()
    {
        var byRun = new Town(Map);
        byRun.Driver("d", At(0), RunOf(Dropoff("last", At(2))));
        byRun.Order("next", At(3), At(5));
        var byTime = new Town(Map);
        byTime.Driver("d", At(2), readyMinutes: 4);
        byTime.Order("next", At(3), At(5));

        var match = Assert.Single(byRun.RunFor(0.01));
        var same = Assert.Single(byTime.RunFor(0.01));

        Assert.Equal("-last 4, +next 6, -next 10", Stops(match));
        Assert.Equal(same.Pickup!.Microseconds, match.Pickup!.Microseconds, 10.0);
        Assert.Equal(same.Value, match.Value, 1e-4);
        Assert.Equal(same.ShadowValue, match.ShadowValue, 1e-3);
    }

    [Fact]
    public void A_ride_is_shared_where_the_market_stacks_and_the_car_has_room()
    {
        var town = new Town(Map with { Stacking = Stacking.Any });
        town.Driver("d", At(0), RunOf(Pickup("a", At(1)), Dropoff("a", At(20))) with { Capacity = 2 });
        town.Order("b", At(2), At(5));

        Assert.Equal("+a 2, +b 4, -b 10, -a 40", Stops(Assert.Single(town.RunFor(0.01))));
    }

    [Fact]
    public void On_roads_a_match_has_the_times_of_true_routes_and_keeps_the_shift_by_them()
    {
        var roads = Streets();
        var travel = new RoadTravelTimes(roads);
        var random = new Random(1);
        for (var draw = 0; draw < 30; draw++)
        {
            var (courier, restaurant) = (Somewhere(), Somewhere());
            var minutes = travel.PickupMinutes(new MapDetails(courier), restaurant, 0);
            var town = new Town(Meals, roads);
            town.Driver("leaving", courier, new Duty { ShiftEndMicroseconds = (long)(0.99 * minutes * Minute) });
            town.Driver("slow", courier, new Duty { PaceFactor = 1.2 });
            town.Order("o", restaurant, Somewhere());

            var match = Assert.Single(town.RunFor(0.01));

            Assert.Equal("slow", match.Right.JobId);
            Assert.Equal(1.2 * minutes * Minute, match.Pickup!.Plan!.Stops[0].TimeMicroseconds, 1000.0);
        }

        Place Somewhere() => At(4 * random.NextDouble(), 4 * random.NextDouble());
    }

    [Fact]
    public void On_roads_a_courier_is_told_in_time_however_wrong_the_guess_of_its_drive_is()
    {
        var roads = Streets();
        var random = new Random(2);
        for (var draw = 0; draw < 30; draw++)
        {
            var town = new Town(Meals, roads);
            town.Driver("c", At(4 * random.NextDouble(), 4 * random.NextDouble()));
            town.Order("o", At(4 * random.NextDouble(), 4 * random.NextDouble()), At(2, 2), readyMinutes: 29);

            var match = Assert.Single(town.RunFor(29));

            Assert.InRange(match.TimeMicroseconds + match.Pickup!.Microseconds, 28 * Minute, 29 * Minute);
        }
    }

    [Fact]
    public void An_order_finds_its_one_courier_behind_many_nearer_ones_whose_runs_are_full()
    {
        var town = new Town(Meals with { DropoffSeconds = 0 });
        var full = RunOf([.. Enumerable.Range(0, Run.MostStops).Select(stop => Dropoff($"x{stop}", At(0)))]);
        for (var courier = 0; courier < 15; courier++)
        {
            var stops = full.Run.Stops.Select(stop => stop with { JobId = $"{stop.JobId}-{courier}" });
            town.Driver($"full{courier}", At(0), RunOf([.. stops]));
        }

        town.Driver("free", At(3));
        town.Order("o", At(0), At(1));

        Assert.Equal("free", Assert.Single(town.RunFor(10)).Right.JobId);
    }

    [Fact]
    public void A_second_change_of_a_booked_pickup_is_no_fix_that_a_failover_may_lose()
    {
        var town = new Town(Map);
        town.Order("booked", At(0), At(1), readyMinutes: 60);
        List<Effect> effects = [];

        foreach (var km in (int[])[1, 2])
        {
            var move = JobEvent.Move("booked", JobEvent.NoClass) with { MapChange = new MapChange(At(km)) };
            town.Matcher.Apply(move, km * Second, effects);
        }

        Assert.Equal([false, false], effects.OfType<Effect.Moved>().Select(moved => moved.IsPlainFix));
    }

    [Fact]
    public void A_service_with_half_the_couriers_that_it_needs_does_about_as_well_as_under_insertion()
    {
        var day = new GeneratedService(seed: 204, ordersPerDay: 400) { Supply = 0.5, DeadlineMinutes = null }.DrawDay();
        using var general = GeneralModel.For(day.Market);

        var ours = DeliveryReplay.Run(day, FleetReplay.ByPrices(() => general.Heads, roads: null)).Total;
        var theirs = new DeliveryRival(Inserts: true, TimePrice: 0.5, LeadMinutes: 1).Replay(day).Total;

        Assert.True(theirs.Lost > 10);
        Assert.InRange(ours.Cost / theirs.Cost, 0.8, 1.1);
    }

    [Fact]
    public void More_orders_than_a_round_takes_are_all_served_in_the_next_rounds()
    {
        var town = new Town(Meals);
        for (var job = 0; job < 1200; job++)
        {
            var place = At(job % 40, job / 40);
            town.Driver($"c{job}", place);
            town.Order($"o{job}", place, place with { Latitude = place.Latitude + 0.01 });
        }

        var matches = town.RunFor(0.2);

        Assert.Equal(1200, matches.Count);
        Assert.InRange(matches.CountBy(match => match.TimeMicroseconds).Max(round => round.Value), 1, 500);
    }

    [Fact]
    public void An_order_is_not_held_for_a_busy_courier_until_it_expires()
    {
        var town = new Town(Meals with { RiderTimeToLiveSeconds = 300 });
        town.Driver("c", At(0), RunOf(Dropoff("a", At(5))));
        town.Order("b", At(5), At(6));

        Assert.InRange(Assert.Single(town.RunFor(6)).TimeMicroseconds, 4 * Minute, 5 * Minute);
    }

    [Fact]
    public void An_order_is_held_for_no_longer_than_its_longest_wait()
    {
        var town = new Town(Meals with { LongestWaitSeconds = 120 });
        town.Driver("c", At(0), RunOf(Dropoff("a", At(5))));
        town.Order("b", At(5), At(6), readyMinutes: 1);

        Assert.Equal(3 * Minute, Assert.Single(town.RunFor(6)).TimeMicroseconds);
    }

    /// <summary>By its fixes, it is always about to be free.</summary>
    [Theory]
    [InlineData(Mode.Model)]
    [InlineData(Mode.Baseline)]
    public void An_order_is_not_held_for_ever_for_a_courier_who_never_reports_its_stop(Mode mode)
    {
        var town = new Town(Meals) { SendFixes = { ["stuck"] = At(0), ["idle"] = At(4) } };
        town.Matcher.SetMode(mode, 0, []);
        town.Driver("stuck", At(0), RunOf(Dropoff("a", At(0))));
        town.Driver("idle", At(4));
        town.Order("b", At(0), At(1));

        Assert.Equal("b idle", Pair(Assert.Single(town.RunFor(25))));
    }

    [Fact]
    public void An_order_goes_where_nothing_has_a_cost()
    {
        var town = new Town(Meals with { WaitCostPerMinute = 0, PickupCostPerMinute = 0, LossCost = 0 });
        town.Driver("c", At(0));
        town.Order("o", At(1), At(2), fare: 0);

        Assert.Single(town.RunFor(0.1));
    }

    private static RunStop Pickup(string order, Place place) => new(order, StopKind.Pickup, place);

    private static RunStop Dropoff(string order, Place place) => new(order, StopKind.Dropoff, place);

    private static Duty RunOf(params RunStop[] stops) => new() { Run = new Run([.. stops]) };

    private static string Pair(Match match) => $"{match.Left.JobId} {match.Right.JobId}";

    /// <summary>A plus for a pickup and a minus for a drop-off, each with its minute.</summary>
    private static string Stops(Match match) =>
        string.Join(
            ", ",
            match.Pickup!.Plan!.Stops.Select(stop =>
                $"{(stop.Kind == StopKind.Pickup ? '+' : '-')}{stop.JobId} {stop.TimeMicroseconds / (double)Minute:F0}"
            )
        );

    private sealed class Town
    {
        private readonly List<Effect> _effects = [];

        public Town(MapSettings map, RoadNetwork? roads = null)
        {
            var market = new MapMarket("town", map);
            var state = new MarketState(market);
            using var general = GeneralModel.For(market);
            var dispatcher = new MapDispatcher(state, general.Heads, RoadTravelTimes.Of(roads));
            Matcher = new Matcher(state, dispatcher, new MatchAuthor("test", "test"));
        }

        public Matcher Matcher { get; }

        /// <summary>The drivers who say before each round that they are at these places.</summary>
        public Dictionary<string, Place> SendFixes { get; } = [];

        private List<Match> Matches => [.. _effects.OfType<Effect.Matched>().Select(matched => matched.Match)];

        public void Driver(string id, Place place, Duty? duty = null, long? readyMinutes = null)
        {
            var details = new MapDetails(place)
            {
                Duty = duty ?? Duty.Usual,
                ReadyMicroseconds = readyMinutes * Minute,
            };
            Matcher.Apply(JobEvent.Arrival(id, MapSettings.DriverClass) with { Map = details }, 0, _effects);
        }

        public void Order(
            string id,
            Place pickup,
            Place door,
            long? readyMinutes = null,
            double fare = 10,
            Cargo? cargo = null
        )
        {
            var details = new MapDetails(pickup)
            {
                Trip = new Trip(door, fare, DurationMicroseconds: null),
                ReadyMicroseconds = readyMinutes * Minute,
                Cargo = cargo ?? Cargo.Usual,
            };
            Matcher.Apply(JobEvent.Arrival(id, MapSettings.RiderClass) with { Map = details }, 0, _effects);
        }

        public Match? Assign(string order, string driver)
        {
            Matcher.Apply(JobEvent.Assign(order, driver), 0, _effects);
            return Matches.SingleOrDefault();
        }

        public List<Match> RunFor(double minutes)
        {
            for (var time = 0L; time <= minutes * Minute; time += 2 * Second)
            {
                foreach (var (id, place) in SendFixes)
                {
                    var fix = JobEvent.Move(id, JobEvent.NoClass) with { MapChange = new MapChange(place) };
                    Matcher.Apply(fix, time, _effects);
                }

                Matcher.Apply(JobEvent.Tick, time, _effects);
            }

            return Matches;
        }
    }
}
