using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Core.Trials;

namespace MatchEngine.Server.Protocol;

/// <summary>Turns modes and trials into the API's messages.</summary>
internal static class TrialMessages
{
    private const double GainToSee = 0.03;

    public static V1.Mode ToMessage(this Mode mode) =>
        mode switch
        {
            Mode.Model => V1.Mode.Model,
            Mode.Baseline => V1.Mode.Baseline,
            _ => V1.Mode.Manual,
        };

    public static Mode? ToMode(this V1.Mode mode) =>
        mode switch
        {
            V1.Mode.Model => Mode.Model,
            V1.Mode.Baseline => Mode.Baseline,
            V1.Mode.Manual => Mode.Manual,
            _ => null,
        };

    public static V1.ModeChange ToMessage(this Effect.ModeChanged changed) =>
        new()
        {
            Mode = changed.Mode.ToMessage(),
            Time = Messages.ToTimestampIfKnown(changed.TimeMicroseconds),
            Cause = changed.Cause switch
            {
                ModeCause.Request => V1.ModeCause.Request,
                ModeCause.TrialBlock => V1.ModeCause.TrialBlock,
                ModeCause.TrialEnd => V1.ModeCause.TrialEnd,
                _ => V1.ModeCause.Fallback,
            },
        };

    public static V1.TrialState StateOf(Trial? trial) =>
        trial switch
        {
            null => V1.TrialState.Unspecified,
            { End: null } => V1.TrialState.Running,
            { End.HasFallenBack: true } => V1.TrialState.FellBack,
            _ => V1.TrialState.Stopped,
        };

    /// <param name="jobs">It has had a trial.</param>
    public static V1.Trial TrialOf(MarketState jobs)
    {
        var trial = jobs.Scoreboard.Trial!;
        var time = jobs.Totals.TimeMicroseconds ?? MarketClock.NoTime;
        var report = new TrialReport(trial, time);
        var isDelivery = jobs.Market.IsDelivery;
        return new V1.Trial
        {
            State = StateOf(trial),
            Control = trial.Plan.Control.ToMessage(),
            Block = Messages.ToDuration(trial.Plan.BlockMicroseconds),
            WarmUp = Messages.ToDuration(trial.Plan.WarmUpMicroseconds),
            Seed = trial.Plan.Seed,
            StartTime = Messages.ToTimestampIfKnown(trial.StartMicroseconds),
            EndTime = Messages.ToTimestampIfKnown(trial.End?.TimeMicroseconds),
            Mode = jobs.Mode.ToMessage(),
            NextBlockTime = trial.IsRunning ? Messages.ToTimestampIfKnown(trial.StartOf(report.BlocksOver + 1)) : null,
            BlocksCounted = report.BlocksCounted,
            BlocksNeeded = report.BlocksNeeded,
            BlocksToSeeThreePercent = (long)(report.BlocksToSee(GainToSee) ?? 0),
            ModelRequests = report.Model.Left.Ended,
            ControlRequests = report.Control.Left.Ended,
            ModelMatches = report.Model.Left.Served,
            ControlMatches = report.Control.Left.Served,
            ModelReportedPickups = report.Model.PickupErrors.Count,
            ControlReportedPickups = report.Control.PickupErrors.Count,
            CappedValues = report.Model.CappedValues + report.Control.CappedValues,
            NetValue = ToMessage(report.NetValue, report),
            ServedShare = ToMessage(report.ServedShare, report),
            WaitSeconds = ToMessage(report.WaitSeconds, report),
            PickupSeconds = isDelivery ? null : ToMessage(report.PickupSeconds, report),
            AdvisedDrivingSeconds = report.Model.Advice.Given > 0 ? ToMessage(report.AdvisedSeconds, report) : null,
            AdviceGiven = report.Model.Advice.Given,
            AdviceFollowed = report.Model.Advice.Followed,
            Delivery = isDelivery ? DeliveryOf(report) : null,
        };
    }

    private static V1.DeliveryReport DeliveryOf(TrialReport report) =>
        new()
        {
            ClickToDoorSeconds = ToMessage(report.ClickToDoorSeconds, report),
            LateShare = ToMessage(report.LateShare, report),
            DrivingSeconds = ToMessage(report.DrivingSeconds, report),
            LostShare = ToMessage(report.LostShare, report),
            ModelReportedDropoffs = report.Model.Delivery.DropoffErrors.Count,
            ControlReportedDropoffs = report.Control.Delivery.DropoffErrors.Count,
        };

    private static V1.Comparison? ToMessage(ArmComparison? comparison, TrialReport report)
    {
        if (comparison is not { } arms)
        {
            return null;
        }

        var message = new V1.Comparison
        {
            Model = arms.Model,
            Control = arms.Control,
            Difference = arms.Difference,
        };
        if (report.BlocksNeeded == 0 && arms.HalfWidth is { } halfWidth)
        {
            message.Interval = new V1.Interval
            {
                Low = arms.Difference - halfWidth,
                High = arms.Difference + halfWidth,
            };
        }

        return message;
    }
}
