using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>What a map adds to the rules for an arrival.</summary>
internal sealed class MapArrivals(MarketState state, Changes changes, Departures departures, MapMarket market)
    : Arrivals(state, changes, departures)
{
    protected override WaitingJob ToJob(in JobEvent arrival, long time)
    {
        var job = base.ToJob(arrival, time);
        var map = arrival.Map!;
        var happened = time - arrival.AgeMicroseconds;
        var timeToLive = job.ExpiryMicroseconds - happened;
        var isBooking = job.Side == Side.Left && map.ReadyMicroseconds > happened;
        return job with
        {
            ExpiryMicroseconds = map.NotBeforeReady(happened) + timeToLive,
            Map = map with
            {
                TimeToLiveMicroseconds = timeToLive,
                BookedMicroseconds = isBooking ? map.ReadyMicroseconds : null,
            },
        };
    }

    protected override bool AskForTheSame(WaitingJob waiting, WaitingJob arrived) =>
        base.AskForTheSame(waiting, arrived)
        && waiting.Map?.Trip.Destination == arrived.Map!.Trip.Destination
        && waiting.Map?.Tags == arrived.Map.Tags;

    /// <summary>
    /// A driver is free who says when the trip will end, or who comes back from an assigned match whose pickup is past
    /// the limit.
    /// </summary>
    protected override bool RepeatsMatchedJob(WaitingJob arrived, WaitingJob matched, Match match)
    {
        if (arrived.Side == Side.Left)
        {
            return true;
        }

        var longestHold = MarketClock.ToMicroseconds((market.Settings.MaxPickupMinutes * 60) + market.HoldSeconds);
        var sinceMatch = arrived.ArrivalMicroseconds - match.TimeMicroseconds;
        return arrived.Map!.ReadyMicroseconds is null && sinceMatch <= longestHold;
    }

    /// <summary>A duplicate is still the latest word on where its person is and whom they avoid.</summary>
    protected override Outcome Duplicate(WaitingJob arrived, WaitingJob original)
    {
        var outcome = base.Duplicate(arrived, original);
        if (original.Map is not { } before || arrived.Side != original.Side || IsOlder(arrived, original))
        {
            return outcome;
        }

        var time = arrived.ArrivalMicroseconds;
        var news = arrived.Map!;
        var isDriver = arrived.Side == Side.Right;
        var after = before with { Location = news.Location };
        if (isDriver)
        {
            after = news with
            {
                Tags = before.Tags,
                LastFixMicroseconds = before.LastFixMicroseconds is null ? null : time,
            };
        }

        var avoid = TextSet.Of([.. news.Avoid.Items.Union(before.Avoid.Items).Take(MapDetails.MostAvoided)]);
        var moved = new Effect.Moved(time, original.JobId, ClassId: "")
        {
            Map = after with { Avoid = avoid },
            ReportMicroseconds = Math.Max(arrived.ReportMicroseconds, original.ReportMicroseconds),
            ExpiryMicroseconds = isDriver ? arrived.ExpiryMicroseconds : null,
        };
        Changes.Add(moved);
        return outcome;
    }
}
