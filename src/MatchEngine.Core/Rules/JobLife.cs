using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>
/// The rules of a job's life: what an arrival, an abandonment, a move, a decline or a report
/// does to a job in each state. It makes no match.
/// </summary>
internal sealed class JobLife
{
    private readonly MarketState _state;
    private readonly Changes _changes;
    private readonly Departures _departures;
    private readonly Declines _declines;
    private readonly RunKeeper? _runs;
    private readonly Reports _reports;
    private readonly Arrivals _arrivals;
    private readonly Moves _moves;

    public JobLife(
        MarketState state,
        Changes changes,
        IDispatcher dispatcher,
        Departures departures,
        Declines declines,
        RunKeeper runs
    )
    {
        _state = state;
        _changes = changes;
        _departures = departures;
        _declines = declines;
        _reports = new Reports(state, changes, departures, declines);
        if (state.Market is MapMarket map)
        {
            var advice = new AdviceTracker(map.Settings, dispatcher);
            _arrivals = new MapArrivals(state, changes, departures, advice, runs, map);
            _moves = new MapMoves(state, changes, advice, runs, map.Settings);
            _runs = runs;
        }
        else
        {
            _arrivals = new Arrivals(state, changes, departures);
            _moves = new Moves(state, changes);
        }
    }

    public Outcome Apply(in JobEvent jobEvent, long time)
    {
        var outcome = ApplyToJob(jobEvent, time);
        return _runs?.Follow(jobEvent, outcome, time) ?? outcome;
    }

    private static Outcome Ignored(in JobEvent jobEvent, JobState state, string reason) =>
        new(state) { IsIgnored = true, Reason = jobEvent.IsReport ? reason : null };

    private static Outcome Unknown(in JobEvent jobEvent) =>
        Ignored(jobEvent, JobState.Unknown, "The job is not known.");

    private static Outcome ApplyToExpired(in JobEvent jobEvent, Ending.Expired ending) =>
        jobEvent.Kind switch
        {
            JobEventKind.Arrival => new Outcome(ending.OnArrival ? JobState.Expired : JobState.Waiting, IsRepeat: true),
            JobEventKind.Abandonment => new Outcome(JobState.Expired),
            _ => new Outcome(JobState.Expired) { IsIgnored = true },
        };

    private Outcome ApplyToJob(in JobEvent jobEvent, long time)
    {
        var job = _departures.UnlessPastItsTime(_state.Queues.Find(jobEvent.JobId), time);
        var ending = job is null ? _state.FindEnding(jobEvent.JobId) : null;
        if (
            ending is MatchedPair { State: MatchState.Offered } offer
            && offer.Match.Pickup!.AcceptByMicroseconds <= time
        )
        {
            // The matcher is behind, and has not come to this offer yet.
            _declines.TimeOut(offer);
            return ApplyToJob(jobEvent, time);
        }

        if (jobEvent.IsReport && (job is not null || ending is not (null or Ending.Aliased)))
        {
            return _reports.Apply(jobEvent, time);
        }

        if (job is not null)
        {
            return ApplyToWaiting(jobEvent, job, time);
        }

        return ending switch
        {
            MatchedPair matched => ApplyToMatched(jobEvent, matched, time),
            Ending.Abandoned abandoned => ApplyToAbandoned(jobEvent, abandoned, time),
            Ending.Expired expired => ApplyToExpired(jobEvent, expired),
            Ending.Aliased alias => ApplyToAlias(jobEvent, alias, time),
            _ => ApplyToUnknown(jobEvent, time),
        };
    }

    private Outcome ApplyToUnknown(in JobEvent jobEvent, long time)
    {
        switch (jobEvent.Kind)
        {
            case JobEventKind.Arrival:
                return _arrivals.Apply(jobEvent, time);
            case JobEventKind.Abandonment:
                _changes.Add(new Effect.CancelledEarly(time, jobEvent.JobId));
                return new Outcome(JobState.Abandoned) { WasUnknown = true };
            default:
                return Unknown(jobEvent);
        }
    }

    private Outcome ApplyToWaiting(in JobEvent jobEvent, WaitingJob job, long time)
    {
        switch (jobEvent.Kind)
        {
            case JobEventKind.Arrival:
                return new Outcome(JobState.Waiting, IsRepeat: true);
            case JobEventKind.Abandonment:
                _departures.Abandon(job, time);
                return new Outcome(JobState.Abandoned);
            case JobEventKind.Move:
                var outcome = _moves.Apply(jobEvent, job, new Outcome(JobState.Waiting), time);

                // A late heartbeat may renew a job for a time that is over.
                var moved = _state.Queues.Find(job.JobId)!;
                if (moved.ExpiryMicroseconds <= time)
                {
                    _departures.Expire(moved, time);
                    return new Outcome(JobState.Expired);
                }

                return outcome;
            default:
                return new Outcome(JobState.Waiting) { IsIgnored = true };
        }
    }

    private Outcome ApplyToMatched(in JobEvent jobEvent, MatchedPair ending, long time)
    {
        var jobId = jobEvent.JobId;
        var held = ending.JobOf(jobId);
        var matchId = ending.Match.Id;
        var matched = new Outcome(JobState.Matched, matchId);
        switch (jobEvent.Kind)
        {
            case JobEventKind.Arrival:
                var wasMatchedOnArrival = ending.CauseJobId == jobId;
                return (wasMatchedOnArrival ? matched : new Outcome(JobState.Waiting)) with { IsRepeat = true };
            case JobEventKind.Abandonment when held.CancelledLate:
                return matched with { IsTooLate = true, IsRepeat = true };
            case JobEventKind.Abandonment:
                var partnerId = ending.Match.PartnerIdOf(jobId);
                _changes.Add(new Effect.CancelledLate(time, _state.NextSequence, jobId, matchId, partnerId));
                return matched with { IsTooLate = true };
            case JobEventKind.Move when ending.IsLiveAt(time):
                return _moves.Apply(jobEvent, held.Job, matched, time);
            case JobEventKind.Decline when jobEvent.MatchId is null || jobEvent.MatchId == matchId:
                if (!ending.IsLiveAt(time))
                {
                    return matched with { IsTooLate = true };
                }

                _declines.Decline(ending, jobId, jobEvent.Leaves, time);
                return _state.OutcomeOf(jobId);
            default:
                return matched with { IsIgnored = true };
        }
    }

    private Outcome ApplyToAbandoned(in JobEvent jobEvent, Ending.Abandoned ending, long time)
    {
        switch (jobEvent.Kind)
        {
            case JobEventKind.Arrival when ending.ClassId is null:
                var classId = _state.Market.Classes[jobEvent.JobClass].Id;
                _changes.Add(new Effect.ArrivedCancelled(time, jobEvent.JobId, classId));
                return new Outcome(JobState.Abandoned);
            case JobEventKind.Arrival:
                return new Outcome(ending.WasEarly ? JobState.Abandoned : JobState.Waiting, IsRepeat: true);
            case JobEventKind.Abandonment:
                return new Outcome(JobState.Abandoned, IsRepeat: true) { WasUnknown = ending.WasEarly };
            default:
                return new Outcome(JobState.Abandoned) { IsIgnored = true };
        }
    }

    private Outcome ApplyToAlias(in JobEvent jobEvent, Ending.Aliased alias, long time)
    {
        // An outdated request must not cancel or move the one that came after it.
        if (alias.IsOutdated && jobEvent.Kind != JobEventKind.Arrival)
        {
            return jobEvent.Kind == JobEventKind.Abandonment
                ? new Outcome(JobState.Abandoned)
                : Ignored(jobEvent, JobState.Abandoned, "A newer request has replaced the job.");
        }

        var original = alias.OriginalJobId;
        if (!_state.HasOriginal(alias))
        {
            return Unknown(jobEvent);
        }

        if (jobEvent.Kind == JobEventKind.Arrival)
        {
            return _state.OutcomeOf(original) with { IsRepeat = true, OriginalJobId = original };
        }

        return ApplyToJob(jobEvent with { JobId = original }, time) with
        {
            OriginalJobId = original,
        };
    }
}
