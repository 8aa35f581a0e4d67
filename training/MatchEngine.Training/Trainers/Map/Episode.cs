using MatchEngine.Fleet;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>One short replay that a search learns from.</summary>
/// <param name="Requests">How many riders or orders it has.</param>
/// <param name="Score">
/// What a G earns in it, in a unit that follows the market's money, and over the root of the number of requests. So
/// episodes of any currency and size bring about the same noise.
/// </param>
internal sealed record Episode(int Requests, Func<PriceHeads, double> Score)
{
    /// <summary>Drivers mind empty driving beyond its cost. This is in units of the mean rider's worth.</summary>
    private const double GoodwillOfAdvisedMinute = 0.0005;

    public static Episode Of(Scenario scenario) => new(scenario.Trips.Count, heads =>
        {
            var result = FleetReplay.Run(scenario, FleetReplay.ByPrices(() => heads, scenario.Roads));
            var total = result.Total;
            var worth = scenario.Trips.Average(trip => trip.Fare) + scenario.Map.LossCost;
            var goodwill = GoodwillOfAdvisedMinute * result.Advice.DrivenSeconds / 60;
            return ((total.NetValue / (worth + double.Epsilon)) - goodwill) / Math.Sqrt(total.Left.Arrivals);
        });

    public static Episode Of(DeliveryScenario scenario) => new(scenario.Orders.Count, heads =>
        {
            var total = DeliveryReplay.Run(scenario, FleetReplay.ByPrices(() => heads, scenario.Roads)).Total;
            return total.NetValue / (scenario.Map.PickupCost(1, 1) + double.Epsilon) / Math.Sqrt(total.Orders);
        });
}
