using MatchEngine.Training.Evaluation.Map;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>The results of <c>evaluate</c> for a delivery market, as one page.</summary>
internal sealed class DeliveryReport(DeliveryComparison comparison, PoliciesWithShifts[] results, List<string> caveats)
{
    public void Save(string path)
    {
        var models = results[0]
            .Policies.Where(runs => runs.Model is not null)
            .Select(runs => $"{runs.Name} is the model {runs.Model!.Id}. {runs.Model.Training}");
        ReportPage.Save(
            path,
            comparison.Scenario.Market,
            [
                .. results.Select(Summary),
                Headline.Caveats(caveats),
                ReportPage.SideBySide(
                    DeliveryTables.Describe(comparison),
                    [.. results.Select(DeliveryTables.Policies), DeliveryTables.Settings(results)]
                ),
                .. results.Select(Service),
                ReportPage.Assumptions([.. DeliveryAssumptions.Points(comparison, results), .. models]),
            ]
        );
    }

    /// <summary>A policy can cost less by losing its hardest orders, so its cost never stands alone.</summary>
    private static Html Summary(PoliciesWithShifts fleet)
    {
        var subject = fleet.Subject;
        var rival = fleet.BestRivalOf(subject);
        List<Html> figures =
        [
            Figure("min click to door", runs => runs.Total.ClickToDoorMinutes),
            Figure("% late", runs => 100 * runs.Total.ShareLate),
            Figure("orders lost", runs => runs.Lost),
            Figure("min driven an order", runs => runs.Total.DrivingMinutesPerOrder),
        ];
        var start = $"{DeliveryTables.WithCouriers(fleet)}, an order cost {subject.Total.Cost:F2} under {subject.Name}";
        if (rival is null)
        {
            return Headline.Box(figures, $"{start}. Name a second policy to see a gain.");
        }

        var more = subject.CostOver(rival);
        var isClear = Math.Abs(more.Mean) > more.HalfWidth;
        var cost = Headline.Figure(
            $"{DeliveryTables.CostInPercent(subject, rival)} cost",
            $"{subject.Total.Cost:F2} against {rival.Total.Cost:F2}",
            improvement: isClear ? -more.Mean : 0
        );
        var certainty = isClear ? "" : " These orders cannot tell the two apart.";
        return Headline.Box(
            [cost, .. figures],
            $"{start}, and {rival.Total.Cost:F2} under {rival.Name}, its best rival.{certainty} "
                + "The other figures have no interval."
        );

        Html Figure(string unit, Func<DeliveryRuns, double> of)
        {
            var own = Math.Round(of(subject), 1);
            var figure = $"{own:#,0.#}{(unit.StartsWith('%') ? "" : " ")}{unit}";
            if (rival is null)
            {
                return Headline.Figure(figure, detail: "");
            }

            var other = Math.Round(of(rival), 1);
            return Headline.Figure(figure, $"against {other:#,0.#}", improvement: other - own);
        }
    }

    private static Html Chart(PoliciesWithShifts fleet, string xLabel, IReadOnlyList<RiderGroup> groups)
    {
        var minutes = fleet.Policies.Select(runs =>
            (runs.Name, groups.Select(group => runs.Of(group.Riders).ClickToDoorMinutes))
        );
        var chart = ReportCharts.ByGroup(xLabel, "Click to door, min", [.. groups.Select(it => it.Label)], minutes);
        return ReportPage.Image($"Click to door. {xLabel}", chart);
    }

    private Html Service(PoliciesWithShifts fleet)
    {
        var groups = comparison.Groups;
        return ReportPage.Section(
            DeliveryTables.WithCouriers(fleet),
            [
                Chart(fleet, FleetTables.HourHeader, groups.Hours),
                Chart(fleet, DeliveryTables.LengthHeader, groups.Lengths),
            ],
            DeliveryTables.ByHour(fleet, groups),
            DeliveryTables.ByLength(fleet, groups),
            DeliveryTables.ByArea(fleet, groups, int.MaxValue)
        );
    }
}
