namespace MatchEngine.Core.Jobs;

/// <summary>How a wait ended. It holds what a repeated event, a late cancel or a decline needs.</summary>
public abstract record Ending
{
    /// <summary>The same, with only what is still needed at this time.</summary>
    public virtual Ending CompactAt(long timeMicroseconds) => this;

    /// <param name="ClassId">Null while the arrival of a job that was cancelled early has not come.</param>
    /// <param name="WasEarly">The abandonment came before the arrival.</param>
    public sealed record Abandoned(string JobId, string? ClassId, bool WasEarly) : Ending
    {
        /// <summary>The newer request that took its place. Empty if there was none.</summary>
        public string ReplacedByJobId { get; init; } = "";

        /// <summary>Null if it never waited, or ended before this was stored.</summary>
        public Departure? Departure { get; init; }

        public override Ending CompactAt(long timeMicroseconds) =>
            Departure?.Compact() is { } compact ? this with { Departure = compact } : this;
    }

    /// <param name="OnArrival">Its arrival came after its time to live, so it never waited.</param>
    public sealed record Expired(string JobId, string ClassId, bool OnArrival = false) : Ending
    {
        /// <summary>Null if it never waited, or ended before this was stored.</summary>
        public Departure? Departure { get; init; }

        public override Ending CompactAt(long timeMicroseconds) =>
            Departure?.Compact() is { } compact ? this with { Departure = compact } : this;
    }

    /// <summary>A participant's second id. It never waited, and stands for the job that the person had.</summary>
    /// <param name="IsOutdated">
    /// It asked for something else, but the person's newer request overtook it. It counts as replaced by that one.
    /// </param>
    public sealed record Aliased(string JobId, string OriginalJobId, bool IsOutdated = false) : Ending;
}

/// <summary>How a job left unmatched.</summary>
/// <param name="Job">The job as it waited.</param>
public sealed record Departure(WaitingJob Job, long TimeMicroseconds, WaitReason Reason)
{
    /// <summary>Null if it has nothing to drop.</summary>
    internal Departure? Compact() =>
        Job.AsFinished() is var job && !ReferenceEquals(job, Job) ? this with { Job = job } : null;
}
