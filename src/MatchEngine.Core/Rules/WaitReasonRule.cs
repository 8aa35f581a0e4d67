using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>Says what has taken up most of a job's wait.</summary>
internal static class WaitReasonRule
{
    public static WaitReason Of(WaitingJob job, long time, MarketState state, IDispatcher dispatcher)
    {
        var wait = job.WaitAt(time);
        if (wait == 0)
        {
            return WaitReason.None;
        }

        if (2 * state.Scoreboard.ManualMicroseconds(job.StartMicroseconds, time) > wait)
        {
            return WaitReason.Unassigned;
        }

        // The dispatcher knows only of the time since the job's last match was declined.
        var lastMatch = job.Declined?.Items.LastOrDefault(step => step.Kind == StepKind.Matched);
        if (lastMatch is { Reason: not WaitReason.None } earlier && 2 * job.WaitAt(earlier.TimeMicroseconds) > wait)
        {
            return earlier.Reason;
        }

        // No dispatcher is to blame for the time that a job spent in a match which came to nothing.
        var decline = job.Declined?.Items.LastOrDefault(step => step.Kind == StepKind.Declined);
        if (2 * (decline?.TimeMicroseconds - lastMatch?.TimeMicroseconds) > wait)
        {
            return WaitReason.None;
        }

        return dispatcher.WhyWaited(job, time);
    }
}
