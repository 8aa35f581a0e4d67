using MatchEngine.Core.Jobs;

namespace MatchEngine.Server.Protocol;

/// <summary>Turns a job's story into the API's messages.</summary>
internal static class StoryMessages
{
    public static void Add(this V1.Job job, JobStory story)
    {
        job.Story.Add(story.Steps.Select(ToMessage));
        job.Wait = Messages.ToDuration(story.WaitMicroseconds);
        job.WaitReason = story.Reason switch
        {
            WaitReason.NoPartner => V1.WaitReason.NoPartner,
            WaitReason.Outbid => V1.WaitReason.Outbid,
            WaitReason.Held => V1.WaitReason.Held,
            WaitReason.Unassigned => V1.WaitReason.Unassigned,
            _ => V1.WaitReason.Unspecified,
        };
    }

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
                _ => V1.StepKind.Expired,
            },
            Time = Messages.ToTimestampIfKnown(step.TimeMicroseconds),
            MatchId = step.MatchId,
            PartnerJobId = step.PartnerJobId,
            ByPartner = step.ByPartner,
            TimedOut = step.TimedOutOffer is not null,
        };
}
