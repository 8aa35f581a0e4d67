using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Text;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Replay;
using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>Puts the results of a comparison into tables and sentences.</summary>
internal static class ResultTables
{
    public const int MostRowsAtTerminal = 40;

    public static void PrintPolicies(Comparison comparison, IReadOnlyList<PolicyResult> results)
    {
        Console.WriteLine(Describe(comparison));
        Policies(comparison, results).Print();
    }

    public static string Describe(Comparison comparison) =>
        comparison switch
        {
            ReplayComparison replay => DescribeReplay(replay),
            SimulatedComparison simulation => DescribeSimulation(simulation),
            _ => throw new ArgumentOutOfRangeException(nameof(comparison)),
        };

    public static ResultTable Policies(Comparison comparison, IReadOnlyList<PolicyResult> results)
    {
        var best = Best(results);
        var rows = results.Select(ToRow).ToList();
        if (comparison is SimulatedComparison simulation)
        {
            var name = simulation.IsLongRun ? "lower bound" : "lower bound, roughly";
            var bound = new Estimate(simulation.LowestCost(), null);
            rows.Add([name, $"{bound}", "", "", "", ""]);
        }

        return new ResultTable(
            "Cost is what a policy loses against the static plan, so lower is better. Each ± is a 95% interval.",
            ["Policy", "Cost", "Net value", "Net value behind the best", "Jobs matched", "Mean wait"],
            rows
        );

        string[] ToRow(PolicyResult result) =>
            [
                Label(result.Policy),
                $"{result.Cost}",
                $"{result.NetValue with { HalfWidth = null }}",
                result == best ? "best" : $"{best.GainOver(result)}",
                Percent(result.ServedShare),
                Seconds(result.MeanWait * comparison.Plan.Market.TimeUnitSeconds),
            ];
    }

    public static ResultTable ActivityUse(StaticPlan plan, IReadOnlyList<PolicyResult> results)
    {
        var uses = results.Select(result => result.Matches.ToArray()).ToList();
        var shown = Enumerable
            .Range(0, plan.Market.Activities.Length)
            .OrderByDescending(activity => uses.Max(use => use[activity]))
            .Take(MostRowsAtTerminal)
            .Order()
            .ToList();
        var caption =
            shown.Count < plan.Market.Activities.Length
                ? $"Mean matches in a run, on the {shown.Count} busiest activities. --json has them all."
                : "Mean matches in a run:";
        return new ResultTable(caption, ["Activity", "Basic", .. Labels(results)], shown.ConvertAll(ToRow));

        string[] ToRow(int activity) =>
            [
                Label(plan.Market, activity),
                plan.IsBasic(activity) ? "yes" : "no",
                .. uses.Select(use => $"{use[activity]:N0}"),
            ];
    }

    /// <summary>
    /// The classes are ordered by how many fewer of their jobs the best policy serves than some other policy does.
    /// </summary>
    public static ResultTable Service(ReplayComparison replay, IReadOnlyList<PolicyResult> results, int mostRows)
    {
        var market = replay.Plan.Market;
        var best = Best(results);
        var classes = Enumerable
            .Range(0, market.Classes.Length)
            .Where(jobClass => best.Service[jobClass].Jobs > 0)
            .OrderByDescending(Shortfall)
            .ToList();
        var caption =
            "The share served, the mean wait and the 95th percentile of the wait. "
            + $"First come the classes in which {Label(best.Policy)} serves the fewest jobs beside another policy.";
        if (classes.Count > mostRows)
        {
            caption += $" These are {mostRows} of {classes.Count}; --json and --report have them all.";
        }

        var rows = classes.Take(mostRows).Select(ToRow).ToList();
        return new ResultTable(caption, ["Class", "Jobs", .. Labels(results)], rows);

        long Shortfall(int jobClass) =>
            results.Max(result => result.Service[jobClass].Served) - best.Service[jobClass].Served;

        string[] ToRow(int jobClass) =>
            [
                market.Classes[jobClass].Id,
                $"{best.Service[jobClass].Jobs / replay.Replications:N0}",
                .. results.Select(result => DescribeService(result.Service[jobClass])),
            ];
    }

    public static string Label(ClassMarket market, int activity)
    {
        var (left, right, _) = market.Activities[activity];
        return $"{market.Classes[left].Id} + {market.Classes[right].Id}";
    }

    public static string Label(NamedPolicy namedPolicy) =>
        namedPolicy.ReviewPeriod is { } period
            ? $"{namedPolicy.Name.Split(':')[0]}:{period:0.###############}"
            : namedPolicy.Name;

    public static string Percent(double share) => $"{share * 100:F1}%";

    public static string Seconds(double seconds) => seconds < 10 ? $"{seconds:F1} s" : $"{seconds:N0} s";

    public static string Count(int count, string thing) => $"{count:N0} {thing}{(count == 1 ? "" : "s")}";

    private static IEnumerable<string> Labels(IEnumerable<PolicyResult> results) =>
        results.Select(result => Label(result.Policy));

    private static PolicyResult Best(IEnumerable<PolicyResult> results) =>
        results.MaxBy(result => result.NetValue.Mean)!;

    private static string DescribeSimulation(SimulatedComparison simulation) =>
        $"{Count(simulation.Replications, "simulated run")} of {simulation.Horizon:G4} time units from empty queues, "
        + "with the same arrivals for every policy.";

    private static string DescribeReplay(ReplayComparison replay)
    {
        var log = replay.Log;
        var patience =
            log.DrawnPatiences > 0
                ? $"Each replay draws new patience for the {log.DrawnPatiences:N0} jobs that have no abandonment row."
                : "Every job has its abandonment row.";
        var description =
            $"{Count(replay.Replications, "replay")} of {log.Arrivals:N0} recorded arrivals, "
            + $"from {UnixTime.Format(log.StartMicroseconds)} to {UnixTime.Format(log.EndMicroseconds)}. {patience}";
        if (log.SkippedEvents > 0)
        {
            description +=
                $" Skipped {Count(log.SkippedEvents, "event")} of classes that the market lacks, "
                + $"such as {Identifier.Quote(log.UnknownClassIds[0])}.";
        }

        return description;
    }

    private static string DescribeService(ClassService service) =>
        $"{Percent(service.ServedShare)}, {Seconds(service.MeanWaitSeconds)}, {Seconds(service.LongWaitSeconds)}";
}
