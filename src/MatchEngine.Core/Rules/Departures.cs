using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The ways in which a job leaves unmatched, and in which a match is undone.</summary>
internal sealed class Departures(MarketState state, Changes changes, IDispatcher dispatcher)
{
    public void Abandon(WaitingJob job, long time) =>
        changes.Add(Abandoned(job, time) with { Reason = WaitReasonRule.Of(job, time, state, dispatcher) });

    public void Expire(WaitingJob job, long time)
    {
        var wait = time - job.ArrivalMicroseconds;
        var expired = new Effect.Expired(time, state.NextSequence, job.JobId, job.ClassId, wait)
        {
            Reason = WaitReasonRule.Of(job, time, state, dispatcher),
        };
        changes.Add(expired);
    }

    public void Replace(WaitingJob job, WaitingJob newer)
    {
        var time = newer.ArrivalMicroseconds;
        var wait = time - job.ArrivalMicroseconds;
        var replaced = new Effect.Replaced(time, state.NextSequence, job.JobId, job.ClassId, wait, newer.JobId)
        {
            Reason = WaitReasonRule.Of(job, time, state, dispatcher),
        };
        changes.Add(replaced);
    }

    /// <summary>
    /// When many jobs fall due at once, an event may meet one that is yet to be expired. This expires it first.
    /// </summary>
    /// <returns>The job, if it still waits.</returns>
    public WaitingJob? UnlessPastItsTime(WaitingJob? job, long time)
    {
        if (job is null || job.ExpiryMicroseconds > time)
        {
            return job;
        }

        Expire(job, job.ExpiryMicroseconds);
        return null;
    }

    public void Decline(in JobEvent decline, MatchedPair ending, long time)
    {
        var own = ending.JobOf(decline.JobId);
        var partner = ending.PartnerOf(decline.JobId);
        var declined = new Effect.Declined(
            time,
            state.NextSequence,
            ending.Match.Id,
            own.Job.JobId,
            partner.Job.JobId,
            JobReturns: !decline.Leaves && !own.CancelledLate,
            PartnerReturns: !partner.CancelledLate
        );
        changes.Add(declined);
        if (declined.JobReturns && declined.PartnerReturns)
        {
            var pair = new BarredPair(ending.Left.Job.Seniority, ending.Right.Job.Seniority);
            changes.Add(new Effect.Barred(time, pair));
        }

        // After a cancel, a decline only frees the job that is left. Nobody has turned the other down.
        var namesAPerson = own.Job.ParticipantId.Length > 0 || partner.Job.ParticipantId.Length > 0;
        if (namesAPerson && ending.State == MatchState.Standing)
        {
            var bar = new PeopleBar(Person.Of(own.Job), Person.Of(partner.Job), time + PeopleBar.LengthMicroseconds);
            changes.Add(new Effect.PeopleBarred(time, bar));
        }

        Release(declined, ending, declined.JobId);
        Release(declined, ending, declined.PartnerJobId);
    }

    private static Effect.Abandoned Abandoned(WaitingJob job, long time) =>
        new(time, job.JobId, job.ClassId, time - job.ArrivalMicroseconds);

    /// <summary>Any word from a driver on a map renews its life.</summary>
    private static WaitingJob HeardFrom(WaitingJob job, long time) =>
        job is { Side: Side.Right, Map: { } map }
            ? job with
            {
                ExpiryMicroseconds = Math.Max(job.ExpiryMicroseconds, time + map.TimeToLiveMicroseconds),
            }
            : job;

    private void Release(Effect.Declined declined, MatchedPair ending, string jobId)
    {
        var time = declined.TimeMicroseconds;
        var job = JobStory.After(declined, ending, jobId);
        if (!declined.Returns(jobId))
        {
            changes.Add(Abandoned(job, time) with { Job = job, Reason = ending.Match.Of(jobId).Reason });
            return;
        }

        job = jobId == declined.JobId ? HeardFrom(job, time) : job;
        changes.Add(new Effect.Returned(job));
        if (job.ExpiryMicroseconds <= time)
        {
            Expire(job, time);
        }
    }
}
