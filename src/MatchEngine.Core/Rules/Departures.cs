using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The ways in which a job leaves unmatched.</summary>
internal sealed class Departures(MarketState state, Changes changes, IDispatcher dispatcher)
{
    public void Abandon(WaitingJob job, long time) =>
        changes.Add(
            new Effect.Abandoned(time, job.JobId, job.ClassId, time - job.ArrivalMicroseconds)
            {
                Reason = WaitReasonRule.Of(job, time, state, dispatcher),
            }
        );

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
}
