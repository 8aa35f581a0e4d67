namespace MatchEngine.Core.Jobs;

/// <summary>
/// About how many bytes of memory jobs and matches take, with their places in the indexes. A size follows from the
/// value alone, so it is the same on every machine, and before and after a recovery.
/// </summary>
public static class Sizes
{
    private const int Reference = 8;
    private const int JobBytes = 100;
    private const int MapBytes = 296;
    private const int StopBytes = 100;
    private const int PlannedStopBytes = 32;
    private const int StepBytes = 48;
    private const int DelayBytes = 24;
    private const int MatchBytes = 170;
    private const int PickupBytes = 130;
    private const int EndingBytes = 280;
    private const int BarBytes = 200;

    private const int InQueueBytes = 290;
    private const int InDispatcherBytes = 720;
    private const int InTagIndexBytes = 240;
    private const int InRunIndexBytes = 230;
    private const int InRequestIndexBytes = 100;
    private const int InLiveMatchesBytes = 300;

    public static int Of(string text) => text.Length == 0 ? 0 : 28 + (sizeof(char) * text.Length);

    public static int Of(Run run)
    {
        var bytes = 0;
        foreach (var stop in run.Stops)
        {
            bytes += StopBytes + Of(stop.JobId);
        }

        return bytes;
    }

    public static int Of(WaitingJob job) =>
        JobBytes + Of(job.JobId) + Of(job.ParticipantId) + Of(job.Map) + Of(job.Declined);

    /// <summary>It has room for the job's half of a match, so a market does not grow as its jobs are matched.</summary>
    public static int OfWaiting(WaitingJob job) =>
        Of(job)
        + InQueueBytes
        + InIndexes(job)
        + (job.Map is { } map ? InDispatcherBytes + (InTagIndexBytes * map.Tags.Items.Length) + Of(job.Run) : 0);

    /// <summary>What a run adds to a driver who waits.</summary>
    public static int OfWaiting(Run run) => (2 * Of(run)) + (InRunIndexBytes * run.Stops.Length);

    /// <summary>What tags add to a job that waits.</summary>
    public static int OfTags(TextSet? tags) => tags is null ? 0 : tags.Bytes + (InTagIndexBytes * tags.Items.Length);

    public static int OfLive(MatchedPair pair) =>
        Of(pair) + InLiveMatchesBytes + InIndexes(pair.Left.Job) + InIndexes(pair.Right.Job);

    public static int Of(Ending ending) =>
        EndingBytes
        + ending switch
        {
            MatchedPair pair => Of(pair.Left.Job)
                + Of(pair.Right.Job)
                + Of(pair.CauseJobId)
                + WithoutIds(pair.Match)
                + (DelayBytes * pair.Delays.Items.Length),
            Ending.Abandoned left => Of(left.JobId) + Of(left.ReplacedByJobId) + Of(left.Departure),
            Ending.Expired expired => Of(expired.JobId) + Of(expired.Departure),
            Ending.Aliased alias => Of(alias.JobId) + Of(alias.OriginalJobId),
            _ => 0,
        };

    public static int Of(Effect effect) =>
        effect switch
        {
            Effect.Returned returned => Of(returned.Job),
            Effect.Abandoned { Job: { } job } => Of(job),
            Effect.Matched matched => Of(matched.Match),
            Effect.Restored restored => Of(restored.Match),
            Effect.Declined declined => JobBytes + Of(declined.JobId) + Of(declined.PartnerJobId),
            Effect.CancelledLate cancelled => JobBytes + Of(cancelled.JobId) + Of(cancelled.PartnerJobId),
            Effect.Replaced replaced => JobBytes + Of(replaced.JobId) + Of(replaced.NewJobId),
            Effect.Expired expired => JobBytes + Of(expired.JobId),
            Effect.Advised advised => MapBytes + Of(advised.JobId),
            Effect.AssignRefused refused => JobBytes
                + Of(refused.JobId)
                + Of(refused.PartnerJobId)
                + Of(refused.Reason),
            _ => JobBytes,
        };

    internal static int Of(PeopleBar bar) => BarBytes + Of(bar.One.ParticipantId) + Of(bar.Other.ParticipantId);

    internal static int OfList(IEnumerable<string> texts) => texts.Sum(text => Reference + Of(text));

    private static int Of(MapDetails? map) =>
        map is null ? 0 : MapBytes + map.Tags.Bytes + map.Avoid.Bytes + Of(map.Duty.Run);

    private static int Of(Departure? departure) => departure is null ? 0 : Of(departure.Job);

    private static int Of(DeclinedSteps? steps) =>
        steps?.Items.Sum(step =>
            StepBytes + Of(step.MatchId) + Of(step.PartnerJobId) + (step.TimedOutOffer is { } offer ? Of(offer) : 0)
        )
        ?? 0;

    private static int Of(Match match) =>
        WithoutIds(match)
        + Of(match.Left.JobId)
        + Of(match.Right.JobId)
        + (match.Pickup is { } pickup ? Of(pickup.Rider.ParticipantId) + Of(pickup.Driver.ParticipantId) : 0);

    private static int WithoutIds(Match match) =>
        MatchBytes
        + (match.Pickup is null ? 0 : PickupBytes)
        + (match.Pickup?.Plan?.Stops.Sum(stop => PlannedStopBytes + Of(stop.JobId)) ?? 0);

    private static int InIndexes(WaitingJob job) =>
        (job.ParticipantId.Length > 0 ? InRequestIndexBytes : 0) + (InRunIndexBytes * job.Run.Stops.Length);
}
