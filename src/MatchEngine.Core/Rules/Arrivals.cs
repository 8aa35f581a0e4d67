using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>
/// The rules for the arrival of a job that is not known yet. They give each person one job at a time.
/// </summary>
internal abstract class Arrivals(MarketState state, Changes changes, Departures departures)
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

        if (departures.UnlessPastItsTime(state.Queues.Find(job.RequestKey), time) is { } waiting)
        {
            if (AskForTheSame(waiting, job))
            {
                return Duplicate(job, waiting);
            }

            // No booking replaces another.
            if (job.Map?.BookedMicroseconds is null)
            {
                if (IsOlder(job, waiting))
                {
                    return Alias(job, waiting, isOutdated: true);
                }

                departures.Replace(waiting, job);
            }
        }
        else if (state.LiveMatches.Find(job.RequestKey, time) is { State: MatchState.Standing } match)
        {
            var matched = match.Left.Job.RequestKey == job.RequestKey ? match.Left.Job : match.Right.Job;
            if (RepeatsMatchedJob(job, matched, match.Match))
            {
                return Duplicate(job, matched);
            }
        }

        changes.Add(new Effect.Arrived(job));
        return new Outcome(JobState.Waiting);
    }

    protected static bool IsOlder(WaitingJob arrived, WaitingJob other) =>
        arrived.ReportMicroseconds != WaitingJob.NoReport && arrived.ReportMicroseconds < other.ReportMicroseconds;

    /// <summary>Whether a person's new request only repeats the one that waits.</summary>
    protected virtual bool AskForTheSame(WaitingJob waiting, WaitingJob arrived) =>
        waiting.ClassId == arrived.ClassId && waiting.Side == arrived.Side;

    /// <summary>Whether a person's new request only repeats the one that is in a live match.</summary>
    protected abstract bool RepeatsMatchedJob(WaitingJob arrived, WaitingJob matched, Match match);

    protected virtual Outcome Duplicate(WaitingJob arrived, WaitingJob original) =>
        Alias(arrived, original, isOutdated: false);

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

    private Outcome Alias(WaitingJob job, WaitingJob original, bool isOutdated)
    {
        var outcome = state.OutcomeOf(original.JobId) with { OriginalJobId = original.JobId };
        changes.Add(new Effect.Aliased(job.ArrivalMicroseconds, job.JobId, original.JobId, isOutdated));
        return outcome;
    }
}

/// <summary>In a class market, a person in a live match gets no other job until one of the two cancels.</summary>
internal sealed class ClassArrivals(MarketState state, Changes changes, Departures departures)
    : Arrivals(state, changes, departures)
{
    protected override bool RepeatsMatchedJob(WaitingJob arrived, WaitingJob matched, Match match) => true;
}
