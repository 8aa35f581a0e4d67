using MatchEngine.Core.Statistics;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Evaluation.Map;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>Puts the results of delivery replays into tables and sentences.</summary>
internal static class DeliveryTables
{
    public const string LengthHeader = "Minutes from pickup to door";

    public static string Describe(DeliveryComparison comparison)
    {
        var orders = comparison.Scenario.Orders;
        var replays = ResultTables.Count(comparison.Replications, "replay");
        return $"{replays} of {ResultTables.Count(orders.Count, "order")}, "
            + $"{new Period(orders[0].TimeMicroseconds, orders[^1].TimeMicroseconds)}. "
            + "An order's cost is its minutes from click to door, plus a third of the minutes driven for it. "
            + $"Each ± is a 95% interval, from up to {Stretches.Count} stretches of the orders.";
    }

    public static string WithCouriers(PoliciesWithShifts fleet) =>
        $"With {ResultTables.Count(fleet.Couriers, "courier")} at the peak";

    public static ResultTable Policies(PoliciesWithShifts fleet)
    {
        return new ResultTable(
            $"{WithCouriers(fleet)}:",
            ["Policy", "Cost", "Beside its best rival", "Click to door", "Late", "Lost", "Driving", "Net value"],
            [.. fleet.Policies.Select(ToRow)]
        );

        string[] ToRow(DeliveryRuns runs) =>
            [
                runs.Name,
                $"{runs.Total.Cost:F2}",
                fleet.BestRivalOf(runs) is { } rival ? $"{CostInPercent(runs, rival)} ({rival.Name})" : "",
                .. Figures(runs.Total),
                $"{runs.Lost:#,0.#}",
                Minutes(runs.Total.DrivingMinutesPerOrder),
                $"{runs.NetValue:N0}",
            ];
    }

    public static ResultTable Settings(PoliciesWithShifts[] results) =>
        new(
            "What each policy ran with, and the counts of a mean replay:",
            ["Policy", "Couriers", "Settings", "Best of", "Advice given", "Heeded", "Pickups after a shift"],
            [
                .. from fleet in results
                from runs in fleet.Policies
                select new[]
                {
                    runs.Name,
                    $"{fleet.Couriers:N0}",
                    runs.Settings,
                    runs.SettingsTried > 1 ? $"{runs.SettingsTried}" : "",
                    $"{runs.AdviceGiven:N0}",
                    $"{runs.AdviceHeeded:N0}",
                    $"{runs.PickupsAfterShift:#,0.#}",
                },
            ]
        );

    /// <summary>The areas are ordered by how the subject's click to door compares with its best rival's.</summary>
    public static ResultTable ByArea(PoliciesWithShifts fleet, RiderGroups groups, int mostRows)
    {
        var subject = fleet.Subject;
        var rival = fleet.BestRivalOf(subject);
        var areas = groups.Areas.OrderByDescending(area =>
            subject.Of(area.Riders).ClickToDoorMinutes - (rival?.Of(area.Riders).ClickToDoorMinutes ?? 0)
        );
        var table = ByGroup(fleet, "area of the pickup", FleetTables.AreaHeader, areas.Take(mostRows));
        var note = FleetTables.NoteOnAreas(groups, "orders", subject.Name, rival?.Name, mostRows);
        return table with { Caption = table.Caption + note };
    }

    public static ResultTable ByHour(PoliciesWithShifts fleet, RiderGroups groups) =>
        ByGroup(fleet, "hour", FleetTables.HourHeader, groups.Hours);

    public static ResultTable ByLength(PoliciesWithShifts fleet, RiderGroups groups) =>
        ByGroup(fleet, "distance", LengthHeader, groups.Lengths);

    public static string Minutes(double minutes) => $"{minutes:F1} min";

    public static string CostInPercent(DeliveryRuns runs, DeliveryRuns rival) =>
        $"{new Gain(runs.CostOver(rival), rival.Total.Cost)}";

    private static ResultTable ByGroup(
        PoliciesWithShifts fleet,
        string kind,
        string header,
        IEnumerable<RiderGroup> groups
    ) =>
        new(
            $"{WithCouriers(fleet)}, by {kind}: click to door, and the share late.",
            [header, "Orders", .. fleet.Policies.Select(runs => runs.Name)],
            [
                .. groups.Select(group =>
                    FleetTables.RowOf(group, fleet.Policies.Select(runs => Figures(runs.Of(group.Riders))))
                ),
            ]
        );

    private static string[] Figures(OrderTotals totals) =>
        [Minutes(totals.ClickToDoorMinutes), ResultTables.Percent(totals.ShareLate)];
}
