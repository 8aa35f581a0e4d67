using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The rules for a move of a job that waits, or is in a live match.</summary>
internal class Moves(MarketState state, Changes changes)
{
    protected MarketState State => state;

    /// <param name="outcome">Where the job stands.</param>
    public Outcome Apply(in JobEvent move, WaitingJob job, Outcome outcome, long time)
    {
        if (WhyIgnored(move, job, isWaiting: outcome.State == JobState.Waiting, time) is { } reason)
        {
            return outcome with { IsIgnored = true, Reason = reason };
        }

        var moved = ToEffect(move, job, time);
        var isRepeat = !moved.Changes(job);
        if (!isRepeat)
        {
            changes.Add(moved);
        }

        if (move.MapChange?.Location is not null && moved.Map?.Jump is not null)
        {
            return outcome with
            {
                IsIgnored = true,
                Reason = "The location is too far from the last one, and is dropped until the next bears it out.",
            };
        }

        return outcome with
        {
            IsRepeat = isRepeat,
        };
    }

    protected virtual string? WhyIgnored(in JobEvent move, WaitingJob job, bool isWaiting, long time)
    {
        if (TargetOf(move) is { } target && target.Side != job.Side)
        {
            return "A job cannot move to the other side.";
        }

        return move.StampMicroseconds < job.ReportMicroseconds ? "The move is older than the job's last one." : null;
    }

    protected virtual Effect.Moved ToEffect(in JobEvent move, WaitingJob job, long time)
    {
        var classId = TargetOf(move)?.Id ?? job.ClassId;
        return new Effect.Moved(time, job.JobId, classId == job.ClassId ? "" : classId)
        {
            ReportMicroseconds = move.StampMicroseconds ?? time,
            ExpiryMicroseconds = time - move.AgeMicroseconds + move.TimeToLiveMicroseconds,
        };
    }

    private JobClass? TargetOf(in JobEvent move) =>
        move.JobClass == JobEvent.NoClass ? null : state.Market.Classes[move.JobClass];
}
