using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Evaluation.Delivery;

namespace MatchEngine.UnitTests.Fleets;

public class GeneratedServiceTests
{
    [Fact]
    public void One_seed_gives_one_service()
    {
        var (one, same, other) = (Stretch(seed: 1), Stretch(seed: 1), Stretch(seed: 2));

        Assert.Equal(one.Orders, same.Orders);
        Assert.Equal(one.Shifts, same.Shifts);
        Assert.NotEqual(one.Map, other.Map);
        Assert.InRange((one.Orders[^1].TimeMicroseconds - one.Orders[0].TimeMicroseconds) / 3600e6, 1, 3);

        static DeliveryScenario Stretch(int seed) => new GeneratedService(seed).DrawStretch(hours: 3);
    }

    [Fact]
    public void Services_range_from_small_towns_to_dense_cities_and_from_scarce_to_ample()
    {
        var services = Enumerable.Range(0, 100).Select(seed => new GeneratedService(seed)).ToList();

        Assert.InRange(services.Min(service => service.OrdersPerDay), 150, 250);
        Assert.InRange(services.Max(service => service.OrdersPerDay), 5000, 8000);
        Assert.InRange(services.Min(service => service.Supply), 0.6, 0.7);
        Assert.InRange(services.Max(service => service.Supply), 1.5, 1.7);
        Assert.InRange(services.Count(service => service.DeadlineMinutes is not null), 10, 40);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_day_has_two_peaks_and_some_restaurants_are_far_busier_than_others(int seed)
    {
        var orders = new GeneratedService(seed, ordersPerDay: 4000).DrawDay().Orders;

        var byHour = orders.ToLookup(order => UnixTime.ToDateTime(order.TimeMicroseconds).Hour);
        Assert.True(Math.Min(byHour[12].Count(), byHour[19].Count()) > 1.3 * byHour[15].Count());
        int[] ofRestaurants = [.. orders.CountBy(order => order.Pickup).Select(count => count.Value).Order()];
        Assert.True(ofRestaurants[^1] > 3 * ofRestaurants[ofRestaurants.Length / 2]);
        Assert.All(orders, order =>
            Assert.InRange((order.ReadyMicroseconds!.Value - order.TimeMicroseconds) / 60e6, 0.1, 75)
        );
    }

    [Fact]
    public void Made_up_shifts_have_the_fleet_that_is_asked_for_and_more_couriers_cost_less()
    {
        var day = new GeneratedService(seed: 5, ordersPerDay: 400).DrawDay();
        var fleets = PlausibleShifts.UsualFleets(day.Orders, day.Map);

        var shifts = Array.ConvertAll(fleets, couriers => PlausibleShifts.For(day.Orders, couriers, seed: 1));

        Assert.Equal(fleets, shifts.Select(own => RecordedShifts.MostOnDuty(own, day.Orders)));
        Assert.All(shifts[0], shift =>
            Assert.InRange((shift.EndMicroseconds - shift.StartMicroseconds) / 3600e6, 2, 5)
        );
        var totals = Array.ConvertAll(shifts, own =>
            new DeliveryRival(true, 0, 1).Replay(day with { Shifts = own }).Total
        );
        Assert.True(totals[0].Cost > 1.1 * totals[1].Cost && totals[1].Cost > totals[2].Cost);
        Assert.Equal(0, totals[2].Lost);
    }

    /// <summary>Three orders come in a minute, and each takes 5.4 minutes.</summary>
    [Theory]
    [InlineData(20)]
    [InlineData(120)]
    public void The_usual_fleet_follows_the_rate_of_the_orders_however_briefly_they_come(int minutes)
    {
        var orders = Enumerable.Range(0, 3 * minutes).Select(index => MealTown.Order(1).Later(index * 20_000_000L));

        Assert.Equal(3 * 5.4, PlausibleShifts.BusyAtPeak([.. orders], MealTown.MealMarket.Settings), 0.5);
    }
}
