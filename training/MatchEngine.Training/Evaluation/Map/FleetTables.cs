using MatchEngine.Core.Scores;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>Puts the results of fleet replays into tables and sentences.</summary>
internal static class FleetTables
{
    public const string AreaHeader = "Latitude, longitude";
    public const string HourHeader = "Hour of the day, UTC";
    public const string LengthHeader = "Minutes of the trip";

    public static string Describe(FleetComparison comparison)
    {
        var trips = comparison.Trips;
        var replays = ResultTables.Count(comparison.Replications, "replay");
        return $"{replays} of {ResultTables.Count(trips.Length, "trip")}, "
            + $"{new Period(trips[0].TimeMicroseconds, trips[^1].TimeMicroseconds)}, "
            + "with the same random draws for every policy. Each ± is a 95% interval. "
            + "The wait ends at the match. It and the pickup are means over the riders served.";
    }

    public static string WithCars(PoliciesWithFleet fleet) => $"With {ResultTables.Count(fleet.Cars, "car")}";

    public static ResultTable Policies(PoliciesWithFleet fleet)
    {
        string[] headers = ["Policy", "Net value", "Over its best rival", "Served", "Wait", "Pickup"];
        return new ResultTable($"{WithCars(fleet)}:", headers, [.. fleet.Policies.Select(ToRow)]);

        string[] ToRow(PolicyRuns runs) =>
            [
                runs.Policy.Name,
                $"{runs.NetValue}",
                fleet.BestRivalOf(runs) is { } rival ? DescribeGain(runs, rival) : "",
                .. Figures(runs.Total),
            ];
    }

    /// <summary>The subject's gains over the rivals that its row of the table leaves out. Empty if none is.</summary>
    public static string OverLesserRivals(PoliciesWithFleet fleet)
    {
        var subject = fleet.Subject;
        var gains = string.Join(", and ", fleet.LesserRivalsOf(subject).Select(rival => DescribeGain(subject, rival)));
        return gains.Length == 0 ? "" : $"{WithCars(fleet)}, {subject.Policy.Name} also earned {gains}.";
    }

    public static ResultTable EmptyDriving(PoliciesWithFleet[] results)
    {
        return new ResultTable(
            "Driving with no rider on board, and the advice of a mean replay:",
            ["Policy", "Cars", "Empty minutes a ride", "Advice given", "Heeded"],
            [.. results.SelectMany(fleet => fleet.Policies).Select(ToRow)]
        );

        static string[] ToRow(PolicyRuns runs) =>
            [
                runs.Policy.Name,
                $"{runs.Cars:N0}",
                $"{runs.EmptySecondsPerRide / 60:N2}",
                $"{runs.AdviceGiven:N0}",
                $"{runs.AdviceHeeded:N0}",
            ];
    }

    public static ResultTable Settings(PoliciesWithFleet[] results)
    {
        var rows = results.SelectMany(fleet => fleet.Policies).Select(ToRow);
        return new ResultTable("What each policy ran with:", ["Policy", "Cars", "Settings", "Best of"], [.. rows]);

        static string[] ToRow(PolicyRuns runs) =>
            [
                runs.Policy.Name,
                $"{runs.Cars:N0}",
                runs.Policy.Settings,
                runs.SettingsTried > 1 ? $"{runs.SettingsTried}" : "",
            ];
    }

    /// <summary>The areas are ordered by how the subject's share served compares with its best rival's.</summary>
    public static ResultTable ByArea(PoliciesWithFleet fleet, RiderGroups groups, int mostRows)
    {
        var subject = fleet.Subject;
        var rival = fleet.BestRivalOf(subject);
        var areas = groups.Areas.OrderBy(area =>
            subject.Of(area).Left.ServedShare() - (rival?.Of(area).Left.ServedShare() ?? 0)
        );
        var table = ByGroup(fleet, "area", AreaHeader, areas.Take(mostRows));
        var note = NoteOnAreas(groups, "riders", subject.Policy.Name, rival?.Policy.Name, mostRows);
        return table with { Caption = table.Caption + note };
    }

    /// <summary>What follows the caption of a table by area.</summary>
    /// <param name="jobs">Such as "riders".</param>
    public static string NoteOnAreas(RiderGroups groups, string jobs, string subject, string? rival, int mostRows)
    {
        if (groups.Areas.Length == 0)
        {
            return $" No square of {RiderGroups.AreaSideKm} km has {RiderGroups.LeastPercentInArea}% of the {jobs}.";
        }

        var beside = rival is null ? "" : $" beside {rival}";
        var note =
            $" An area is a square of {RiderGroups.AreaSideKm} km with {RiderGroups.LeastPercentInArea}% "
            + $"of the {jobs} or more. First come those that {subject} serves worst{beside}.";
        return groups.Areas.Length > mostRows
            ? $"{note} These are {mostRows} of {groups.Areas.Length}; --json and --report have them all."
            : note;
    }

    /// <param name="figures">Those of each policy, which share a cell.</param>
    public static string[] RowOf(RiderGroup group, IEnumerable<string[]> figures) =>
        [group.Label, $"{group.Riders.Length:N0}", .. figures.Select(own => string.Join(", ", own))];

    public static ResultTable ByHour(PoliciesWithFleet fleet, RiderGroups groups) =>
        ByGroup(fleet, "hour", HourHeader, groups.Hours);

    public static ResultTable ByLength(PoliciesWithFleet fleet, RiderGroups groups) =>
        ByGroup(fleet, "trip length", LengthHeader, groups.Lengths);

    private static ResultTable ByGroup(
        PoliciesWithFleet fleet,
        string kind,
        string header,
        IEnumerable<RiderGroup> groups
    )
    {
        return new ResultTable(
            $"{WithCars(fleet)}, by {kind}: the share served, the mean wait and the mean pickup.",
            [header, "Riders", .. fleet.Policies.Select(runs => runs.Policy.Name)],
            [.. groups.Select(ToRow)]
        );

        string[] ToRow(RiderGroup group) => RowOf(group, fleet.Policies.Select(runs => Figures(runs.Of(group))));
    }

    private static string[] Figures(Score score) =>
        [
            ResultTables.Percent(score.Left.ServedShare() ?? 0),
            ResultTables.Seconds(score.Left.MeanWaitSeconds() ?? 0),
            ResultTables.Seconds(score.MeanPickupSeconds() ?? 0),
        ];

    private static string DescribeGain(PolicyRuns runs, PolicyRuns rival) =>
        $"{runs.RelativeGainOver(rival)} over {rival.Policy.Name}";
}
