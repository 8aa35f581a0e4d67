namespace MatchEngine.Core.Jobs;

public enum JobState
{
    /// <summary>The job never arrived, or is forgotten.</summary>
    Unknown,
    Waiting,
    Matched,
    Abandoned,
    Expired,
}

/// <summary>Where a job stood right after an event.</summary>
/// <param name="MatchId">The job's match, when its state is <see cref="JobState.Matched"/>.</param>
/// <param name="IsRepeat">The event had been applied before. It changed nothing, and this is its first outcome.</param>
public readonly record struct Outcome(JobState State, MatchId MatchId = default, bool IsRepeat = false)
{
    /// <summary>
    /// An abandonment came after the match, a decline after it was live, or an accept after its offer.
    /// </summary>
    public bool IsTooLate { get; init; }

    /// <summary>
    /// The event did not fit, or was out of date, and changed nothing. Or a move's location was dropped.
    /// </summary>
    public bool IsIgnored { get; init; }

    /// <summary>Why it was ignored, where the job's state does not say it, or why its run has lost stops.</summary>
    public string? Reason { get; init; }

    /// <summary>The orders in the event's run that are no longer its driver's. Null if there are none.</summary>
    public TextSet? RemovedJobIds { get; init; }

    /// <summary>An abandonment named a job that was not known.</summary>
    public bool WasUnknown { get; init; }

    /// <summary>Set when the event's id stands for a participant's earlier job. The outcome is that job's.</summary>
    public string? OriginalJobId { get; init; }
}

/// <summary>What is known of a job now.</summary>
/// <param name="ClassId">Null for a job whose abandonment came and whose arrival has not.</param>
/// <param name="ArrivalMicroseconds">When it joined its queue, if it did.</param>
public readonly record struct JobStatus(
    string JobId,
    JobState State,
    string? ClassId,
    long? ArrivalMicroseconds = null,
    Match? Match = null
)
{
    /// <summary>The newer request that took its place, or null.</summary>
    public string? ReplacedByJobId { get; init; }

    /// <summary>For a job of a map market that has waited.</summary>
    public MapDetails? Map { get; init; }
}
