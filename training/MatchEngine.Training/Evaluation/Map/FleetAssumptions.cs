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

        yield return $"Travel to a pickup is in a straight line, at {map.MinutesPerKm:0.###} minutes a km, for "
            + $"{map.MaxPickupMinutes:0.###} minutes at most. A trip takes its recorded time. Every match is accepted.";
        yield return $"Patience is drawn at random, with a mean of {map.RiderPatienceMinutes:0.###} minutes for a "
            + $"rider and {map.DriverPatienceMinutes:0.###} for an idle driver, who then drives to a recent request's "
            + $"place. No rider waits over {map.RiderTimeToLiveSeconds / 60:0.###} minutes, and no car goes off duty.";
        yield return $"Net value is the fares, less the costs: {map.WaitCostPerMinute:0.######} for each minute of a "
            + $"rider's wait and pickup, {map.PickupCostPerMinute:0.######} for each minute of a driver's pickup, "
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
