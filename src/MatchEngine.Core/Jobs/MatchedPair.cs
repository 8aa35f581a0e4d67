namespace MatchEngine.Core.Jobs;

public enum MatchState
{
    Standing,

    /// <summary>One of its jobs has abandoned. While the match is live, a decline puts the other back.</summary>
    Cancelled,

    /// <summary>It was undone, and no id leads to it.</summary>
    Declined,
}

/// <summary>A match with its two jobs, and what has become of it. Each change is one of the methods here.</summary>
/// <param name="HoldEndMicroseconds">It can be undone until then.</param>
public sealed record MatchedPair(Match Match, HeldJob Left, HeldJob Right, long HoldEndMicroseconds) : Ending
{
    public long Sequence { get; } = Match.Sequence;

    public MatchState State { get; init; }

    /// <inheritdoc cref="Effect.Matched" path="/param[@name='CauseJobId']"/>
    public string CauseJobId { get; init; } = "";

    /// <summary>When the first of its jobs gave it up, if one has.</summary>
    internal long? FirstCancelMicroseconds =>
        Right.CancelMicroseconds < Left.CancelMicroseconds
            ? Right.CancelMicroseconds
            : Left.CancelMicroseconds ?? Right.CancelMicroseconds;

    public bool IsLiveAt(long timeMicroseconds) =>
        State != MatchState.Declined && timeMicroseconds < HoldEndMicroseconds;

    public MatchedPair Cancel(string jobId, long timeMicroseconds)
    {
        var held = JobOf(jobId);
        var cancelled = With(held with { CancelMicroseconds = held.CancelMicroseconds ?? timeMicroseconds });
        return cancelled with { State = MatchState.Cancelled };
    }

    /// <summary>A job that does not wait again counts as having cancelled.</summary>
    internal MatchedPair Decline(Effect.Declined declined)
    {
        var after = declined.JobReturns ? this : Cancel(declined.JobId, declined.TimeMicroseconds);
        after = declined.PartnerReturns ? after : after.Cancel(declined.PartnerJobId, declined.TimeMicroseconds);
        return after with { State = MatchState.Declined };
    }

    internal MatchedPair EndHold(long timeMicroseconds) => this with { HoldEndMicroseconds = timeMicroseconds };

    internal MatchedPair Move(Effect.Moved moved)
    {
        var held = JobOf(moved.JobId);
        return With(held with { Job = moved.ApplyTo(held.Job) });
    }

    internal HeldJob JobOf(string jobId) => Left.JobId == jobId ? Left : Right;

    internal HeldJob PartnerOf(string jobId) => Left.JobId == jobId ? Right : Left;

    private MatchedPair With(HeldJob changed) =>
        Left.JobId == changed.JobId ? this with { Left = changed } : this with { Right = changed };
}

/// <summary>One of the two jobs of a match.</summary>
/// <param name="Job">The job as it would wait again after a decline. A move during the hold changes it.</param>
/// <param name="CancelMicroseconds">When it abandoned, if it did so after the match.</param>
public readonly record struct HeldJob(WaitingJob Job, long? CancelMicroseconds = null)
{
    public bool CancelledLate => CancelMicroseconds is not null;

    public string JobId => Job.JobId;

    internal long Seniority => Job.Seniority;

    internal RequestKey? RequestKey => Job.RequestKey;
}
