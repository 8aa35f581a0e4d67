using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The rules for an accept, a pickup and a drop-off. They may be left out, repeated or out of order.</summary>
internal sealed class Reports(MarketState state, Changes changes, Departures departures, Declines declines)
{
    /// <summary>A driver who is ready only this long after its drop-off takes a break.</summary>
    private const long LongestEarlyEndMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    /// <param name="report">It names a known job by its first id.</param>
    public Outcome Apply(in JobEvent report, long time)
    {
        var jobId = report.JobId;
        var ending = state.FindEnding(jobId);
        var match = ending as MatchedPair;
        var job = state.FindWaiting(jobId) ?? match?.JobOf(jobId).Job ?? DepartureOf(ending)?.Job;
        if (job is null)
        {
            return Ignored(jobId, "The job has had no match.");
        }

        if (job.Map is null)
        {
            return Ignored(jobId, "Only a ride of a map market is followed after its match.");
        }

        if (report.Kind == JobEventKind.Accept && job.Side == Side.Left)
        {
            return Ignored(jobId, "Only a driver accepts a match.");
        }

        if (FindDecline(report, job, match) is { } decline)
        {
            return ApplyToDeclined(report, decline, time);
        }

        if (match is null || (report.MatchId ?? match.Match.Id) != match.Match.Id)
        {
            return Ignored(jobId, report.MatchId is null ? "The job is in no match." : "The job is not in that match.");
        }

        return ApplyToMatch(report, match, time);
    }

    private static Departure? DepartureOf(Ending? ending) =>
        (ending as Ending.Abandoned)?.Departure ?? (ending as Ending.Expired)?.Departure;

    private static RideStep StepOf(in JobEvent report) =>
        report.Kind switch
        {
            JobEventKind.Accept => RideStep.Accept,
            JobEventKind.PickedUp => RideStep.Pickup,
            _ => RideStep.Dropoff,
        };

    /// <summary>
    /// The decline of the earlier match that a report is about, if it is about one. With no match id, it is about the
    /// job's latest match, unless it happened before that was made.
    /// </summary>
    private static JobStep? FindDecline(in JobEvent report, WaitingJob job, MatchedPair? current)
    {
        var stamp = report.StampMicroseconds ?? MarketClock.Never;
        if (report.MatchId is null && current?.Match.TimeMicroseconds <= stamp)
        {
            return null;
        }

        var steps = job.Declined?.Items ?? [];
        var matchId = report.MatchId?.ToString()
            ?? steps.LastOrDefault(step => step.Kind == StepKind.Matched && step.TimeMicroseconds <= stamp).MatchId;

        // A match that was restored is the present one, and has a decline too.
        if (matchId == current?.Match.Id.ToString())
        {
            return null;
        }

        var decline = steps.LastOrDefault(step => step.Kind == StepKind.Declined && step.MatchId == matchId);
        return decline.Kind == StepKind.Declined ? decline : null;
    }

    private Outcome Ignored(string jobId, string reason) =>
        state.OutcomeOf(jobId) with
        {
            IsIgnored = true,
            Reason = reason,
        };

    private Outcome ApplyToMatch(in JobEvent report, MatchedPair match, long time)
    {
        var matched = new Outcome(JobState.Matched, match.Match.Id);
        var step = StepOf(report);
        var times = match.Times;
        var happened = Math.Max(Math.Min(report.StampMicroseconds ?? time, time), match.Match.TimeMicroseconds);
        if (match.State == MatchState.Cancelled && step == RideStep.Accept)
        {
            return matched with { IsTooLate = true };
        }

        // A cancel may have overtaken the report of a pickup.
        if (match.State == MatchState.Cancelled && happened >= match.FirstCancelMicroseconds)
        {
            return Ignored(report.JobId, "The match was cancelled.");
        }

        // A later step has implied this one. Its time is taken only if it can be true.
        var next =
            step == RideStep.Accept ? times.PickupMicroseconds ?? times.DropoffMicroseconds : times.DropoffMicroseconds;
        var isImplied = next is not null && (report.StampMicroseconds is null || happened > next);
        if (times.Of(step) is not null || isImplied)
        {
            return matched with { IsRepeat = true };
        }

        if (step == RideStep.Accept && !match.HasPickedUp && !match.IsLiveAt(time))
        {
            return matched with { IsTooLate = true };
        }

        if (step == RideStep.Dropoff && times.PickupMicroseconds is { } pickup)
        {
            happened = Math.Max(happened, pickup);
        }

        changes.Add(new Effect.Reported(time, report.JobId, step, happened));

        // A courier's ready time is no estimate of a drop-off. It is when the service there ends.
        if (step == RideStep.Dropoff && match.Left.Job.Map is { IsOrder: false } && FindNextJob(match) is { } nextJob)
        {
            NoteFree(nextJob, match.Left.JobId, happened, time);
        }

        return matched;
    }

    /// <summary>The job that the driver of a ride has started since, if it waits or its match is open.</summary>
    private WaitingJob? FindNextJob(MatchedPair ride)
    {
        var driver = ride.Right.Job;
        if (driver.RequestKey is not { } key)
        {
            return null;
        }

        return state
            .Queues.Find(key)
            .Concat(state.Endings.Live.Find(key).Select(match => match.JobOf(key).Job))
            .Where(job => job.Side == Side.Right && job.Seniority > driver.Seniority)
            .MinBy(job => job.Seniority);
    }

    /// <summary>The drive to a next ride starts at the drop-off, which a ready time or a stop stood for.</summary>
    private void NoteFree(WaitingJob driver, string riderJobId, long dropoff, long time)
    {
        var knowsOfLaterRide = driver.Map?.FreeMicroseconds >= dropoff;
        var wasBusy =
            driver.Map?.ReadyMicroseconds - dropoff < LongestEarlyEndMicroseconds
            || driver.Run.Stops.Any(stop => stop.JobId == riderJobId);
        if (wasBusy && !knowsOfLaterRide)
        {
            // A match has its value from the ready time, which must then stay.
            var map = driver.Map! with { FreeMicroseconds = dropoff };
            if (map.ReadyMicroseconds > dropoff && state.FindWaiting(driver.JobId) is not null)
            {
                map = map with { ReadyMicroseconds = dropoff };
            }

            changes.Add(
                new Effect.Moved(time, driver.JobId, ClassId: "")
                {
                    Map = map,
                    ReportMicroseconds = driver.ReportMicroseconds,
                }
            );
        }
    }

    private Outcome ApplyToDeclined(in JobEvent report, JobStep decline, long time)
    {
        if (report.Kind == JobEventKind.Accept)
        {
            return state.OutcomeOf(report.JobId) with { IsTooLate = true };
        }

        if (decline.TimedOutOffer is not { } offer)
        {
            return Ignored(report.JobId, "The match was declined.");
        }

        if (MatchOfRider(offer)?.Match.Id != offer.Id)
        {
            if (!TryFree(offer.Left.JobId, time))
            {
                return Ignored(report.JobId, "The offer timed out, and its rider has left or is in another car.");
            }

            // A ride that is over does not keep its driver from a newer match.
            var hasGoneOn = report.Kind == JobEventKind.DroppedOff && state.FindWaiting(offer.Right.JobId) is null;
            var takesDriver = !hasGoneOn && TryFree(offer.Right.JobId, time);
            changes.Add(new Effect.Restored(time, state.NextSequence, offer, takesDriver));
        }

        // The driver's job may have gone on to something else, so only the rider's is sure to lead to the match.
        var ofRider = ApplyToMatch(report with { JobId = offer.Left.JobId }, MatchOfRider(offer)!, time);
        return state.OutcomeOf(report.JobId) with { IsRepeat = ofRider.IsRepeat };
    }

    private MatchedPair? MatchOfRider(Match offer) => state.FindEnding(offer.Left.JobId) as MatchedPair;

    /// <summary>Has a job wait, if it does or a live match of it can be undone.</summary>
    private bool TryFree(string jobId, long time)
    {
        if (
            state.FindEnding(jobId) is MatchedPair newer
            && newer.IsLiveAt(time)
            && newer.JobOf(jobId) is { CancelledLate: false, HasNewerJob: false }
        )
        {
            declines.Withdraw(newer, jobId, time);
        }

        return departures.UnlessPastItsTime(state.FindWaiting(jobId), time) is not null;
    }
}
