using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Replay;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>The report's last section: what the results take for granted.</summary>
internal static class ReportAssumptions
{
    public static IEnumerable<string> Points(Comparison comparison)
    {
        var market = comparison.Plan.Market;
        if (market.Notes is not null)
        {
            yield return market.Notes;
        }

        if (comparison is ReplayComparison)
        {
            yield return "Jobs arrive as recorded, whatever a policy does: "
                + "a driver who is matched sooner does not come back sooner. Net value is not discounted, "
                + "and the intervals cover the draws of patience alone, not how another day would go.";
        }
        else
        {
            yield return "Jobs arrive at random, at the steady rates below. "
                + $"Net value is discounted at {market.DiscountRate} for each time unit.";
        }

        yield return "A job's patience, where none is recorded, is drawn at random with the mean below. "
            + "Every match is accepted.";
        yield return "The queues start empty. "
            + $"A time unit is {market.TimeUnitSeconds} s, and the seed was {comparison.Seed}.";
    }

    public static ResultTable Classes(ClassMarket market)
    {
        string[] headers =
        [
            "Class",
            "Side",
            "Arrivals in a time unit",
            "Cost of waiting a time unit",
            "Mean patience, in time units",
            "Cost of giving up",
        ];
        return new ResultTable("The classes.", headers, [.. market.Classes.Select(ToRow)]);

        static string[] ToRow(JobClass jobClass) =>
            [
                jobClass.Id,
                ReportCharts.Word(jobClass.Side),
                $"{jobClass.ArrivalRate:G4}",
                $"{jobClass.HoldingCost:G4}",
                jobClass.AbandonmentRate > 0 ? $"{1 / jobClass.AbandonmentRate:G4}" : "endless",
                $"{jobClass.AbandonmentCost:G4}",
            ];
    }

    public static ResultTable Activities(ClassMarket market)
    {
        var rows = market.Activities.Select(ToRow).ToList();
        return new ResultTable("The pairs that may be matched.", ["Activity", "Value"], rows);

        string[] ToRow(Activity activity, int index) => [ResultTables.Label(market, index), $"{activity.Value:G6}"];
    }
}
