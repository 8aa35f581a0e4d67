using MatchEngine.Core;
using MatchEngine.Simulation;
using MatchEngine.Terminal;

namespace MatchEngine.Training.Evaluation;

/// <summary>Simulated results as tables for the terminal.</summary>
internal static class ResultTables
{
    private const int MostActivitiesShown = 40;

    public static void PrintCosts(Experiment experiment, IReadOnlyList<PolicyResult> results)
    {
        var market = experiment.Plan.Market;
        Console.WriteLine($"{experiment.Replications} runs of {experiment.Horizon:G4} time units from empty queues, with the same arrivals for every policy.");
        Console.WriteLine("Cost is what a policy loses against the static plan, with a 95% interval. Lower is better.");
        TextTable.Print(
            ["Policy", "Cost", "Net value", "Jobs matched", "Mean wait"],
            results.Select(result => new[]
            {
                Label(result.Contender), $"{result.Cost}", $"{new Estimate(result.NetValue, null)}", $"{result.ServedShare * 100:F1}%", $"{result.MeanWait * market.TimeUnitSeconds:#,0.0} s",
            }));
    }

    public static void PrintActivityUse(StaticPlan plan, IReadOnlyList<PolicyResult> results)
    {
        var uses = results.Select(result => result.Matches.ToArray()).ToList();
        var shown = Enumerable.Range(0, plan.Market.Activities.Length).OrderByDescending(activity => uses.Max(use => use[activity])).Take(MostActivitiesShown).Order().ToList();
        Console.WriteLine(shown.Count < plan.Market.Activities.Length ? $"Mean matches in a run, on the {shown.Count} busiest activities. --json has them all." : "Mean matches in a run:");
        TextTable.Print(
            ["Activity", "Basic", .. results.Select(result => Label(result.Contender))],
            shown.Select(activity => (string[])[Label(plan.Market, activity), plan.IsBasic(activity) ? "yes" : "no", .. uses.Select(use => $"{use[activity]:N0}")]));
    }

    public static string Label(Market market, int activity) =>
        $"{market.Classes[market.Activities[activity].Left].Id} + {market.Classes[market.Activities[activity].Right].Id}";

    public static string Label(Contender contender) => contender.ReviewPeriod is { } period ? $"{contender.Name.Split(':')[0]}:{period:0.###############}" : contender.Name;
}
