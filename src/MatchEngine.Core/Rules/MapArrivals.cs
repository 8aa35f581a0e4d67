using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>What a map adds to the rules for an arrival.</summary>
internal sealed class MapArrivals(
    MarketState state,
    Changes changes,
    Departures departures,
    AdviceTracker advice,
    RunKeeper runs,
    MapMarket market
) : Arrivals(state, changes, departures)
{
    private QueueRules Queues => market.Settings.Queues;

    protected override WaitingJob ToJob(in JobEvent arrival, long time)
    {
        var job = base.ToJob(arrival, time);
        var map = arrival.Map! with { IsOrder = job.Side == Side.Left && market.Settings.IsDelivery };
        var happened = time - arrival.AgeMicroseconds;
        var timeToLive = job.ExpiryMicroseconds - happened;
        var isThereNow = !(map.ReadyMicroseconds > happened);
        return job with
        {
            ExpiryMicroseconds = map.NotBeforeReady(happened) + timeToLive,
            Map = map.BookedIfLater(job.Side, happened) with
            {
                Duty = map.Duty.Run.IsEmpty
                    ? map.Duty
                    : map.Duty with
                    {
                        Run = runs.Sift(map.Duty.Run, job.ParticipantId),
                    },
                TimeToLiveMicroseconds = timeToLive,
                Lot =
                    job.Side == Side.Right
                        ? LotStay.Follow(LotOfPerson(job), map, Queues, Math.Min(happened, time))
                        : null,
                Position = isThereNow ? new Position(map.Location, Math.Min(happened, time)) : null,
            },
        };
    }

    protected override bool RepeatsWaiting(WaitingJob arrived, WaitingJob waiting) =>
        base.RepeatsWaiting(arrived, waiting)
        && waiting.Map is { } map
        && (arrived.Side == Side.Left ? map.IsSameRideAs(arrived.Map!) : map.Tags == arrived.Map!.Tags);

    /// <summary>
    /// A driver's login may cross its match. A driver who has a run, or says when it will be free, knows of the match.
    /// </summary>
    protected override bool RepeatsMatched(in JobEvent arrival, WaitingJob arrived, WaitingJob matched, Match match)
    {
        if (arrived.Side == Side.Left)
        {
            return RepeatsWaiting(arrived, matched);
        }

        var happened =
            arrived.ReportMicroseconds == WaitingJob.NoReport
                ? arrived.ArrivalMicroseconds
                : arrived.ReportMicroseconds;
        var crossesMatch = happened - match.TimeMicroseconds < MarketClock.ToMicroseconds(market.HoldSeconds);
        var isOnlyLogin = arrival.Map is { ReadyMicroseconds: null, Duty.Run.IsEmpty: true };
        return matched.Side == Side.Right && crossesMatch && isOnlyLogin;
    }

    /// <summary>
    /// A duplicate is still the latest word on where its person is, on whom they avoid, and on a fare.
    /// </summary>
    protected override Outcome Duplicate(in JobEvent arrival, WaitingJob arrived, WaitingJob original)
    {
        var outcome = base.Duplicate(arrival, arrived, original);
        if (original.Map is not { } before || arrived.Side != original.Side || IsOlder(arrived, original))
        {
            return outcome;
        }

        var time = arrived.ArrivalMicroseconds;
        var news = arrived.Map!;
        var isDriver = arrived.Side == Side.Right;
        var after = before with { Location = news.Location, Position = news.Position, Jump = null };
        if (!isDriver && outcome.State == JobState.Waiting)
        {
            after = after with
            {
                Trip = news.Trip.Over(before.Trip),
                Priority = news.Priority == 0 ? before.Priority : news.Priority,
            };
        }
        else if (isDriver)
        {
            // A next ride keeps the times that its pickup is judged by.
            var timed = outcome.State == JobState.Waiting ? news : before;
            after = news with
            {
                ReadyMicroseconds = timed.ReadyMicroseconds,
                FreeMicroseconds = timed.FreeMicroseconds,
                Tags = before.Tags,
                Duty =
                    TellsRun(arrival) && outcome.State == JobState.Waiting
                        ? news.Duty
                        : AfterLogin(before.Duty, news.Duty),
                Advice = before.Advice,
                LastFixMicroseconds = before.LastFixMicroseconds is null ? null : time,
            };
            after = after.InLot(LotStay.Follow(before.Lot, after, Queues, news.Position?.TimeMicroseconds ?? time));
        }

        if (outcome.State == JobState.Waiting && after.Advice is not null)
        {
            after = after with { Advice = advice.Follow(after, news.Position?.TimeMicroseconds ?? time) };
        }

        var avoid = news.Avoid.IsSubsetOf(before.Avoid)
            ? before.Avoid
            : TextSet.Of([.. news.Avoid.Items.Union(before.Avoid.Items).Take(MapDetails.MostAvoided)]);
        var moved = new Effect.Moved(time, original.JobId, ClassId: "")
        {
            Map = after with { Avoid = avoid },
            ReportMicroseconds = Math.Max(arrived.ReportMicroseconds, original.ReportMicroseconds),
            ExpiryMicroseconds = isDriver ? arrived.ExpiryMicroseconds : null,
        };
        Changes.Add(moved);
        return outcome;
    }

    /// <summary>A later GPS fix does not make the request that waits any newer.</summary>
    protected override bool IsOvertaken(WaitingJob arrived, WaitingJob waiting) =>
        IsOlder(arrived, waiting) && arrived.ReportMicroseconds < waiting.ArrivalMicroseconds;

    /// <summary>A driver keeps its place in a line when a new job of its own replaces the one that waits.</summary>
    private LotStay? LotOfPerson(WaitingJob driver) =>
        driver.RequestKey is { } key ? State.Queues.Find(key).FirstOrDefault()?.Map?.Lot : null;

    private static bool TellsRun(in JobEvent arrival) => arrival.HasEmptyRun || !arrival.Map!.Duty.Run.IsEmpty;

    /// <summary>A login keeps the run, and any limit that it leaves out.</summary>
    private static Duty AfterLogin(Duty before, Duty news) =>
        before with
        {
            Capacity = news.Capacity ?? before.Capacity,
            ShiftEndMicroseconds = news.ShiftEndMicroseconds ?? before.ShiftEndMicroseconds,
            PaceFactor = news.PaceFactor == Duty.Usual.PaceFactor ? before.PaceFactor : news.PaceFactor,
        };
}
