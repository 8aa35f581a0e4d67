using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Models;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Replay;
using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>The results of <c>evaluate</c> for a market of classes, as one page.</summary>
/// <param name="models">The model files among the policies, by the name that each was given as.</param>
internal sealed class ClassReport(
    Comparison comparison,
    IReadOnlyList<PolicyResult> results,
    IReadOnlyDictionary<string, ClassModel> models,
    List<string> caveats
)
{
    private const double MostArrivalsForDetail = 300_000;

    private ClassMarket Market => comparison.Plan.Market;

    public void Save(string path)
    {
        var prices = Html.Join(models.Select(entry => Prices(entry.Key, entry.Value)));
        ReportPage.Save(
            path,
            Market,
            Summary(),
            Headline.Caveats(caveats),
            Policies(),
            Details(),
            prices,
            Assumptions()
        );
    }

    /// <summary>Sets the first model, or else the first policy, against the best of the others.</summary>
    private Html Summary()
    {
        var subject = results.FirstOrDefault(result => models.ContainsKey(result.Policy.Name)) ?? results[0];
        var name = ResultTables.Label(subject.Policy);
        var rival = results.Where(result => result != subject).MaxBy(result => result.NetValue.Mean);
        if (rival is null)
        {
            return Headline.Alone(name, subject.NetValue, ServiceOf(subject));
        }

        var rivalName = $"{ResultTables.Label(rival.Policy)}, the best of the other policies";

        // A simulation discounts its net value, and so has no turnover to set it against.
        var values = rival.Matches.Zip(Market.Activities, (matches, activity) => matches * activity.Value);
        var gain = new Gain(
            subject.GainOver(rival),
            rival.NetValue.Mean,
            comparison is ReplayComparison ? values.Sum() : 0
        );
        return Headline.Against(name, gain, ServiceOf(subject), rivalName, ServiceOf(rival));
    }

    private HeadlineFigures ServiceOf(PolicyResult result) =>
        new("all jobs", result.ServedShare, result.MeanWait * Market.TimeUnitSeconds);

    private Html Policies()
    {
        var introduction =
            $"{ResultTables.Describe(comparison)} Net value is what the matches were worth, "
            + "less the costs of waiting and of jobs that gave up.";
        var chart =
            results.Count > 1
                ? ReportPage.Charts(ReportPage.Image("Net value by policy", ReportCharts.Gains(results)))
                : null;
        return Html.Of(
            $"""
            <h2>The policies side by side</h2>
            <p>{introduction}</p>
            {ReportPage.Table(ResultTables.Policies(comparison, results))}
            {chart}
            """
        );
    }

    private Html Details()
    {
        if (comparison is ReplayComparison recorded)
        {
            return Details(recorded, results, "The queues are those of the first replay.");
        }

        // The simulator counts jobs and does not follow them, so the details come from a replay of one simulated log.
        var horizon = Math.Min(
            ((SimulatedComparison)comparison).Horizon,
            MostArrivalsForDetail / Market.TotalArrivalRate()
        );
        var log = ReplayLog.Simulate(Market, horizon, comparison.Seed);
        var replay = new ReplayComparison(comparison.Plan, log, Replications: 1, comparison.Seed);
        var replayed = replay.Run([.. results.Select(result => result.Policy)]);
        var source = $"This section and the one above show one more simulated run, of {horizon:G4} time units.";
        return Details(replay, replayed, source);
    }

    private static Html Details(ReplayComparison replay, IReadOnlyList<PolicyResult> replayed, string source)
    {
        var charts = ChartsBySide("Jobs waiting", side => ReportCharts.Queues(replayed, side));
        return Html.Of(
            $"""
            <h2>Service by class</h2>
            {ReportPage.Table(ResultTables.Service(replay, replayed, int.MaxValue))}
            <h2>Queues over time</h2>
            <p class="note">{source}</p>
            {charts}
            """
        );
    }

    private static Html Prices(string name, ClassModel model)
    {
        const string explanation =
            "A pair is matched when its value plus the prices of its two classes is high enough. "
            + "A short queue has a low price, so that its jobs\nare kept for good partners. "
            + "These are the busiest classes, each with the other queues empty.";
        var charts = ChartsBySide("Prices", side => ReportCharts.Prices(model, side));
        return Html.Of(
            $"""
            <h2>The prices of {name}</h2>
            <p>{explanation}</p>
            {charts}
            <p class="note">Model {model.Id}. {model.Info.Training}</p>
            """
        );
    }

    private Html Assumptions() =>
        ReportPage.Assumptions(
            ReportAssumptions.Points(comparison),
            ReportAssumptions.Classes(Market),
            ReportAssumptions.Activities(Market)
        );

    private static Html ChartsBySide(string subject, Func<Side, byte[]> draw)
    {
        var sides = Enum.GetValues<Side>();
        return ReportPage.Charts(
            sides.Select(side => ReportPage.Image($"{subject} on the {ReportCharts.Word(side)} side", draw(side)))
        );
    }
}
