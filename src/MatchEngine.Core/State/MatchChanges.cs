using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.State;

/// <summary>
/// Applies to the matches whatever an effect does to them. Every change of a match comes out of here, so the scores and
/// G's counts have one thing to follow.
/// </summary>
internal sealed class MatchChanges(JobQueues queues, Endings endings)
{
    /// <param name="now">The market's clock, with the effect.</param>
    /// <returns>
    /// Null if no match has changed. It may be forgotten, if effects are replayed into a smaller window.
    /// </returns>
    public MatchChange? Apply(Effect effect, long now) =>
        effect switch
        {
            Effect.Matched matched => Add(ToPair(matched), now),
            Effect.Restored restored => Add(ToPair(restored), now),
            Effect.Arrived { Job: { RequestKey: not null } job } => GiveWayTo(job),
            Effect.Moved moved when queues.Find(moved.JobId) is null && Find(moved.JobId) is { } match => Change(
                match,
                match.Move(moved),
                moved.JobId
            ),
            Effect.CancelledLate cancel when Find(cancel.JobId) is { } match => Change(
                match,
                match.Cancel(cancel.JobId, cancel.TimeMicroseconds),
                cancel.JobId
            ),
            Effect.Declined declined when Find(declined.JobId) is { } match => Change(
                match,
                match.Decline(declined),
                declined.JobId
            ),
            Effect.Reported report when Find(report.JobId) is { } match => Change(
                match,
                match.Report(report),
                report.JobId
            ),
            _ => null,
        };

    private MatchedPair? Find(string jobId) => endings.Find(jobId) as MatchedPair;

    private MatchChange Add(MatchedPair match, long now)
    {
        endings.Add(match, now);
        return new MatchChange(Before: null, match);
    }

    private MatchChange Change(MatchedPair before, MatchedPair after, string jobId)
    {
        endings.Replace(jobId, after);
        return new MatchChange(before, after);
    }

    private MatchChange? GiveWayTo(WaitingJob job)
    {
        foreach (var key in job.KeysOfRepeats())
        {
            foreach (var match in endings.Live.Find(key))
            {
                var held = match.JobOf(key);
                if (!held.HasNewerJob && TakesPlaceOf(job, held, match))
                {
                    return Change(match, match.GiveWay(held, job.ArrivalMicroseconds), held.JobId);
                }
            }
        }

        return null;
    }

    /// <summary>
    /// A rider on a map may have several rides, so it gives one up only by asking for it again after its driver has
    /// cancelled. Anybody else's new job takes the place of the last, unless it is a booking.
    /// </summary>
    private static bool TakesPlaceOf(WaitingJob job, HeldJob held, MatchedPair match)
    {
        if (held.Job is not { Side: Side.Left, Map: { } ride })
        {
            return job.Map?.BookedMicroseconds is null;
        }

        var hasLostItsCar = match.State == MatchState.Cancelled && !held.CancelledLate;
        return hasLostItsCar && job is { Side: Side.Left, Map: { } asked } && asked.IsSameRideAs(ride);
    }

    private MatchedPair ToPair(Effect.Matched matched)
    {
        var match = matched.Match;
        var left = Hold(match.Left, Side.Left, match.Pickup?.Rider.Location);
        var right = Hold(match.Right, Side.Right, match.Pickup?.Driver.Location);
        return new MatchedPair(match, left, right, matched.HoldEndMicroseconds)
        {
            CauseJobId = matched.CauseJobId,
            State = match.Pickup?.AcceptByMicroseconds is null ? MatchState.Standing : MatchState.Offered,
        };
    }

    private MatchedPair ToPair(Effect.Restored restored)
    {
        var match = restored.Match;
        var left = Hold(match.Left, Side.Left, location: null);
        var right = restored.TakesDriver ? Hold(match.Right, Side.Right, location: null) : AbsentDriverOf(match);
        return new MatchedPair(match, left, right, restored.TimeMicroseconds + Pickup.GraceMicroseconds);
    }

    private static HeldJob AbsentDriverOf(Match match)
    {
        var job = new WaitingJob(JobId: "", match.Right.ClassId, Side.Right, Seniority: 0, match.TimeMicroseconds);
        return new HeldJob(job) { HasNewerJob = true };
    }

    private HeldJob Hold(MatchedJob matched, Side side, Place? location)
    {
        var job = queues.Remove(matched.JobId)
            ?? throw new InvalidOperationException("A job that does not wait was matched.");

        // In a recovery, the fix that took the job to the place of its match may be missing.
        if (location is not null && job.Map is { } map && map.Location != location)
        {
            job = job with { Map = map with { Location = location.Value } };
        }

        return new HeldJob(job.Side == side ? job : job with { Side = side });
    }
}
