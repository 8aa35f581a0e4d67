using MatchEngine.Core.Scores;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>The results of <c>evaluate</c> for a map market, as one page.</summary>
internal sealed class FleetReport(FleetComparison comparison, PoliciesWithFleet[] results, List<string> caveats)
{
    public void Save(string path)
    {
        var models =
            from runs in results[0].Policies
            let model = runs.Policy.Model
            where model is not null
            select $"{runs.Policy.Name} is the model {model.Id}. {model.Training}";
        var assumptions = ReportPage.Assumptions([.. FleetAssumptions.Points(comparison, results), .. models]);
        ReportPage.Save(
            path,
            comparison.Market,
            [.. results.Select(Summary), Headline.Caveats(caveats), Policies(), .. results.Select(Service), assumptions]
        );
    }

    private static Html Summary(PoliciesWithFleet fleet)
    {
        var subject = fleet.Subject;
        var name = $"{subject.Policy.Name}, with {ResultTables.Count(fleet.Cars, "car")}";
        if (fleet.BestRivalOf(subject) is not { } rival)
        {
            return Headline.Alone(name, subject.NetValue, ServiceOf(subject));
        }

        var rivalName = $"{rival.Policy.Name}, its best rival";
        var gain = subject.RelativeGainOver(rival);
        return Headline.Against(
            $"{name},",
            gain,
            ServiceOf(subject),
            rivalName,
            ServiceOf(rival),
            FleetTables.OverLesserRivals(fleet)
        );
    }

    private static HeadlineFigures ServiceOf(PolicyRuns runs)
    {
        var total = runs.Total;
        return new HeadlineFigures(
            "riders",
            total.Left.ServedShare() ?? 0,
            total.Left.MeanWaitSeconds() ?? 0,
            total.MeanPickupSeconds() ?? 0
        );
    }

    private static Html GainsChart(PoliciesWithFleet fleet)
    {
        var weakest = fleet.Policies.MinBy(runs => runs.NetValue.Mean)!;
        var gains = fleet.Policies.Select(runs => (runs.Policy.Name, runs.GainOver(weakest)));
        return ReportPage.Image("Net value by policy", ReportCharts.Gains([.. gains], weakest.Policy.Name));
    }

    private static Html SharesChart(PoliciesWithFleet fleet, string xLabel, IReadOnlyList<RiderGroup> groups)
    {
        var shares = fleet.Policies.Select(runs =>
            (runs.Policy.Name, groups.Select(group => 100 * (runs.Of(group).Left.ServedShare() ?? 0)))
        );
        var chart = ReportCharts.ByGroup(
            xLabel,
            "Riders served, %",
            [.. groups.Select(group => group.Label)],
            shares,
            most: 100
        );
        return ReportPage.Image($"Share served. {xLabel}", chart);
    }

    private Html Policies() =>
        ReportPage.SideBySide(
            FleetTables.Describe(comparison),
            [.. results.Select(FleetTables.Policies), FleetTables.EmptyDriving(results), FleetTables.Settings(results)]
        );

    private Html Service(PoliciesWithFleet fleet)
    {
        var groups = comparison.Groups;
        List<Html> charts = fleet.Policies.Length > 1 ? [GainsChart(fleet)] : [];
        charts.Add(SharesChart(fleet, FleetTables.LengthHeader, groups.Lengths));
        charts.Add(SharesChart(fleet, FleetTables.HourHeader, groups.Hours));
        return ReportPage.Section(
            FleetTables.WithCars(fleet),
            charts,
            FleetTables.ByLength(fleet, groups),
            FleetTables.ByHour(fleet, groups),
            FleetTables.ByArea(fleet, groups, int.MaxValue)
        );
    }
}
