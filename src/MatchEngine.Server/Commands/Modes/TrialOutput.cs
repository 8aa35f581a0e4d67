using MatchEngine.Terminal;
using MatchEngine.V1;
using static MatchEngine.Server.Commands.Modes.ModeOptions;

namespace MatchEngine.Server.Commands.Modes;

/// <summary>Prints a trial's report for a person.</summary>
internal static class TrialOutput
{
    public static void Print(Trial trial)
    {
        var control = NameOf(trial.Control);
        Console.WriteLine(
            $"A trial of the model against {control}, with the seed {trial.Seed}. Its blocks last "
                + $"{trial.Block.ToTimeSpan().TotalMinutes:0.##} minutes, of which the first "
                + $"{trial.WarmUp.ToTimeSpan().TotalMinutes:0.##} do not count."
        );
        Console.WriteLine($"{DescribeState(trial)} The market is in {NameOf(trial.Mode)} mode.");
        if (trial.NetValue is not null)
        {
            var rows = trial.Delivery is null ? RowsOfRequests(trial) : RowsOfOrders(trial);
            TextTable.Print(["", "model", control, "Difference", "95% interval"], rows.Where(row => row.Length > 0));
        }

        PrintBasis(trial);
        PrintAdvice(trial);
        PrintChanges(trial);
        Console.WriteLine(Verdict(trial));
    }

    private static string[][] RowsOfRequests(Trial trial) =>
        [
            ["Requests", $"{trial.ModelRequests:N0}", $"{trial.ControlRequests:N0}", "", ""],
            Row("Net value of a request", trial.NetValue, scale: 1, digits: "0.000"),
            Row("Served, in %", trial.ServedShare, scale: 100, digits: "0.0"),
            Row("Wait, in seconds", trial.WaitSeconds, scale: 1, digits: "0.0"),
            Row("Pickup, in seconds", trial.PickupSeconds, scale: 1, digits: "0.0"),
            Row("Driven on advice, in minutes", trial.AdvisedDrivingSeconds, scale: 1 / 60.0, digits: "0.00"),
        ];

    private static string[][] RowsOfOrders(Trial trial) =>
        [
            ["Orders", $"{trial.ModelRequests:N0}", $"{trial.ControlRequests:N0}", "", ""],
            Row("Net value of an order", trial.NetValue, scale: 1, digits: "0.000"),
            Row("Click to door, in minutes", trial.Delivery.ClickToDoorSeconds, scale: 1 / 60.0, digits: "0.00"),
            Row("Late, in %", trial.Delivery.LateShare, scale: 100, digits: "0.0"),
            Row("Lost, in %", trial.Delivery.LostShare, scale: 100, digits: "0.0"),
            Row("Driving for an order, in minutes", trial.Delivery.DrivingSeconds, scale: 1 / 60.0, digits: "0.00"),
            Row("Driven on advice, in minutes", trial.AdvisedDrivingSeconds, scale: 1 / 60.0, digits: "0.00"),
        ];

    /// <summary>Only a map market has pickups, and caps values.</summary>
    private static void PrintBasis(Trial trial)
    {
        if (trial.PickupSeconds is null && trial.Delivery?.ClickToDoorSeconds is null && trial.CappedValues == 0)
        {
            return;
        }

        var (step, ofModel, ofControl) = trial.Delivery is { } delivery
            ? ("drop-off", delivery.ModelReportedDropoffs, delivery.ControlReportedDropoffs)
            : ("pickup", trial.ModelReportedPickups, trial.ControlReportedPickups);
        Console.WriteLine(
            $"The {step} was reported for {ofModel:N0} of the model's {trial.ModelMatches:N0} "
                + $"matches, and for {ofControl:N0} of the control's {trial.ControlMatches:N0}. "
                + "Any other is an estimate."
        );
        Console.WriteLine($"Fares and {step}s that were capped, as too large to be believed: {trial.CappedValues:N0}.");
    }

    private static void PrintAdvice(Trial trial)
    {
        if (trial.AdvisedDrivingSeconds is { } driving)
        {
            var (drivers, request) = trial.Delivery is null ? ("Drivers", "request") : ("Couriers", "order");
            Console.WriteLine(
                $"{drivers} followed {trial.AdviceFollowed:N0} of {trial.AdviceGiven:N0} pieces of advice, and drove "
                    + $"{driving.Model * trial.ModelRequests / 60:N0} empty minutes for it. The table has those for "
                    + $"each {request}, and the model's net value has their cost."
            );
        }
    }

    private static void PrintChanges(Trial trial)
    {
        if (trial.Changes.Count > 0)
        {
            var earlier = trial.EarlierChanges > 0 ? $", after {trial.EarlierChanges:N0} that are not listed" : "";
            Console.WriteLine($"Changes during the trial{earlier}:");
        }

        foreach (var change in trial.Changes)
        {
            var what = change.Kind switch
            {
                TrialChangeKind.Publish => $"The model {change.ModelId} was published.",
                TrialChangeKind.Rollback => $"The market was rolled back to the model {change.ModelId}.",
                TrialChangeKind.Fallback => $"A model failed, and the market fell back to {change.ModelId}.",
                TrialChangeKind.Roads => "The roads were changed.",
                _ => "The settings changed.",
            };
            Console.WriteLine($"  {(change.Time is null ? "Before the first event" : Format(change.Time))}: {what}");
        }
    }

    private static string DescribeState(Trial trial) =>
        trial switch
        {
            { State: TrialState.FellBack } =>
                $"It fell back at {Format(trial.EndTime)}, because the model served fewer "
                    + (trial.Delivery is null ? "riders." : "orders."),
            { State: TrialState.Stopped } => "It has stopped.",
            { NextBlockTime: null } => "It starts with the market's first event.",
            _ => $"It is running, and its next block starts at {Format(trial.NextBlockTime)}.",
        };

    private static string Format(Google.Protobuf.WellKnownTypes.Timestamp time) =>
        $"{time.ToDateTime():yyyy-MM-dd HH:mm:ss} UTC";

    private static string[] Row(string name, Comparison? comparison, double scale, string digits)
    {
        if (comparison is null)
        {
            return [];
        }

        var interval = comparison.Interval is { } range ? $"{Signed(range.Low)} to {Signed(range.High)}" : "not yet";
        return [name, Plain(comparison.Model), Plain(comparison.Control), Signed(comparison.Difference), interval];

        string Plain(double value) => (value * scale).ToString(digits, null);
        string Signed(double value) => (value * scale).ToString($"+{digits};-{digits};{digits}", null);
    }

    private static string Verdict(Trial trial)
    {
        if (trial.NetValue?.Interval is not { } interval)
        {
            return trial.BlocksNeeded > 0
                ? $"Too few blocks: {trial.BlocksCounted} count, and an interval takes {trial.BlocksNeeded} more."
                : $"One arm has had too few {(trial.Delivery is null ? "requests" : "orders")} for an interval.";
        }

        var difference = new Core.Statistics.Estimate(trial.NetValue.Difference, HalfWidth: null);
        var percent = new Core.Statistics.Gain(difference, trial.NetValue.Control).Percent;
        var gain = percent is null ? "" : $" {Math.Abs(percent.Value.Mean):0.0}%";
        var days = trial.BlocksToSeeThreePercent * trial.Block.ToTimeSpan().TotalDays;
        var finding = interval switch
        {
            { Low: > 0 } => $"the model earns{gain} more.",
            { High: < 0 } => $"the model earns{gain} less.",
            _ when trial.BlocksToSeeThreePercent == 0 => "the difference in net value is within the noise.",
            _ => "the difference in net value is within the noise. To see a gain of 3% takes about "
                + $"{trial.BlocksToSeeThreePercent:N0} blocks in all, or {days:N0} days.",
        };
        return $"Over {trial.BlocksCounted} blocks, {finding}";
    }
}
