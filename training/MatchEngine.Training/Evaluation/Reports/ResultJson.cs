using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Replay;
using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>
/// What <c>evaluate --json</c> prints. Programs read these fields, so a field may be added but never renamed.
/// </summary>
internal static class ResultJson
{
    public static object From(Comparison comparison, IReadOnlyList<PolicyResult> results, List<string> caveats)
    {
        var simulation = comparison as SimulatedComparison;
        var replay = comparison as ReplayComparison;
        return new
        {
            replications = comparison.Replications,
            seed = comparison.Seed,
            horizon = simulation?.Horizon,
            lowerBound = simulation?.LowestCost(),
            skippedEvents = replay?.Log.SkippedEvents,
            caveats,
            policies = results.Select(result => OfPolicy(comparison.Plan.Market, result)),
            differences = Differences(results),
        };
    }

    private static object OfPolicy(ClassMarket market, PolicyResult result) =>
        new
        {
            name = result.Policy.Name,
            period = result.Policy.ReviewPeriod,
            cost = result.Cost.Mean,
            halfWidth = result.Cost.HalfWidth,
            netValue = result.NetValue.Mean,
            servedShare = result.ServedShare,
            meanWait = result.MeanWait,
            matches = result.Matches,
            classes = result.Service.Select((service, jobClass) => OfClass(market, jobClass, service)),
        };

    private static object OfClass(ClassMarket market, int jobClass, ClassService service) =>
        new
        {
            id = market.Classes[jobClass].Id,
            servedShare = service.ServedShare,
            meanWait = service.MeanWaitSeconds / market.TimeUnitSeconds,
            p95Wait = service.LongWaitSeconds / market.TimeUnitSeconds,
        };

    private static IEnumerable<object> Differences(IReadOnlyList<PolicyResult> results)
    {
        foreach (var result in results)
        {
            foreach (var rival in results.Where(other => other != result))
            {
                var gain = result.GainOver(rival);
                yield return new
                {
                    policy = result.Policy.Name,
                    over = rival.Policy.Name,
                    netValue = gain.Mean,
                    halfWidth = gain.HalfWidth,
                };
            }
        }
    }
}
