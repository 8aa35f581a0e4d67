using MatchEngine.Core.Jobs;

namespace MatchEngine.Server.Protocol;

/// <summary>Turns a job's story into the API's messages.</summary>
internal static class StoryMessages
{
    public static void Add(this V1.Job job, JobStory story)
    {
        job.Story.Add(story.Steps.Select(ToMessage));
        job.Wait = Messages.ToDuration(story.WaitMicroseconds);
        job.Advice = story.Advice is { } advice ? ToMessage(advice) : null;
        job.WaitReason = story.Reason switch
        {
            WaitReason.NoPartner => V1.WaitReason.NoPartner,
            WaitReason.Outbid => V1.WaitReason.Outbid,
            WaitReason.Held => V1.WaitReason.Held,
            WaitReason.Unassigned => V1.WaitReason.Unassigned,
            _ => V1.WaitReason.Unspecified,
        };
    }

    private static V1.JobAdvice ToMessage(Advice advice) =>
        new()
        {
            Time = Messages.ToTimestamp(advice.TimeMicroseconds),
            Destination = MapMessages.ToMessage(advice.Destination),
            TravelTime = Messages.ToDuration(advice.TravelMicroseconds),
            Gain = advice.Gain,
            DrivingTime = Messages.ToDuration(advice.Progress.DrivenMicroseconds),
            State = advice.State switch
            {
                AdviceState.Given => V1.AdviceState.Given,
                AdviceState.Following => V1.AdviceState.Following,
                AdviceState.Reached => V1.AdviceState.Reached,
                AdviceState.Dropped => V1.AdviceState.Dropped,
                _ => V1.AdviceState.Ignored,
            },
        };

    private static V1.JobStep ToMessage(JobStep step) =>
        new()
        {
            Kind = step.Kind switch
            {
                StepKind.Arrived => V1.StepKind.Arrived,
                StepKind.Matched => V1.StepKind.Matched,
                StepKind.Declined => V1.StepKind.Declined,
                StepKind.Cancelled => V1.StepKind.Cancelled,
                StepKind.Abandoned => V1.StepKind.Abandoned,
                StepKind.Replaced => V1.StepKind.Replaced,
                StepKind.Accepted => V1.StepKind.Accepted,
                StepKind.PickedUp => V1.StepKind.PickedUp,
                StepKind.DroppedOff => V1.StepKind.DroppedOff,
                StepKind.Advised => V1.StepKind.Advised,
                StepKind.Reached => V1.StepKind.Reached,
                _ => V1.StepKind.Expired,
            },
            Time = Messages.ToTimestampIfKnown(step.TimeMicroseconds),
            MatchId = step.MatchId,
            PartnerJobId = step.PartnerJobId,
            ByPartner = step.ByPartner,
            TimedOut = step.TimedOutOffer is not null,
        };
}
