using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using static MatchEngine.UnitTests.Fleets.MealTown;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

public class DeliveryRivalTests
{
    [Theory]
    [InlineData(true, 7, 10)]
    [InlineData(false, 7, 19)]
    public void Only_insertion_puts_two_orders_on_board(bool inserts, double nearDoor, double farDoor)
    {
        var evening = Evening([Order(doorKm: 2), Order(doorKm: 3)], OnDuty(km: 1));

        var result = new DeliveryRival(inserts, TimePrice: 0, LeadMinutes: 1).Replay(evening);

        // Alone, the far order is picked up at minute 12, and is six minutes from its door at 13.
        Assert.Equal([nearDoor, farDoor], DoorMinutes(result));
    }

    [Theory]
    [InlineData(1, 0 + 2)]
    [InlineData(5, 6 + 2)]
    public void With_a_short_lead_an_order_waits_for_a_nearer_courier(double leadMinutes, double drivingMinutes)
    {
        // The first courier has to set out at minute 14, and the second comes on duty at the kitchen at minute 12.
        var evening = Evening([Order(doorKm: 1, ready: 20)], OnDuty(km: 3), OnDuty(km: 0, fromMinute: 12));

        var result = new DeliveryRival(Inserts: true, TimePrice: 0, leadMinutes).Replay(evening);

        Assert.Equal(drivingMinutes, result.Total.DrivingMinutes, 1e-3);
        Assert.Equal([23], DoorMinutes(result));
    }

    [Fact]
    public void An_order_waits_for_a_nearer_courier_while_the_end_of_a_run_stays_open()
    {
        var evening = Evening(
            [Order(doorKm: 2), Order(doorKm: 1, ready: 25)],
            OnDuty(km: 0),
            OnDuty(km: 0, fromMinute: 12)
        );

        var result = new DeliveryRival(Inserts: false, TimePrice: 0, LeadMinutes: 1).Replay(evening);

        Assert.Equal(4 + 2, result.Total.DrivingMinutes, 1e-3);
    }

    [Fact]
    public void The_assignment_gives_up_the_cheapest_pair_for_a_cheaper_sum()
    {
        var other = Order(doorKm: 4) with { Pickup = At(3) };
        var evening = Evening([Order(doorKm: -1), other], OnDuty(km: 1), OnDuty(km: -2));

        var result = new DeliveryRival(Inserts: true, TimePrice: 0, LeadMinutes: 1).Replay(evening);

        Assert.Equal([7, 7], DoorMinutes(result));
    }

    [Fact]
    public void On_roads_a_rival_knows_the_true_times_and_starts_no_pickup_after_a_shift()
    {
        var orders = RandomTrips(90, sideKm: 4, seed: 1);
        var shifts = orders[..40]
            .Select((order, index) => OnDuty(km: 0, untilMinute: 5 + index) with { Location = order.Dropoff });

        var result = new DeliveryRival(true, 0, 1).Replay(Evening(orders, [.. shifts]) with { Roads = Streets() });

        Assert.InRange(result.Total.Lost, 0, 45);
        Assert.Equal(0, result.PickupsAfterShift);
    }

    [Fact]
    public void The_search_takes_the_cheapest_settings_on_slow_rounds_and_gives_their_result_on_the_markets_own()
    {
        var slow = new GeneratedService(seed: 4, ordersPerDay: 300) { Supply = 0.6 }.DrawStretch(hours: 1);
        var quick = slow with { Market = slow.Market.WithRounds(5) };
        var settings = DeliveryRival.All(inserts: true);
        var replays = 0;

        var tuned = TunedDeliveryRival.Search(
            settings,
            quick,
            () => Interlocked.Increment(ref replays),
            TestContext.Current.CancellationToken
        );

        Assert.Equal(settings.MinBy(rival => rival.Replay(slow).Total.Cost), tuned.Rival);
        Assert.Equal(tuned.Rival.Replay(quick).Total, tuned.Result.Total);
        Assert.Equal((7, 7), (replays, TunedDeliveryRival.CountReplays(settings, quick)));
    }

    private static IEnumerable<double> DoorMinutes(DeliveryResult result) =>
        result.Orders.Select(order => Math.Round(order.EndMicroseconds / 60e6, 3));
}
