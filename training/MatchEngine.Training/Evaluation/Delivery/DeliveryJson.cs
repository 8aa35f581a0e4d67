using MatchEngine.Core.Statistics;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>
/// What <c>evaluate --json</c> prints for a delivery market. Programs read these fields, so a field may be added but
/// never renamed. Times are in seconds, and a cost is in minutes.
/// </summary>
internal static class DeliveryJson
{
    public static object From(DeliveryComparison comparison, PoliciesWithShifts[] results, List<string> caveats) =>
        new
        {
            replications = comparison.Replications,
            seed = comparison.Scenario.Seed,
            orders = comparison.Scenario.Orders.Count,
            ordersOffRoads = comparison.OrdersOffRoads,
            shiftsMadeUp = comparison.MakesUpShifts,
            heedShare = comparison.Scenario.HeedShare,
            lateAfter = 60 * comparison.Scenario.LateMinutes,
            fleets = results.Select(fleet => fleet.Couriers),
            assumptions = DeliveryAssumptions.Points(comparison, results),
            caveats,
            policies = results.SelectMany(
                fleet => fleet.Policies,
                (fleet, runs) => OfPolicy(fleet, runs, comparison.Groups)
            ),
            differences = results.SelectMany(fleet =>
                fleet.Policies.SelectMany(
                    runs => fleet.Policies.Except([runs]),
                    (runs, other) => Difference(fleet, runs, other)
                )
            ),
        };

    private static object OfPolicy(PoliciesWithShifts fleet, DeliveryRuns runs, RiderGroups groups) =>
        new
        {
            name = runs.Name,
            fleet = fleet.Couriers,
            cost = runs.Total.Cost,
            clickToDoor = 60 * runs.Total.ClickToDoorMinutes,
            lateShare = runs.Total.ShareLate,
            lost = runs.Lost,
            drivingPerOrder = 60 * runs.Total.DrivingMinutesPerOrder,
            netValue = runs.NetValue,
            pickupsAfterShift = runs.PickupsAfterShift,
            adviceGiven = runs.AdviceGiven,
            adviceHeeded = runs.AdviceHeeded,
            settings = new
            {
                model = runs.Model?.Id,
                timePrice = runs.Rival?.TimePrice,
                lead = runs.Rival?.LeadMinutes,
                tried = runs.SettingsTried,
            },
            overBestRival = fleet.BestRivalOf(runs) is { } rival ? Difference(fleet, runs, rival) : null,
            byArea = groups.Areas.Select(area => OfGroup(runs, area)),
            byHour = groups.Hours.Select(hour => OfGroup(runs, hour)),
            byLength = groups.Lengths.Select(length => OfGroup(runs, length)),
        };

    private static OrderedDictionary<string, double> OfGroup(DeliveryRuns runs, RiderGroup group)
    {
        var totals = runs.Of(group.Riders);
        return new OrderedDictionary<string, double>(FleetJson.IdentityOf(group))
        {
            ["orders"] = group.Riders.Length,
            ["cost"] = totals.Cost,
            ["clickToDoor"] = 60 * totals.ClickToDoorMinutes,
            ["lateShare"] = totals.ShareLate,
            ["lostShare"] = totals.Lost / (double)totals.Orders,
        };
    }

    private static object Difference(PoliciesWithShifts fleet, DeliveryRuns runs, DeliveryRuns other)
    {
        var cost = runs.CostOver(other);
        var gain = runs.GainOver(other);
        var percent = new Gain(cost, other.Total.Cost).Percent;
        return new
        {
            policy = runs.Name,
            over = other.Name,
            fleet = fleet.Couriers,
            cost = cost.Mean,
            costHalfWidth = cost.HalfWidth,
            costPercent = percent?.Mean,
            costPercentHalfWidth = percent?.HalfWidth,
            netValue = gain.Mean,
            halfWidth = gain.HalfWidth,
        };
    }
}
