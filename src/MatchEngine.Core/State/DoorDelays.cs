using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// Notes a match's delays with the orders that bear them, and takes them back if it is called off. So an order's
/// reported drop-off can take the place of all that was expected of it, and no delay counts twice.
/// </summary>
internal static class DoorDelays
{
    /// <summary>Only an order that a backend never takes off its run gets more.</summary>
    private const int MostForAnOrder = 64;

    public static void Follow(MatchChange change, Endings endings, Scoreboard scoreboard, long time)
    {
        var (before, after) = change;
        var hadServed = before is { Serves: true };
        if (hadServed == after.Serves || after.Match.Pickup?.Plan is not { } plan)
        {
            return;
        }

        var cause = after.Match;
        foreach (var stop in plan.Stops.Where(stop => stop.DelayMicroseconds != 0))
        {
            if (endings.Find(stop.JobId) is not MatchedPair order || !IsUnderWay(order, stop, cause))
            {
                continue;
            }

            var items = order.Delays.Items.RemoveAll(delay => delay.Sequence == cause.Sequence);
            if (after.Serves && items.Length < MostForAnOrder)
            {
                items = items.Add(new Delay(cause.Sequence, cause.TimeMicroseconds, stop.DelayMicroseconds));
            }

            var delayed = order with { Delays = new Delays(items) };
            endings.Replace(stop.JobId, delayed);
            scoreboard.AddChange(new MatchChange(order, delayed), time);
        }
    }

    /// <summary>An order that was matched after the cause has left that run.</summary>
    private static bool IsUnderWay(MatchedPair order, PlannedStop stop, Match cause) =>
        order is { Serves: true, State: not MatchState.DroppedOff, Match.Pickup.Plan: not null }
        && Scoring.IsOrder(order.Left.Job)
        && order.Left.JobId == stop.JobId
        && order.Match.Sequence < cause.Sequence;
}
