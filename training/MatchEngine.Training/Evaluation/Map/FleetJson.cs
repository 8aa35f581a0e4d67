using MatchEngine.Core.Scores;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>
/// What <c>evaluate --json</c> prints for a map market. Programs read these fields, so a field may be added but never
/// renamed.
/// </summary>
internal static class FleetJson
{
    public static object From(FleetComparison comparison, PoliciesWithFleet[] results, List<string> caveats) =>
        new
        {
            replications = comparison.Replications,
            seed = comparison.Seed,
            riders = comparison.Trips.Length,
            tripsOffRoads = comparison.TripsOffRoads,
            announceMinutes = comparison.AnnounceMinutes,
            heedShare = comparison.HeedShare,
            fleets = results.Select(fleet => fleet.Cars),
            assumptions = FleetAssumptions.Points(comparison, results),
            caveats,
            policies = from fleet in results
            from runs in fleet.Policies
            select OfPolicy(runs, fleet.BestRivalOf(runs), comparison.Groups),
            differences = from fleet in results
            from runs in fleet.Policies
            from rival in fleet.Policies
            where rival != runs
            select Difference(runs, rival),
        };

    /// <summary>The fields that say which group it is.</summary>
    public static KeyValuePair<string, double>[] IdentityOf(RiderGroup group) =>
        group switch
        {
            AreaGroup area => [new("latitude", area.Centre.Latitude), new("longitude", area.Centre.Longitude)],
            HourGroup hour => [new("hour", hour.Hour)],
            LengthGroup length => [new("shortest", length.ShortestSeconds), new("longest", length.LongestSeconds)],
            _ => throw new ArgumentOutOfRangeException(nameof(group)),
        };

    private static object OfPolicy(PolicyRuns runs, PolicyRuns? bestRival, RiderGroups groups) =>
        new
        {
            name = runs.Policy.Name,
            fleet = runs.Cars,
            netValue = runs.NetValue.Mean,
            halfWidth = runs.NetValue.HalfWidth,
            servedShare = runs.Total.Left.ServedShare() ?? 0,
            meanWait = runs.Total.Left.MeanWaitSeconds() ?? 0,
            meanPickup = runs.Total.MeanPickupSeconds() ?? 0,
            emptyPerRide = runs.EmptySecondsPerRide ?? 0,
            adviceGiven = runs.AdviceGiven,
            adviceHeeded = runs.AdviceHeeded,
            settings = new
            {
                model = runs.Policy.Model?.Id,
                period = runs.Policy.Rival?.PeriodSeconds,
                radius = runs.Policy.Rival?.RadiusMinutes,
                bonus = runs.Policy.Rival?.BonusMinutes,
                lookAhead = runs.Policy.Rival?.LookAheadMinutes,
                reach = runs.Policy.Rival?.Advice?.ReachMinutes,
                spreadPercent = runs.Policy.Rival?.Advice?.SpreadPercent,
                tried = runs.SettingsTried,
            },
            overBestRival = bestRival is null ? null : Difference(runs, bestRival),
            byArea = groups.Areas.Select(area => OfGroup(runs, area)),
            byHour = groups.Hours.Select(hour => OfGroup(runs, hour)),
            byLength = groups.Lengths.Select(length => OfGroup(runs, length)),
        };

    private static OrderedDictionary<string, double> OfGroup(PolicyRuns runs, RiderGroup group)
    {
        var score = runs.Of(group);
        return new OrderedDictionary<string, double>(IdentityOf(group))
        {
            ["riders"] = group.Riders.Length,
            ["netValue"] = score.NetValue,
            ["servedShare"] = score.Left.ServedShare() ?? 0,
            ["meanWait"] = score.Left.MeanWaitSeconds() ?? 0,
            ["meanPickup"] = score.MeanPickupSeconds() ?? 0,
        };
    }

    private static object Difference(PolicyRuns runs, PolicyRuns rival)
    {
        var gain = runs.RelativeGainOver(rival);
        return new
        {
            policy = runs.Policy.Name,
            over = rival.Policy.Name,
            fleet = runs.Cars,
            netValue = gain.Amount.Mean,
            halfWidth = gain.Amount.HalfWidth,
            percent = gain.Percent?.Mean,
            percentHalfWidth = gain.Percent?.HalfWidth,
        };
    }
}
