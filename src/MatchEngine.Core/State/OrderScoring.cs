using MatchEngine.Core.Jobs;
using MatchEngine.Core.Scores;

namespace MatchEngine.Core.State;

/// <summary>
/// What a match of a delivery market adds to the score. Its order counts at the door that its plan gives, each
/// <see cref="Delay"/> moves that on, and a reported drop-off moves it to the true time.
/// </summary>
internal static class OrderScoring
{
    /// <summary>A longer time from a match to the door comes from a wrong place or clock, and counts as this.</summary>
    private const long LongestMicroseconds = 4 * TimeSpan.MicrosecondsPerHour;

    /// <summary>What to add to the match's value and wait. It leaves out the order's own delays.</summary>
    public static Score Of(MatchedPair order, Pickup pickup, RunPlan plan)
    {
        var planned = plan.TimeOf(order.Left.JobId, StopKind.Dropoff);
        var expected = planned + order.Delays.TotalMicroseconds;
        var reported = order.Times.DropoffMicroseconds;
        var driving = Math.Min(plan.DrivingMicroseconds, LongestMicroseconds);
        var door = reported ?? expected;

        // The value has the cost of the delays that this match causes, but those count with the orders that bear them.
        var costOfDelays = WaitCostPerSecond(pickup) * plan.DelayMicroseconds / 1e6;
        var costOverCap = pickup.DriverCostPerSecond * (plan.DrivingMicroseconds - driving) / 1e6;
        var hasDeadline = order.Left.Job.Map!.Cargo.DeadlineMicroseconds is not null;
        var score = new Score
        {
            NetValue = costOfDelays + costOverCap - pickup.ExcessFare,
            CappedValues = pickup.ExcessFare > 0 || Capped(order, door) < door ? 1 : 0,
            Delivery = new DeliveryScore(ClickToDoorSeconds: 0, hasDeadline ? 1 : 0, Late: 0, driving / 1e6)
            {
                DropoffErrors = reported is null
                    ? default
                    : EstimateErrors.Of((Capped(order, door) - Capped(order, expected)) / 1e6),
            },
        };
        return score.Plus(OfDoor(order, planned)).Plus(OfMove(order, expected, door));
    }

    /// <summary>What each of an order's delays adds, with the time of the match that has caused it.</summary>
    public static IEnumerable<(Score Score, long TimeMicroseconds)> OfDelays(MatchedPair? order)
    {
        if (order is not { Serves: true, Match.Pickup.Plan: { } plan })
        {
            yield break;
        }

        var door = plan.TimeOf(order.Left.JobId, StopKind.Dropoff);
        foreach (var delay in order.Delays.Items)
        {
            yield return (OfMove(order, door, door + delay.Microseconds), delay.TimeMicroseconds);
            door += delay.Microseconds;
        }
    }

    private static Score OfMove(MatchedPair order, long fromDoor, long toDoor) =>
        OfDoor(order, toDoor).Minus(OfDoor(order, fromDoor));

    /// <summary>The match's value has the cost of the wait until the planned door, so this has only the rest.</summary>
    private static Score OfDoor(MatchedPair order, long door)
    {
        var pickup = order.Match.Pickup!;
        var job = order.Left.Job;
        var counted = Capped(order, door);
        var afterPlan = counted - pickup.Plan!.TimeOf(job.JobId, StopKind.Dropoff);
        return new Score
        {
            NetValue = -WaitCostPerSecond(pickup) * afterPlan / 1e6,
            Delivery = new DeliveryScore
            {
                ClickToDoorSeconds = (counted - job.ArrivalMicroseconds) / 1e6,
                Late = door > job.Map!.Cargo.DeadlineMicroseconds ? 1 : 0,
            },
        };
    }

    private static long Capped(MatchedPair order, long door) =>
        Math.Min(door, order.Match.TimeMicroseconds + LongestMicroseconds);

    private static double WaitCostPerSecond(Pickup pickup) => pickup.CostPerSecond - pickup.DriverCostPerSecond;
}
