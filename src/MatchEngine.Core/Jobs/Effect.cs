using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.Trials;

namespace MatchEngine.Core.Jobs;

/// <summary>One change to a market's jobs. Effects alone rebuild the state, with no dispatcher and no model.</summary>
public abstract record Effect(long TimeMicroseconds)
{
    /// <summary>A job joined its queue.</summary>
    public sealed record Arrived(WaitingJob Job) : Effect(Job.ArrivalMicroseconds);

    /// <summary>A job that waits, or is in a live match, changed its class or gave a sign of life.</summary>
    /// <param name="ClassId">Empty if it stays in its class.</param>
    public sealed record Moved(long TimeMicroseconds, string JobId, string ClassId) : Effect(TimeMicroseconds)
    {
        public long ReportMicroseconds { get; init; } = WaitingJob.NoReport;

        /// <summary>Null leaves the job's expiry as it is.</summary>
        public long? ExpiryMicroseconds { get; init; }

        /// <summary>In a map market, the job's details from now on.</summary>
        public MapDetails? Map { get; init; }

        /// <summary>
        /// It is one more in a run of GPS fixes, and changes nothing else. No other effect depends on it, so a host
        /// need not store it.
        /// </summary>
        public bool IsPlainFix { get; init; }

        /// <summary>
        /// The job's tags and those whom it avoids stay as they are, whatever <see cref="Map"/> has. So a host need not
        /// store a long list again for a short move.
        /// </summary>
        public bool KeepsLists { get; init; }

        /// <summary>The same for its run.</summary>
        public bool KeepsRun { get; init; }

        public bool ChangesClass => ClassId.Length > 0;

        /// <summary>The job's details from now on, or null if the move has none.</summary>
        public MapDetails? MapAfter(MapDetails? before)
        {
            if (Map is null || before is null)
            {
                return Map;
            }

            var map = KeepsLists ? Map with { Tags = before.Tags, Avoid = before.Avoid } : Map;
            return KeepsRun ? map with { Duty = map.Duty with { Run = before.Duty.Run } } : map;
        }

        /// <summary>The same move, which says what it leaves of these details.</summary>
        internal Moved NotingWhatStays(MapDetails before) =>
            this with
            {
                KeepsLists =
                    before.Tags.Bytes + before.Avoid.Bytes > 0 && Map!.Tags == before.Tags && Map.Avoid == before.Avoid,
                KeepsRun = !before.Duty.Run.IsEmpty && Map!.Duty.Run == before.Duty.Run,
            };

        internal bool Changes(WaitingJob job) =>
            ChangesClass
            || ReportMicroseconds != job.ReportMicroseconds
            || (ExpiryMicroseconds ?? job.ExpiryMicroseconds) != job.ExpiryMicroseconds
            || (Map ?? job.Map) != job.Map;

        internal WaitingJob ApplyTo(WaitingJob job) =>
            job with
            {
                ClassId = ChangesClass ? ClassId : job.ClassId,

                ReportMicroseconds = ReportMicroseconds,
                ExpiryMicroseconds = ExpiryMicroseconds ?? job.ExpiryMicroseconds,
                Map = MapAfter(job.Map) ?? job.Map,
            };
    }

    /// <summary>A job left unmatched.</summary>
    public sealed record Abandoned(long TimeMicroseconds, string JobId, string ClassId, long WaitMicroseconds)
        : Effect(TimeMicroseconds)
    {
        public WaitReason Reason { get; init; }

        /// <summary>Set for a job that leaves with a decline, because no queue has it.</summary>
        public WaitingJob? Job { get; init; }
    }

    /// <summary>An abandonment overtook its own arrival.</summary>
    public sealed record CancelledEarly(long TimeMicroseconds, string JobId) : Effect(TimeMicroseconds);

    /// <summary>The arrival of a job that was cancelled early came, and joined no queue.</summary>
    public sealed record ArrivedCancelled(long TimeMicroseconds, string JobId, string ClassId)
        : Effect(TimeMicroseconds);

    /// <summary>An arrival named a participant who has a job already. Its id now stands for that job.</summary>
    /// <param name="IsOutdated">See <see cref="Ending.Aliased"/>.</param>
    public sealed record Aliased(long TimeMicroseconds, string JobId, string OriginalJobId, bool IsOutdated = false)
        : Effect(TimeMicroseconds);

    /// <summary>
    /// A job waits again with the seniority that it had, as after a decline. It replaces any of its id.
    /// </summary>
    public sealed record Returned(WaitingJob Job) : Effect(Job.ArrivalMicroseconds);

    /// <summary>The driver of a job's match has accepted it, picked the rider up or dropped the rider off.</summary>
    public sealed record Reported(long TimeMicroseconds, string JobId, RideStep Step, long HappenedMicroseconds)
        : Effect(TimeMicroseconds);

    /// <summary>The two jobs of a declined match are not to meet again.</summary>
    public sealed record Barred(long TimeMicroseconds, BarredPair Pair) : Effect(TimeMicroseconds);

    /// <summary>The two people of a declined match are not to meet again for a while.</summary>
    public sealed record PeopleBarred(long TimeMicroseconds, PeopleBar Bar) : Effect(TimeMicroseconds);

    /// <summary>The oldest such bar has ended.</summary>
    public sealed record PeopleUnbarred(long TimeMicroseconds) : Effect(TimeMicroseconds);

    /// <summary>A tick moved the market's clock.</summary>
    public sealed record Ticked(long TimeMicroseconds) : Effect(TimeMicroseconds);

    /// <summary>A trial takes the place of the last one. The change of mode for its first block follows.</summary>
    public sealed record TrialStarted(long TimeMicroseconds, TrialPlan Plan, Costs Costs) : Effect(TimeMicroseconds);

    /// <summary>An effect that watchers and Kafka are told of.</summary>
    /// <param name="Sequence">Its place among the market's updates, from 1.</param>
    public abstract record Update(long TimeMicroseconds, long Sequence) : Effect(TimeMicroseconds);

    /// <summary>Two waiting jobs were paired.</summary>
    /// <param name="CauseJobId">The job whose arrival made the match, or empty. It may be neither of the two.</param>
    /// <param name="HoldEndMicroseconds">The match is live until then.</param>
    public sealed record Matched(Match Match, string CauseJobId, long HoldEndMicroseconds)
        : Update(Match.TimeMicroseconds, Match.Sequence);

    /// <summary>A driver picked up the rider of an offer that had timed out, so that match stands again.</summary>
    /// <param name="TakesDriver">
    /// Its driver's job waits, as its rider's does. Otherwise that job stays as it is.
    /// </param>
    public sealed record Restored(long TimeMicroseconds, long Sequence, Match Match, bool TakesDriver)
        : Update(TimeMicroseconds, Sequence);

    /// <summary>An abandonment came for a job that had been matched.</summary>
    public sealed record CancelledLate(
        long TimeMicroseconds,
        long Sequence,
        string JobId,
        MatchId MatchId,
        string PartnerJobId
    ) : Update(TimeMicroseconds, Sequence);

    /// <summary>A job undid its match. For each of the two jobs, a return or an abandonment follows.</summary>
    public sealed record Declined(
        long TimeMicroseconds,
        long Sequence,
        MatchId MatchId,
        string JobId,
        string PartnerJobId,
        bool JobReturns,
        bool PartnerReturns
    ) : Update(TimeMicroseconds, Sequence)
    {
        /// <summary>Nobody sent it: the driver did not accept in time.</summary>
        public bool HasTimedOut { get; init; }

        internal bool Returns(string jobId) => jobId == JobId ? JobReturns : PartnerReturns;
    }

    /// <summary>A waiting job gave way to a newer request of the same person. It counts as an abandonment.</summary>
    public sealed record Replaced(
        long TimeMicroseconds,
        long Sequence,
        string JobId,
        string ClassId,
        long WaitMicroseconds,
        string NewJobId
    ) : Update(TimeMicroseconds, Sequence)
    {
        public WaitReason Reason { get; init; }
    }

    /// <summary>A job outlived its time to live.</summary>
    public sealed record Expired(
        long TimeMicroseconds,
        long Sequence,
        string JobId,
        string ClassId,
        long WaitMicroseconds
    ) : Update(TimeMicroseconds, Sequence)
    {
        public WaitReason Reason { get; init; }
    }

    /// <summary>An idle driver was told where to go. It stays on offer.</summary>
    public sealed record Advised(long Sequence, string JobId, Advice Advice)
        : Update(Advice.TimeMicroseconds, Sequence);

    /// <summary>The market is in this mode from now on. Any cause but a trial's block ends a trial that runs.</summary>
    public sealed record ModeChanged(long TimeMicroseconds, long Sequence, Mode Mode, ModeCause Cause)
        : Update(TimeMicroseconds, Sequence)
    {
        /// <summary>
        /// The trial's blocks that a gap in the clock has passed over, and that it does not count as run.
        /// </summary>
        public long SkippedBlocks { get; init; }
    }

    /// <summary>A caller assigned two jobs that could not be matched.</summary>
    public sealed record AssignRefused(
        long TimeMicroseconds,
        long Sequence,
        string JobId,
        string PartnerJobId,
        string Reason
    ) : Update(TimeMicroseconds, Sequence);
}
