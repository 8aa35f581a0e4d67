using MatchEngine.Fleet;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>What the results of a fleet replay take for granted.</summary>
internal static class FleetAssumptions
{
    public static IEnumerable<string> Points(FleetComparison comparison, PoliciesWithFleet[] results)
    {
        var map = comparison.Market.Settings;
        if (comparison.Market.Notes is { } notes)
        {
            yield return notes;
        }

        if (comparison.World is { } world)
        {
            var ofModel = comparison.Market.RoadsPath is null
                ? $"a straight line, at {map.MinutesPerKm:0.###} minutes a km"
                : "the market's roads";
            yield return "Cars drive on the roads of --world, or else the market's, and a trip takes their time, with "
                + $"noise. The rivals know those times. A model goes by {ofModel}. "
                + $"Trips that lie off the roads are left out: {comparison.TripsOffRoads:N0}. {world.Credit}".TrimEnd();
        }
        else
        {
            yield return $"An empty car drives in a straight line, at {map.MinutesPerKm:0.###} minutes a km. "
                + "A trip takes its recorded time.";
        }

        yield return $"No policy is told a trip's time, or plans a pickup of over "
            + $"{map.MaxPickupMinutes:0.###} minutes. Drivers accept every match. A matched rider cancels "
            + $"with a chance of {100 * FleetWorld.CancelChancePerMinute:0.#}% for each minute of the pickup.";
        yield return comparison.AnnounceMinutes > 0
            ? $"A busy car is announced up to {comparison.AnnounceMinutes:0.###} minutes before it is free, "
                + "with the exact time. "
                + "A model and batch-full may then give it its next ride, while nearest and batch see idle cars alone."
            : "No busy car is announced, so every policy sees idle cars alone.";
        var ofModels = map.Reposition
            ? "A model that gives advice has to tell that from fixes."
            : "No model advises, as the market does not have driver.reposition on.";
        yield return $"Each time that a driver comes to rest, it will heed advice with a chance of "
            + $"{100 * comparison.HeedShare:0.###}%. batch-full advises, and knows who has heeded. {ofModels}";
        yield return $"Patience is drawn at random, with a mean of {map.RiderPatienceMinutes:0.###} minutes for a "
            + $"rider and {map.DriverPatienceMinutes:0.###} for an idle driver, who then drives to a recent request's "
            + $"place. No rider waits over {map.RiderTimeToLiveSeconds / 60:0.###} minutes, and no car goes off duty.";
        yield return $"Net value is the fares, less the costs: {map.WaitCostPerMinute:0.######} for each minute of a "
            + $"rider's wait and pickup, {map.PickupCostPerMinute:0.######} for each minute that a car drives empty, "
            + $"and {map.LossCost:0.######} for each rider who is not served.";
        yield return "Riders come as recorded, whatever a policy does. The intervals cover the random draws alone, "
            + $"not how another day would go. The seed was {comparison.Seed}.";

        var policies = results[0].Policies;
        if (policies.Any(runs => runs.SettingsTried > 1))
        {
            yield return "A rival's open settings are the best in hindsight, on these same replays, which favours it.";
        }

        if (policies.Any(runs => runs.Policy.Model is not null))
        {
            yield return "If a model was trained on these trips, its result here is in sample, which favours it.";
        }

        if (comparison.SkippedDays > 0)
        {
            yield return $"The replays skip {comparison.SkippedDays:N0} whole days that have no request.";
        }
    }
}
