using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>
/// Draws the short stretches of delivery that a search learns from. Some have advice, whatever the market says, so that
/// one model serves with and without it.
/// </summary>
internal static class DeliveryScenarios
{
    private const double OrdersWanted = 500;
    private const double FewestHours = 2;
    private const double MostHours = 8;
    private const double ShareWithAdvice = 0.6;

    /// <summary>A larger service is made smaller, so that a step takes a bounded time.</summary>
    private const double MostOrdersPerDay = 2500;

    /// <summary>A service with no more orders is replayed from its opening, as advice pays only over hours.</summary>
    private const double MostOrdersOfWholeDay = 800;

    /// <summary>The hours around a typical order have about this share of a day's orders, each.</summary>
    private const double ShareOfDayInHour = 0.1;

    /// <summary>Up to this share of a service's orders are ready at short notice, as those from a shop are.</summary>
    private const double MostShareAtShortNotice = 0.3;

    public static DeliveryScenario OfGeneratedService(long seed)
    {
        var ordersPerDay = Math.Min(new GeneratedService(seed).OrdersPerDay, MostOrdersPerDay);
        var service = new GeneratedService(seed, ordersPerDay);
        var hours = Math.Clamp(OrdersWanted / (ShareOfDayInHour * ordersPerDay), FewestHours, MostHours);
        var scenario = ordersPerDay <= MostOrdersOfWholeDay ? service.DrawDay() : service.DrawStretch(hours);
        var random = new FastRandom(seed, 3);
        var share = MostShareAtShortNotice * random.NextDouble();
        return WithAdviceDrawn(scenario with { Orders = scenario.Orders.Select(AtNotice).ToArray() }, seed);

        TripRequest AtNotice(TripRequest order)
        {
            var part = random.NextDouble() < share ? random.NextDouble() / 2 : 1;
            var notice = part * (order.EarliestPickupMicroseconds - order.TimeMicroseconds);
            return order with { ReadyMicroseconds = order.TimeMicroseconds + (long)notice };
        }
    }

    /// <summary>A stretch of a service's own orders, with 70% to 100% of its couriers.</summary>
    /// <param name="shifts">Null makes some up, from scarce to ample.</param>
    public static DeliveryScenario OfOrders(MapMarket market, ArraySegment<TripRequest> all, Shift[]? shifts, long seed)
    {
        var random = new FastRandom(seed, 1);
        var orders = TrainingScenarios.DrawWindow(all, ref random, FewestHours, MostHours, OrdersWanted);
        var share = 0.7 + (0.3 * random.NextDouble());
        if (shifts is null)
        {
            var fleets = PlausibleShifts.UsualFleets(orders, market.Settings);
            shifts = PlausibleShifts.For(orders, fleets[(int)(random.NextDouble() * fleets.Length)], seed);
        }

        Shift[] kept = [.. shifts.Where(_ => random.NextDouble() < share)];
        return WithAdviceDrawn(new DeliveryScenario(market, orders, kept, seed).ForSearch(), seed);
    }

    private static DeliveryScenario WithAdviceDrawn(DeliveryScenario scenario, long seed)
    {
        var random = new FastRandom(seed, 2);
        return scenario with
        {
            Market = scenario.Market.WithReposition(random.NextDouble() < ShareWithAdvice),
            HeedShare = 0.6 + (0.4 * random.NextDouble()),
        };
    }
}
