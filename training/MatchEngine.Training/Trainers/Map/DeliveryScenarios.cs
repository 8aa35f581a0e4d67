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
    private const double MostOrdersPerDay = 3500;

    /// <summary>The hours around a typical order have about this share of a day's orders, each.</summary>
    private const double ShareOfDayInHour = 0.1;

    public static DeliveryScenario OfGeneratedService(long seed)
    {
        var service = new GeneratedService(seed, Math.Min(new GeneratedService(seed).OrdersPerDay, MostOrdersPerDay));
        var hours = Math.Clamp(OrdersWanted / (ShareOfDayInHour * service.OrdersPerDay), FewestHours, MostHours);
        return WithAdviceDrawn(service.DrawStretch(hours), seed);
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
