using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// Keeps the match of an order open while its next stop is put off, so that it can be declined until its pickup, and is
/// not forgotten before its drop-off. Nothing else about the match changes.
/// </summary>
internal sealed class DelayedOrders(Endings endings)
{
    /// <summary>A later stop comes from a wrong time, which must not keep a match in memory for ever.</summary>
    private const long LongestDelayMicroseconds = TimeSpan.MicrosecondsPerDay;

    /// <summary>A match gives the other orders of its plan as long after their stops as its own order has.</summary>
    public void Follow(Effect.Matched matched)
    {
        if (matched.Match.Pickup?.Plan is not { } plan)
        {
            return;
        }

        var grace = matched.HoldEndMicroseconds - matched.Match.ExpectedPickupMicroseconds;
        foreach (var stop in plan.Stops)
        {
            KeepOpen(stop.JobId, stop.Kind, stop.TimeMicroseconds + grace, matched.TimeMicroseconds);
        }
    }

    /// <summary>A run that is news shows that none of its stops has been served yet.</summary>
    public void Follow(Run run, long time)
    {
        foreach (var stop in run.Stops)
        {
            var earliest = Math.Max(time, stop.ReadyMicroseconds ?? time);
            KeepOpen(stop.JobId, stop.Kind, earliest + Pickup.GraceMicroseconds, time);
        }
    }

    private void KeepOpen(string orderId, StopKind kind, long until, long time)
    {
        var close = Math.Min(until, time + LongestDelayMicroseconds);
        if (
            endings.FindLive(orderId) is { Serves: true } match
            && match.Left.JobId == orderId
            && kind == (match.HasPickedUp ? StopKind.Dropoff : StopKind.Pickup)
            && close > match.CloseMicroseconds
        )
        {
            endings.Replace(orderId, match with { CloseMicroseconds = close });
        }
    }
}
