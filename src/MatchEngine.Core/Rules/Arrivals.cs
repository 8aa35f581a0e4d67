using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>
/// The rules for the arrival of a job that is not known yet. They give each person one job at a time.
/// </summary>
internal class Arrivals(MarketState state, Changes changes, Departures departures)
{
    protected MarketState State => state;

    protected Changes Changes => changes;

    public Outcome Apply(in JobEvent arrival, long time)
    {
        var job = ToJob(arrival, time);
        if (job.ExpiryMicroseconds <= time)
        {
            // It came too late to wait at all, and so has no bearing on its person's other jobs.
            changes.Add(new Effect.Arrived(job with { ParticipantId = "" }));
            departures.Expire(job, time);
            return new Outcome(JobState.Expired);
        }

        if (job.RequestKey is { } key && MeetEarlierJobs(arrival, job, key) is { } ofEarlierJob)
        {
            return ofEarlierJob;
        }

        changes.Add(new Effect.Arrived(job));
        return new Outcome(JobState.Waiting);
    }

    protected static bool IsOlder(WaitingJob arrived, WaitingJob other) =>
        arrived.ReportMicroseconds != WaitingJob.NoReport && arrived.ReportMicroseconds < other.ReportMicroseconds;

    /// <summary>Whether a person's new request only repeats one that waits.</summary>
    protected virtual bool RepeatsWaiting(WaitingJob arrived, WaitingJob waiting) =>
        arrived.ClassId == waiting.ClassId && arrived.Side == waiting.Side;

    /// <summary>Whether a person's new request only repeats one that is in a live match.</summary>
    protected virtual bool RepeatsMatched(in JobEvent arrival, WaitingJob arrived, WaitingJob matched, Match match) =>
        true;

    protected virtual Outcome Duplicate(in JobEvent arrival, WaitingJob arrived, WaitingJob original) =>
        Alias(arrived, original, isOutdated: false);

    /// <summary>Whether a person's request for something else was made before the one that waits.</summary>
    protected virtual bool IsOvertaken(WaitingJob arrived, WaitingJob waiting) => IsOlder(arrived, waiting);

    protected virtual WaitingJob ToJob(in JobEvent arrival, long time)
    {
        var jobClass = state.Market.Classes[arrival.JobClass];
        var timeToLive = arrival.TimeToLiveMicroseconds ?? MarketClock.ToMicroseconds(jobClass.TimeToLiveSeconds);
        return new WaitingJob(arrival.JobId, jobClass.Id, jobClass.Side, Seniority: state.Totals.Arrivals + 1, time)
        {
            ParticipantId = arrival.ParticipantId,
            ExpiryMicroseconds = (time - arrival.AgeMicroseconds + timeToLive) ?? MarketClock.Never,
            ReportMicroseconds = arrival.StampMicroseconds ?? WaitingJob.NoReport,
        };
    }

    /// <returns>The outcome of an earlier job of the person, if the new one only stands for that.</returns>
    private Outcome? MeetEarlierJobs(in JobEvent arrival, WaitingJob job, RequestKey ownKey)
    {
        var time = job.ArrivalMicroseconds;
        foreach (var key in job.KeysOfRepeats())
        {
            foreach (var waiting in state.Queues.Find(key))
            {
                if (departures.UnlessPastItsTime(waiting, time) is not null && RepeatsWaiting(job, waiting))
                {
                    return Duplicate(arrival, job, waiting);
                }
            }

            // Once either of the two has cancelled, both people are free.
            foreach (var match in state.Endings.Live.Find(key))
            {
                var held = match.JobOf(key);
                if (
                    match.Serves
                    && match.IsLiveAt(time)
                    && !held.HasNewerJob
                    && RepeatsMatched(arrival, job, held.Job, match.Match)
                )
                {
                    return Duplicate(arrival, job, held.Job);
                }
            }
        }

        // No booking replaces another.
        if (
            ownKey.BookedMinute is not null
            || state.Queues.Find(ownKey).MaxBy(other => other.Seniority) is not { } last
        )
        {
            return null;
        }

        if (IsOvertaken(job, last))
        {
            return Alias(job, last, isOutdated: true);
        }

        departures.Replace(last, job);
        return null;
    }

    private Outcome Alias(WaitingJob job, WaitingJob original, bool isOutdated)
    {
        var outcome = state.OutcomeOf(original.JobId) with { OriginalJobId = original.JobId };
        changes.Add(new Effect.Aliased(job.ArrivalMicroseconds, job.JobId, original.JobId, isOutdated));
        return outcome;
    }
}
