using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Server.Journal.Repair;

/// <summary>
/// An effect that comes after lost entries shows some of what they held. If a job is matched, it must have waited, and
/// so any earlier match of it was declined. This applies what an effect implies, so that the effect itself fits.
/// </summary>
internal sealed class GapBridge(MarketState jobs)
{
    /// <summary>How many matches were closed, because the details of one of their jobs were lost.</summary>
    public int ClosedMatches { get; private set; }

    /// <returns>The effect to apply in its place.</returns>
    public Effect Prepare(Effect effect)
    {
        var time = effect.TimeMicroseconds;
        switch (effect)
        {
            case Effect.Matched matched:
                return BothWait(matched.Match, time) ? matched : Close(matched);
            case Effect.Restored { Match: var match } restored:
                MakeWait(match.Left, Side.Left, match.Pickup?.Rider, time);
                if (restored.TakesDriver)
                {
                    MakeWait(match.Right, Side.Right, match.Pickup?.Driver, time);
                }

                break;
            case Effect.Arrived arrived when jobs.FindWaiting(arrived.Job.JobId) is not null:
                return new Effect.Returned(arrived.Job);
            case Effect.Returned returned:
                UndoMatchOf(returned.Job.JobId, time);
                break;
            case Effect.Abandoned abandoned:
                UndoMatchOf(abandoned.JobId, time);
                break;
            case Effect.Expired expired:
                UndoMatchOf(expired.JobId, time);
                break;
            case Effect.Replaced replaced:
                UndoMatchOf(replaced.JobId, time);
                break;
            case Effect.Reported reported:
                EndWaitOf(reported.JobId, time);
                break;
            case Effect.CancelledLate cancelled:
                EndWaitOf(cancelled.JobId, time);
                EndWaitOf(cancelled.PartnerJobId, time);
                break;
        }

        return effect;
    }

    /// <summary>No decline may put back a job whose needs and destination are not known.</summary>
    private Effect.Matched Close(Effect.Matched matched)
    {
        ClosedMatches++;
        var pickup = matched.Match.Pickup is { } offered ? offered with { AcceptByMicroseconds = null } : null;
        return new Effect.Matched(matched.Match with { Pickup = pickup }, matched.CauseJobId, matched.TimeMicroseconds);
    }

    /// <returns>Whether the details of both are known.</returns>
    private bool BothWait(Match match, long time)
    {
        var knowsLeft = MakeWait(match.Left, Side.Left, match.Pickup?.Rider, time);
        var knowsRight = MakeWait(match.Right, Side.Right, match.Pickup?.Driver, time);
        return knowsLeft && knowsRight;
    }

    /// <returns>Whether its details are known.</returns>
    private bool MakeWait(MatchedJob matched, Side side, Party? party, long time)
    {
        if (jobs.FindWaiting(matched.JobId) is not null)
        {
            return true;
        }

        if (UndoMatchOf(matched.JobId, time) is { } known)
        {
            jobs.Apply(new Effect.Returned(known));
            return known.Seniority > 0;
        }

        var standIn = new WaitingJob(
            matched.JobId,
            matched.ClassId,
            side,
            Seniority: 0,
            time - matched.WaitMicroseconds
        )
        {
            Map = party is { } placed ? new MapDetails(placed.Location) : null,
        };
        jobs.Apply(new Effect.Arrived(standIn));
        return false;
    }

    /// <returns>The job, if it was in a match.</returns>
    private WaitingJob? UndoMatchOf(string jobId, long time)
    {
        if (jobs.FindWaiting(jobId) is not null || jobs.FindEnding(jobId) is not MatchedPair pair)
        {
            return null;
        }

        var (own, partner) = pair.Left.Job.JobId == jobId ? (pair.Left, pair.Right) : (pair.Right, pair.Left);
        var sequence = jobs.Totals.LastSequence;
        jobs.Apply(
            new Effect.Declined(
                time,
                sequence,
                pair.Match.Id,
                jobId,
                partner.Job.JobId,
                JobReturns: true,
                PartnerReturns: true
            )
        );
        return own.Job;
    }

    /// <summary>Its match was lost. It must not get another.</summary>
    private void EndWaitOf(string jobId, long time)
    {
        if (jobs.FindWaiting(jobId) is { } job)
        {
            jobs.Apply(new Effect.Abandoned(time, jobId, job.ClassId, job.WaitAt(time)));
        }
    }
}
