using MatchEngine.Fleet.Delivery;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>What the results of a delivery replay take for granted.</summary>
internal static class DeliveryAssumptions
{
    public static IEnumerable<string> Points(DeliveryComparison comparison, PoliciesWithShifts[] results)
    {
        var scenario = comparison.Scenario;
        var map = scenario.Map;
        if (scenario.Market.Notes is { } notes)
        {
            yield return notes;
        }

        var straight = $"a straight line, at {map.MinutesPerKm:0.###} minutes a km";
        yield return scenario.Roads is { } world
            ? "Couriers take the quickest route on the roads of --world, or else the market's. The rivals know those "
                + $"times. A model goes by {(scenario.Market.RoadsPath is null ? straight : "the market's roads")}. "
                + $"Orders off the roads are left out: {comparison.OrdersOffRoads:N0}. {world.Credit}".TrimEnd()
            : $"Couriers drive in {straight}, and every policy knows that.";
        yield return comparison.MakesUpShifts
            ? "A made-up shift lasts two to five hours. One starts whenever fewer couriers are on duty than the hour's "
                + "share of the peak's orders calls for."
            : $"Couriers come on duty as the {scenario.Shifts.Count:N0} shifts of the file say.";
        yield return $"Couriers accept every match, carry up to {map.UsualCapacity} orders, and wait where their last "
            + $"stop was. A pickup takes {map.PickupSeconds:0.###} s, and a drop-off {map.DropoffSeconds:0.###} s. "
            + $"Food is ready exactly when its order says. Rounds are {map.RoundSeconds:0.###} s apart.";
        yield return map.Reposition
            ? $"A courier who comes to rest heeds advice with a chance of {100 * scenario.HeedShare:0.###}%. "
                + "The rivals and the baseline give none."
            : "No policy advises, as the market does not have driver.reposition on.";
        var ofDeadline = scenario.DeadlineMinutes is null ? "No policy is told of that." : "That is its deadline.";
        yield return "An order is delivered when its courier reaches the door. It is late if that is over "
            + $"{scenario.LateMinutes:0.###} minutes after the click. {ofDeadline} One that has no courier after "
            + $"{DeliveryScenario.LostMinutes} minutes is lost, and counts as late, with those minutes.";
        yield return $"Net value is the fares, less the costs: {map.WaitCostPerMinute:0.######} for each minute from "
            + $"when an order is ready to its door, {map.PickupCostPerMinute:0.######} for each minute of driving, "
            + $"and {map.LossCost:0.######} for each order that is lost.";
        yield return $"Orders come as recorded, whatever a policy does. The seed was {scenario.Seed}.";
        if (results[0].Policies.Any(runs => runs.SettingsTried > 1))
        {
            yield return "A rival's open settings are those that cost least in hindsight, which favours it.";
        }
    }
}
