using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Training.Evaluation;

/// <summary>
/// How a trained model is judged on history that it has not seen. That history is cut into stretches, and each is one
/// sample, so an interval covers the chance in the traffic and not just that in the replay.
/// </summary>
internal static class Stretches
{
    public const int Count = 8;

    public const int MostTrips = 60_000;

    /// <summary>Short histories are replayed more often, up to about so many riders or orders a fleet.</summary>
    private const int RidersReplayed = 120_000;
    private const int OrdersReplayed = 6000;

    /// <summary>
    /// The net value of each stretch, over a scarce, a usual and an ample fleet together. Busy cars are announced, and
    /// a model advises if the market has that on.
    /// </summary>
    /// <param name="roads">Both the world's and the dispatcher's.</param>
    /// <param name="createPrices">It gives null for the baseline. Any thread may call it.</param>
    public static double[] Replay(
        MapMarket market,
        RoadNetwork? roads,
        ArraySegment<TripRequest> trips,
        Func<IJobPrices?> createPrices
    )
    {
        var scenarios =
            from cars in Scenario.UsualFleets(trips)
            from seed in Enumerable.Range(1, Math.Clamp(RidersReplayed / trips.Count, 2, 30))
            select new Scenario(market, trips, cars, seed)
            {
                Roads = roads,
                AnnounceMinutes = Scenario.UsualAnnounceMinutes,
            };
        var results = scenarios
            .AsParallel()
            .AsOrdered()
            .Select(scenario => FleetReplay.Run(scenario, FleetReplay.ByPrices(createPrices, roads)))
            .ToList();
        return [.. Of(trips.Count).Select(riders => results.Sum(result => result.Of(riders).NetValue))];
    }

    /// <summary>The net value of each stretch of a delivery market's orders, with rounds of at least 30 s.</summary>
    /// <param name="shifts">Null makes some up, for a scarce, a usual and an ample fleet together.</param>
    public static double[] ReplayOrders(
        MapMarket market,
        RoadNetwork? roads,
        ArraySegment<TripRequest> orders,
        Shift[]? shifts,
        Func<IJobPrices?> createPrices
    )
    {
        var madeUp =
            from couriers in PlausibleShifts.UsualFleets(orders, market.Settings)
            from seed in Enumerable.Range(1, Math.Clamp(OrdersReplayed / orders.Count, 1, 10))
            select PlausibleShifts.For(orders, couriers, seed);
        var results = (shifts is null ? madeUp : [shifts])
            .Select(drawn => new DeliveryScenario(market, orders, drawn) { Roads = roads }.ForSearch())
            .AsParallel()
            .AsOrdered()
            .Select(scenario => DeliveryReplay.Run(scenario, FleetReplay.ByPrices(createPrices, roads)))
            .ToList();
        return [.. Of(orders.Count).Select(stretch => results.Sum(result => result.Of(stretch).NetValue))];
    }

    /// <summary>The indexes in each stretch of so many requests.</summary>
    public static IEnumerable<IEnumerable<int>> Of(int requests) =>
        Enumerable.Range(0, requests).GroupBy(request => request * Count / requests);

    /// <summary>How much more a candidate earns than a rival in a stretch, beside what a third policy earns.</summary>
    /// <param name="candidate">Its net value in each stretch. The other two lists are alike.</param>
    public static Gain GainOf(double[] candidate, double[] rival, double[] basis)
    {
        // Stretches that earn and stretches that lose may leave a mean near zero.
        var earned = Estimate.Of(basis);
        return new Gain(Estimate.OfDifference(candidate, rival), earned.IsSurelyPositive ? earned.Mean : 0);
    }
}
