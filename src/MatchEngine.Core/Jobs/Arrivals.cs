using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>
/// The rules for the arrival of a job that is not known yet. They give each person one job at a time.
/// </summary>
internal sealed class Arrivals(MarketState state, Departures departures)
{
    public Outcome Apply(in JobEvent arrival, long time, List<Effect> effects)
    {
        var job = ToJob(arrival, time);
        if (job.ExpiryMicroseconds <= time)
        {
            // It came too late to wait at all, and so has no bearing on its person's other jobs.
            state.Emit(new Effect.Arrived(job with { ParticipantId = "" }), effects);
            departures.Expire(job, time, effects);
            return new Outcome(JobState.Expired);
        }

        if (FindWaitingJobOf(job.Errand, time, effects) is { } earlier)
        {
            var asksForTheSame = AskForTheSame(earlier, job);
            var isBooking = job.Map?.BookedMicroseconds is not null;
            if (asksForTheSame)
            {
                return Duplicate(arrival, job, earlier, effects);
            }

            if (IsOlder(arrival, earlier) && !isBooking)
            {
                return Alias(job, earlier, isOutdated: true, effects);
            }

            if (!isBooking)
            {
                departures.Replace(earlier, job, effects);
            }
        }
        else if (FindHeldJobOf(job, time) is { } held)
        {
            return Duplicate(arrival, job, held, effects);
        }

        state.Emit(new Effect.Arrived(job), effects);
        return new Outcome(JobState.Waiting);
    }

    private static bool AskForTheSame(WaitingJob one, WaitingJob other) =>
        one.ClassId == other.ClassId
        && one.Side == other.Side
        && one.Map?.Trip.Destination == other.Map?.Trip.Destination
        && one.Map?.Tags == other.Map?.Tags;

    private static bool IsOlder(in JobEvent arrival, WaitingJob job) =>
        arrival.StampMicroseconds < job.ReportMicroseconds;

    private WaitingJob ToJob(in JobEvent arrival, long time)
    {
        var jobClass = state.Market.Classes[arrival.JobClass];
        var timeToLive = arrival.TimeToLiveMicroseconds ?? MarketClock.ToMicroseconds(jobClass.TimeToLiveSeconds);
        var happened = time - arrival.AgeMicroseconds;
        var map = state.Market is not MapMarket ? null : arrival.Map;
        if (map is not null)
        {
            var isBooking = jobClass.Side == Side.Left && map.ReadyMicroseconds > happened;
            map = map with
            {
                TimeToLiveMicroseconds = timeToLive!.Value,
                BookedMicroseconds = isBooking ? map.ReadyMicroseconds : null,
            };
        }

        return new WaitingJob(arrival.JobId, jobClass.Id, jobClass.Side, Seniority: state.Totals.Arrivals + 1, time)
        {
            ParticipantId = arrival.ParticipantId,
            ExpiryMicroseconds = ((map?.NotBeforeReady(happened) ?? happened) + timeToLive) ?? MarketClock.Never,
            ReportMicroseconds = arrival.StampMicroseconds ?? WaitingJob.NoReport,
            Map = map,
        };
    }

    private WaitingJob? FindWaitingJobOf(Errand? errand, long time, List<Effect> effects) =>
        errand is null ? null : departures.UnlessPastItsTime(state.Queues.Find(errand.Value), time, effects);

    /// <summary>
    /// A person's job in a live match. Once either of the two has cancelled, both people are free. So is a driver who
    /// says when the trip will end, or who comes back from an assigned match whose pickup is past the limit.
    /// </summary>
    private WaitingJob? FindHeldJobOf(WaitingJob job, long time)
    {
        var ending = state.Finished.Find(job.Errand);
        var isEndingTrip = job is { Side: Side.Right, Map.ReadyMicroseconds: not null };
        if (ending is null || !ending.IsLiveAt(time) || ending.IsCancelled || isEndingTrip)
        {
            return null;
        }

        if (job.Side == Side.Right && state.Market is MapMarket { Settings: var map })
        {
            var longestHold = MarketClock.ToMicroseconds((map.MaxPickupMinutes * 60) + state.Market.HoldSeconds);
            if (time - ending.Match.TimeMicroseconds > longestHold)
            {
                return null;
            }
        }

        return ending.Left.Job.Errand == job.Errand ? ending.Left.Job : ending.Right.Job;
    }

    /// <summary>On a map, a duplicate is still the latest word on where its person is and whom they avoid.</summary>
    private Outcome Duplicate(in JobEvent arrival, WaitingJob job, WaitingJob original, List<Effect> effects)
    {
        var outcome = Alias(job, original, isOutdated: false, effects);
        if (
            job.Map is not { } news
            || original.Map is not { } before
            || job.Side != original.Side
            || IsOlder(arrival, original)
        )
        {
            return outcome;
        }

        var time = job.ArrivalMicroseconds;
        var isDriver = job.Side == Side.Right;
        var after = isDriver
            ? news with
            {
                Tags = before.Tags,
                LastFixMicroseconds = before.LastFixMicroseconds is null ? null : time,
            }
            : before with
            {
                Location = news.Location,
            };
        var moved = new Effect.Moved(time, original.JobId, ClassId: "")
        {
            Map = after with
            {
                Avoid = TextSet.Of([.. news.Avoid.Items.Union(before.Avoid.Items).Take(MapDetails.MostAvoided)]),
            },
            ReportMicroseconds = Math.Max(job.ReportMicroseconds, original.ReportMicroseconds),
            ExpiryMicroseconds = isDriver ? job.ExpiryMicroseconds : null,
        };
        state.Emit(moved, effects);
        return outcome;
    }

    private Outcome Alias(WaitingJob job, WaitingJob original, bool isOutdated, List<Effect> effects)
    {
        var outcome = state.OutcomeOf(original.JobId) with { OriginalJobId = original.JobId };
        state.Emit(new Effect.Aliased(job.ArrivalMicroseconds, job.JobId, original.JobId, isOutdated), effects);
        return outcome;
    }
}
