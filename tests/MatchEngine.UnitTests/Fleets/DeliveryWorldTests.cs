using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Roads;
using static MatchEngine.UnitTests.Fleets.MealTown;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

public class DeliveryWorldTests
{
    private static readonly (string, StopKind) PickUpFirst = ("o0", StopKind.Pickup);
    private static readonly (string, StopKind) DropOffFirst = ("o0", StopKind.Dropoff);

    [Fact]
    public void Two_orders_of_one_kitchen_share_a_service_that_starts_when_the_last_is_ready()
    {
        var world = new DeliveryWorld(Evening([Order(doorKm: 3, ready: 1), Order(doorKm: 1, ready: 5)], OnDuty(km: 1)));

        world.NoteMatch("o0", CourierIn(Step(world)), [PickUpFirst, DropOffFirst]);
        var second = CourierIn(Step(world));
        world.NoteMatch("o1", second, [PickUpFirst, ("o1", StopKind.Pickup), ("o1", StopKind.Dropoff), DropOffFirst]);
        var events = Finish(world);

        // The service runs from minute 5 to 6. The near door is reached at 8 and left at 9, and the far one is 4 on.
        var reports = events.Where(timed => timed.Event.IsReport).Select(timed => (timed.Event.JobId, MinuteOf(timed)));
        Assert.Equal([("o0", 5), ("o1", 5), ("o1", 8), ("o0", 13)], reports);
        var moves = events.Select(timed => timed.Event.MapChange).Where(change => change?.Run is not null).ToList();
        Assert.Equal([2, 1, 0], moves.Select(move => move!.Run!.Stops.Length));
        Assert.Equal([At(0), At(1), At(3)], moves.Select(move => move!.Location!.Value));
        Assert.Equal(
            [6, 9, 14],
            moves.Select(move => Math.Round(MarketClock.ToMinutes(move!.ReadyMicroseconds!.Value)))
        );
        var total = world.Result.Total;
        Assert.Equal((13 + 8) / 2.0, total.ClickToDoorMinutes, 1e-4);
        Assert.Equal(8 / 2.0, total.DrivingMinutesPerOrder, 1e-4);
        Assert.Equal(10.5 + (4 / 3.0), total.Cost, 1e-4);
        Assert.Equal(20 - (0.3 * (12 + 3)) - (0.1 * 8), total.NetValue, 1e-4);
    }

    [Fact]
    public void An_order_with_no_courier_is_lost_after_two_hours_and_an_idle_courier_leaves_with_its_shift()
    {
        var world = new DeliveryWorld(Evening([Order(doorKm: 1, ready: 20)], OnDuty(km: 0, untilMinute: 10)));

        var leavings = Finish(world).Where(timed => timed.Event.Kind == JobEventKind.Abandonment);

        Assert.Equal([("c0-0", 10), ("o0", 120)], leavings.Select(timed => (timed.Event.JobId, MinuteOf(timed))));
        Assert.Equal(new OrderTotals(1, Lost: 1, Late: 1, 120, 0, NetValue: -30 - (0.3 * 100)), world.Result.Total);
    }

    [Fact]
    public void A_courier_finishes_its_run_after_its_shift_and_a_pickup_that_late_is_counted()
    {
        var world = new DeliveryWorld(Evening([Order(doorKm: 1)], OnDuty(km: 6, untilMinute: 10)));

        world.NoteMatch("o0", CourierIn(Step(world)), [PickUpFirst, DropOffFirst]);
        Finish(world);

        Assert.Equal(1, world.Result.PickupsAfterShift);
        Assert.Equal(15, world.Result.Total.ClickToDoorMinutes, 1e-4);
    }

    [Theory]
    [InlineData(1, 4, 4 + 4 + 1 + 2)]
    [InlineData(0, 0, 4 + 8 + 1 + 2)]
    public void A_courier_who_heeds_advice_is_matched_on_its_way_and_that_drive_counts(
        double heedShare,
        double advisedMinutes,
        double doorMinute
    )
    {
        var world = new DeliveryWorld(Evening([Order(doorKm: 1)], OnDuty(km: 4)) with { HeedShare = heedShare });
        var courier = CourierIn(Step(world));

        world.NoteAdvice(courier, At(0));
        while (world.TimeMicroseconds < 240 * Second)
        {
            Step(world);
        }

        world.NoteMatch("o0", courier, [PickUpFirst, DropOffFirst]);
        Finish(world);

        Assert.Equal(advisedMinutes, world.Result.Advice.DrivenSeconds / 60, 1e-3);
        Assert.Equal(doorMinute, world.Result.Total.ClickToDoorMinutes, 1e-3);
        Assert.Equal(8 + 2, world.Result.Total.DrivingMinutes, 1e-3);
    }

    [Fact]
    public void A_match_that_drops_a_stop_of_the_run_is_a_fault()
    {
        var world = new DeliveryWorld(Evening([Order(doorKm: 3), Order(doorKm: 1)], OnDuty(km: 1)));
        world.NoteMatch("o0", CourierIn(Step(world)), [PickUpFirst, DropOffFirst]);
        var courier = CourierIn(Step(world));

        Assert.Throws<InvalidOperationException>(() =>
            world.NoteMatch("o1", courier, [("o1", StopKind.Pickup), ("o1", StopKind.Dropoff)])
        );
    }

    [Theory]
    [InlineData(1, null)]
    [InlineData(2, 20.0)]
    public void On_straight_lines_each_stop_is_served_when_its_last_plan_said(int seed, double? offerSeconds)
    {
        var stretch = new GeneratedService(seed, ordersPerDay: 600) { Supply = 0.6 }.DrawStretch(hours: 2);
        var scenario = stretch with
        {
            Market = new MapMarket("meals", stretch.Map with { OfferSeconds = offerSeconds }),
        };

        var (events, plans, result) = Replay(scenario);

        var planned = plans.SelectMany(plan => plan.Stops).ToLookup(stop => (stop.JobId, stop.Kind));
        var served = events
            .Where(timed => timed.Event.Kind is JobEventKind.PickedUp or JobEventKind.DroppedOff)
            .ToList();
        Assert.Equal(planned.Count, served.Count);
        Assert.Contains(plans, plan => plan.Stops.Length >= 5);
        Assert.All(served, timed =>
        {
            var kind = timed.Event.Kind == JobEventKind.PickedUp ? StopKind.Pickup : StopKind.Dropoff;

            // A plan takes a courier who is within 10 m of a stop to be there.
            Assert.Equal(
                planned[(timed.Event.JobId, kind)].Last().TimeMicroseconds / 1e6,
                timed.TimeMicroseconds / 1e6,
                4.0
            );
        });
        Assert.Equal(plans.Sum(plan => plan.DrivingMicroseconds) / 60e6, result.Total.DrivingMinutes, 0.5);
    }

    [Fact]
    public void With_quick_rounds_a_moving_courier_sends_a_fix_each_half_minute_and_none_goes_stale()
    {
        var evening = Evening([Order(doorKm: 5, ready: 20)], OnDuty(km: 5));

        var (events, _, _) = Replay(evening with { Market = evening.Market.WithRounds(2) });

        var heard = events.Where(timed => timed.Event.JobId.StartsWith('c')).ToList();
        var gaps = heard.Zip(heard.Skip(1), (one, next) => (next.TimeMicroseconds - one.TimeMicroseconds) / 1e6);
        Assert.InRange(gaps.Max(), 60, evening.Map.StaleAfterSeconds);
        var places = heard.Select(timed => timed.Event.MapChange?.Location).Distinct();
        Assert.InRange(places.Count(), 38, 44);
    }

    [Fact]
    public void On_roads_a_leg_takes_the_worlds_time_and_not_the_dispatchers_estimate()
    {
        var roads = Streets();
        var order = Order(doorKm: 3) with { Pickup = At(1, 1), Dropoff = At(3, 3.5) };
        var shift = OnDuty(km: 0) with { Location = order.Pickup };

        var (_, plans, result) = Replay(Evening([order], shift) with { Roads = roads });

        var route = new Router(roads).Route(
            roads.SnapOrigin(order.Pickup),
            roads.SnapDestination(order.Dropoff),
            roads.TrafficAt(0)
        );
        Assert.Equal(60 + route.Seconds, 60 * result.Total.ClickToDoorMinutes, 1e-3);
        Assert.NotEqual(plans.Single().Stops[^1].TimeMicroseconds / 60e6, result.Total.ClickToDoorMinutes, 0.5);
    }

    private static double MinuteOf(TimedEvent timed) => Math.Round(MarketClock.ToMinutes(timed.TimeMicroseconds), 3);

    private static string CourierIn(List<TimedEvent> events) =>
        events
            .Single(timed => timed.Event is { Kind: JobEventKind.Arrival, JobClass: MapSettings.DriverClass })
            .Event.JobId;

    private static List<TimedEvent> Step(DeliveryWorld world)
    {
        List<TimedEvent> events = [];
        world.Step(events);
        return events;
    }

    private static List<TimedEvent> Finish(DeliveryWorld world)
    {
        List<TimedEvent> events = [];
        while (!world.IsOver)
        {
            events.AddRange(Step(world));
        }

        return events;
    }

    /// <summary>By the baseline, on straight lines. It fails if an event is out of order, or is not taken.</summary>
    private static (List<TimedEvent> Events, List<RunPlan> Plans, DeliveryResult Result) Replay(
        DeliveryScenario scenario
    )
    {
        var state = new MarketState(scenario.Market);
        var matcher = new Matcher(state, new MapDispatcher(state, null), new MatchAuthor("test", "test"));
        var world = new DeliveryWorld(scenario);
        List<TimedEvent> events = [];
        List<RunPlan> plans = [];
        while (!world.IsOver)
        {
            List<Effect> effects = [];
            foreach (var timed in Step(world))
            {
                var outcome = matcher.Apply(timed.Event, timed.TimeMicroseconds, effects);
                Assert.False(outcome.IsIgnored || outcome.IsTooLate || outcome.IsRepeat, $"{timed}: {outcome}");
                Assert.Null(outcome.OriginalJobId);
                events.Add(timed);
            }

            foreach (var match in effects.OfType<Effect.Matched>().Select(effect => effect.Match))
            {
                plans.Add(match.Pickup!.Plan!);
                world.NoteMatch(match.Left.JobId, match.Right.JobId, plans[^1].Stops.Select(it => (it.JobId, it.Kind)));
            }
        }

        Assert.Equal(events.OrderBy(timed => timed.TimeMicroseconds), events);
        return (events, plans, world.Result);
    }
}
