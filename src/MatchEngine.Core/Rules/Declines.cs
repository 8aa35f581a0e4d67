using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The rules for undoing a live match.</summary>
internal sealed class Declines(MarketState state, Changes changes, Departures departures, RunKeeper runs)
{
    /// <param name="leaves">The job abandons, and only its partner waits again.</param>
    public void Decline(MatchedPair match, string jobId, bool leaves, long time) =>
        Undo(match, ToEffect(match, jobId, leaves, time));

    /// <summary>Declines an offer for its driver, at the moment when it ran out.</summary>
    public void TimeOut(MatchedPair offer)
    {
        var time = offer.Match.Pickup!.AcceptByMicroseconds!.Value;
        Undo(offer, ToEffect(offer, offer.Right.JobId, leaves: false, time) with { HasTimedOut = true });
    }

    /// <summary>
    /// Takes a job out of its match, because it is needed in another. Its partner is told of a cancel, and waits again.
    /// </summary>
    public void Withdraw(MatchedPair match, string jobId, long time)
    {
        if (jobId == match.Left.JobId && !match.Left.CancelledLate)
        {
            changes.Add(new Effect.CancelledLate(time, state.NextSequence, jobId, match.Match.Id, match.Right.JobId));
        }

        var cancelled = (MatchedPair)state.FindEnding(jobId)!;
        Undo(cancelled, ToEffect(match, jobId, leaves: false, time));
    }

    private Effect.Declined ToEffect(MatchedPair match, string jobId, bool leaves, long time)
    {
        var partner = match.PartnerOf(jobId);
        var returns = !leaves && match.JobOf(jobId).MayReturn;
        return new Effect.Declined(
            time,
            state.NextSequence,
            match.Match.Id,
            jobId,
            partner.JobId,
            returns,
            partner.MayReturn
        );
    }

    private void Undo(MatchedPair match, Effect.Declined declined)
    {
        var time = declined.TimeMicroseconds;
        var own = match.JobOf(declined.JobId).Job;
        var partner = match.PartnerOf(declined.JobId).Job;
        changes.Add(declined);
        if (declined.JobReturns && declined.PartnerReturns)
        {
            changes.Add(new Effect.Barred(time, new BarredPair(match.Left.Job.Seniority, match.Right.Job.Seniority)));
        }

        // After a cancel, a decline only frees the job that is left. Nobody has turned the other down.
        var namesAPerson = own.ParticipantId.Length > 0 || partner.ParticipantId.Length > 0;
        if (namesAPerson && match.State != MatchState.Cancelled)
        {
            var bar = new PeopleBar(Person.Of(own), Person.Of(partner), time + PeopleBar.LengthMicroseconds);
            changes.Add(new Effect.PeopleBarred(time, bar));
        }

        runs.TakeOut(match.Left.JobId, time);
        Release(declined, match, declined.JobId);
        Release(declined, match, declined.PartnerJobId);
    }

    private void Release(Effect.Declined declined, MatchedPair match, string jobId)
    {
        var time = declined.TimeMicroseconds;
        // Offers time out with no event that could be refused, so in a full market a story stops growing.
        var job = state.IsFull ? match.JobOf(jobId).Job : JobStory.After(declined, match, jobId);
        if (!declined.Returns(jobId))
        {
            var wait = time - job.ArrivalMicroseconds;
            changes.Add(
                new Effect.Abandoned(time, jobId, job.ClassId, wait)
                {
                    Job = job,
                    Reason = match.Match.Of(jobId).Reason,
                }
            );
            return;
        }

        // On a map a job gets a fresh time to live, but for a driver who has not answered and may be gone.
        var isSilent = declined.HasTimedOut && job.Side == Side.Right;
        if (job.Map is { } map && !isSilent)
        {
            var renewed = map.NotBeforeReady(time) + map.TimeToLiveMicroseconds;
            job = job with { ExpiryMicroseconds = Math.Max(job.ExpiryMicroseconds, renewed) };
        }

        changes.Add(new Effect.Returned(job));
        if (job.ExpiryMicroseconds <= time)
        {
            departures.Expire(job, time);
        }
    }
}
