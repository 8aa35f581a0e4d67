using System.Collections.Immutable;

namespace MatchEngine.Core.Jobs;

/// <summary>The journal stores these by number, so their order is fixed.</summary>
public enum StepKind
{
    Arrived,
    Matched,
    Declined,

    /// <summary>An abandonment came after the match.</summary>
    Cancelled,
    Abandoned,
    Replaced,
    Expired,
    Accepted,
    PickedUp,
    DroppedOff,
    Advised,

    /// <summary>The driver came to where it was advised to go.</summary>
    Reached,
}

/// <summary>Something that happened to a job.</summary>
/// <param name="TimeMicroseconds"><see cref="MarketClock.NoTime"/> if it was not stored.</param>
/// <param name="PartnerJobId">Empty, as is the match's id, for a step that is about no match.</param>
/// <param name="ByPartner">It was the partner that declined or cancelled.</param>
/// <param name="Reason">For a step about a match, why the job had waited until that match.</param>
public readonly record struct JobStep(
    StepKind Kind,
    long TimeMicroseconds,
    string MatchId = "",
    string PartnerJobId = "",
    bool ByPartner = false,
    WaitReason Reason = WaitReason.None
)
{
    /// <summary>
    /// For a decline that nobody sent, the match that was on offer. Its driver may yet pick the rider up.
    /// </summary>
    public Match? TimedOutOffer { get; init; }
}

/// <summary>The steps of a job's matches that were declined. Two with the same steps are equal.</summary>
public sealed record DeclinedSteps(ImmutableArray<JobStep> Items)
{
    /// <summary>A story has this many of the latest.</summary>
    private const int MostTold = 20;

    /// <summary>Up to this many older timeouts are kept too, because a pickup may yet restore their offers.</summary>
    private const int MostOlderTimeouts = 60;

    internal IEnumerable<JobStep> Told => Items.TakeLast(MostTold);

    public bool Equals(DeclinedSteps? other) => other is not null && Items.SequenceEqual(other.Items);

    public override int GetHashCode() => Items.Length;

    public override string ToString() => string.Join(", ", Items);

    internal static DeclinedSteps KeptOf(JobStep[] steps, long timeMicroseconds)
    {
        var olderTimeouts = steps.SkipLast(MostTold).Where(MayBeOnItsWay).TakeLast(MostOlderTimeouts);
        return new DeclinedSteps([.. olderTimeouts, .. steps.TakeLast(MostTold)]);

        bool MayBeOnItsWay(JobStep step) =>
            step.TimedOutOffer is { } offer
            && timeMicroseconds < offer.ExpectedPickupMicroseconds + Pickup.GraceMicroseconds;
    }
}

/// <summary>All that is remembered of a job's life.</summary>
/// <param name="Steps">Oldest first.</param>
public sealed record JobStory(IReadOnlyList<JobStep> Steps, long WaitMicroseconds, WaitReason Reason)
{
    /// <summary>A driver's latest, as it stands now or stood when the wait ended.</summary>
    public Advice? Advice { get; init; }

    public static JobStory OfWaiting(WaitingJob job, long timeMicroseconds, WaitReason reason) =>
        new(StepsOf(job), job.WaitAt(timeMicroseconds), reason) { Advice = job.Map?.Advice?.AsOf(timeMicroseconds) };

    /// <returns>Null for a job that never waited, or that ended before stories were stored.</returns>
    public static JobStory? OfFinished(Ending? ending, string jobId) =>
        ending switch
        {
            MatchedPair matched => OfMatched(matched, jobId),
            Ending.Abandoned { Departure: { } left, ReplacedByJobId: "" } => OfDeparted(left, StepKind.Abandoned),
            Ending.Abandoned { Departure: { } left } => OfDeparted(left, StepKind.Replaced),
            Ending.Expired { Departure: { } left } => OfDeparted(left, StepKind.Expired),
            _ => null,
        };

    /// <summary>One job of a match, with that match and its decline added to its past.</summary>
    internal static WaitingJob After(Effect.Declined declined, MatchedPair ending, string jobId)
    {
        var job = ending.JobOf(jobId).Job;
        var ofMatch = StepsOf(ending, jobId);
        var decline = ofMatch[0] with
        {
            Kind = StepKind.Declined,
            TimeMicroseconds = declined.TimeMicroseconds,
            ByPartner = declined.JobId != jobId,
            TimedOutOffer = declined.HasTimedOut ? ending.Match : null,
        };
        JobStep[] steps = [.. job.Declined?.Items ?? [], .. ofMatch, decline];
        return job with { Declined = DeclinedSteps.KeptOf(steps, declined.TimeMicroseconds) };
    }

    private static JobStory OfMatched(MatchedPair ending, string jobId)
    {
        var own = ending.Match.Of(jobId);
        var job = ending.JobOf(jobId).Job;
        JobStep[] steps = [.. StepsOf(job), .. StepsOf(ending, jobId)];

        // A restored match is among the declined ones too.
        return new JobStory([.. steps.Distinct()], own.WaitMicroseconds, own.Reason)
        {
            Advice = job.Map?.Advice?.AtMatch(ending.Match.TimeMicroseconds),
        };
    }

    private static JobStory OfDeparted(Departure departure, StepKind kind)
    {
        var (job, time, reason) = departure;
        return new JobStory([.. StepsOf(job), new JobStep(kind, time)], job.WaitAt(time), reason)
        {
            Advice = job.Map?.Advice?.AsOf(time),
        };
    }

    private static JobStep[] StepsOf(WaitingJob job)
    {
        List<JobStep> steps = [new JobStep(StepKind.Arrived, job.ArrivalMicroseconds), .. job.Declined?.Told ?? []];
        if (job.Map?.Advice is { } advice)
        {
            Insert(new JobStep(StepKind.Advised, advice.TimeMicroseconds));
            if (advice.State == AdviceState.Reached)
            {
                Insert(new JobStep(StepKind.Reached, advice.Progress.TimeMicroseconds));
            }
        }

        return [.. steps];

        void Insert(JobStep step) =>
            steps.Insert(1 + steps.FindLastIndex(other => other.TimeMicroseconds <= step.TimeMicroseconds), step);
    }

    private static JobStep[] StepsOf(MatchedPair ending, string jobId)
    {
        var partnerId = ending.Match.PartnerIdOf(jobId);
        var matched = new JobStep(StepKind.Matched, ending.Match.TimeMicroseconds, $"{ending.Match.Id}", partnerId)
        {
            Reason = ending.Match.Of(jobId).Reason,
        };
        var cancels = new[] { ending.Left, ending.Right }
            .Where(held => held.CancelledLate)
            .Select(held =>
                matched with
                {
                    Kind = StepKind.Cancelled,
                    TimeMicroseconds = held.CancelMicroseconds!.Value,
                    ByPartner = held.Job.JobId != jobId,
                }
            );
        var reports =
            from step in Enum.GetValues<RideStep>()
            let time = ending.Times.Of(step)
            where time is not null
            select matched with
            {
                Kind = StepKind.Accepted + (int)step,
                TimeMicroseconds = time.Value,
            };
        return [matched, .. reports.Concat(cancels).OrderBy(step => step.TimeMicroseconds)];
    }
}
