using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Markets.Metrics;

/// <summary>
/// Counts a map market's pickups and its offers that time out. A histogram cannot take a value back, so a pickup counts
/// when it is reported, or with its estimate once its match has closed unreported. In a delivery market it counts
/// drop-offs in the same way. It belongs to the writer.
/// </summary>
internal sealed class RideMeter
{
    private readonly MarketState _jobs;
    private readonly KeyValuePair<string, object?> _marketTag;

    // Both know a match by its sequence.
    private readonly Dictionary<long, Match> _uncounted = [];
    private readonly PriorityQueue<long, long> _closings = new();

    /// <summary>It takes up the rides that the market's last owner had not counted yet.</summary>
    public RideMeter(MarketState jobs)
    {
        _jobs = jobs;
        _marketTag = new("market", jobs.Market.Name);

        // A counter must be seen at zero, or its first rise is lost.
        Instruments.TimedOutOffers.Add(0, _marketTag);
        foreach (var pair in jobs.CopyEndings().OfType<MatchedPair>())
        {
            if (IsOrder(pair) ? IsOnItsWay(pair) : pair.IsLiveAt(Now))
            {
                Await(pair.Match, pair.CloseMicroseconds);
            }
        }
    }

    private long Now => _jobs.Totals.TimeMicroseconds ?? MarketClock.NoTime;

    /// <param name="effect">The market has applied it.</param>
    public void Note(Effect effect)
    {
        switch (effect)
        {
            case Effect.Matched matched:
                Await(matched.Match, matched.HoldEndMicroseconds);
                break;
            case Effect.Restored restored:
                Await(restored.Match, restored.TimeMicroseconds + Pickup.GraceMicroseconds);
                break;
            case Effect.Declined declined:
                _uncounted.Remove(declined.MatchId.Sequence);
                Instruments.TimedOutOffers.Add(declined.HasTimedOut ? 1 : 0, _marketTag);
                break;
            case Effect.Reported report
                when _jobs.FindEnding(report.JobId) is MatchedPair pair
                    && report.Step == (IsOrder(pair) ? RideStep.Dropoff : RideStep.Pickup):
                CountReported(pair, report.HappenedMicroseconds);
                break;
        }
    }

    public void CountUnreported()
    {
        while (_closings.TryPeek(out var sequence, out var closing) && closing <= Now)
        {
            _closings.Dequeue();
            if (!_uncounted.Remove(sequence, out var match) || IsCancelled(match))
            {
                continue;
            }

            if (
                _jobs.FindEnding(match.Left.JobId) is MatchedPair
                {
                    Left.Job.Map.IsOrder: true,
                    ExpectedDoorMicroseconds: { } door
                } order
            )
            {
                CountOrAwait(order, door);
            }
            else
            {
                Instruments.Pickup.Record(match.Pickup!.Microseconds / 1e6, _marketTag);
            }
        }
    }

    private static bool IsOrder(MatchedPair pair) => pair.Left.Job.Map is { IsOrder: true };

    private void CountOrAwait(MatchedPair order, long expectedDoor)
    {
        if (IsOnItsWay(order))
        {
            Await(order.Match, expectedDoor + Pickup.GraceMicroseconds);
        }
        else
        {
            CountDoor(order, expectedDoor);
        }
    }

    private void CountReported(MatchedPair pair, long time)
    {
        if (!_uncounted.Remove(pair.Match.Sequence))
        {
            return;
        }

        if (IsOrder(pair))
        {
            CountDoor(pair, time);
        }
        else
        {
            Instruments.Pickup.Record((time - pair.Match.TimeMicroseconds) / 1e6, _marketTag);
        }
    }

    private void CountDoor(MatchedPair order, long door) =>
        Instruments.ClickToDoor.Record((door - order.Left.Job.ArrivalMicroseconds) / 1e6, _marketTag);

    private bool IsOnItsWay(MatchedPair order) =>
        order is { Serves: true, State: not MatchState.DroppedOff }
        && Now < order.ExpectedDoorMicroseconds + Pickup.GraceMicroseconds;

    private bool IsCancelled(Match match) =>
        _jobs.FindEnding(match.Left.JobId) is MatchedPair { State: MatchState.Cancelled };

    private void Await(Match match, long closing)
    {
        if (match.Pickup is not null)
        {
            _uncounted[match.Sequence] = match;
            _closings.Enqueue(match.Sequence, closing);
        }
    }
}
