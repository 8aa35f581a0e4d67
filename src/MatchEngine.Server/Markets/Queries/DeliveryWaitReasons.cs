using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Says why an order or a courier waits. Most such waits are normal, as a match is made late.</summary>
/// <param name="Job">It has a place.</param>
/// <param name="BestRun">For an order, the run that would bring it to its door soonest, if it fits any.</param>
internal sealed record DeliveryWaitReasons(WaitingJob Job, Proposal? BestRun, MapSettings Map, long TimeMicroseconds)
    : IWaitReasons
{
    public Task AddToAsync(Explanation explanation, JobCopier copier)
    {
        explanation.Reasons.Add(Job.Side == Side.Left ? ExplainOrder(Job.Map!) : ExplainCourier(Job.Map!));
        return Task.CompletedTask;
    }

    private string ExplainOrder(MapDetails order)
    {
        var untilReady = order.MinutesUntilReady(TimeMicroseconds);
        if (untilReady > MapSettings.OrderLeadMinutes)
        {
            return $"It is not ready until {UnixTime.Format(Job.StartMicroseconds)}, and is on offer from "
                + $"{MapSettings.OrderLeadMinutes} minutes before then.";
        }

        if (BestRun?.Pickup is not { } pickup)
        {
            return $"No courier can take it: none within {Map.MaxPickupMinutes} minutes suits it, has room for it "
                + "and can fetch it before its shift ends, without making another order late.";
        }

        var reach = MarketClock.ToMinutes(pickup.Microseconds);
        if (reach < untilReady)
        {
            return $"It is ready in {untilReady:F1} minutes, and a courier could be there in {reach:F1}. It is "
                + "matched when its courier must set out, as a better run may come until then.";
        }

        return $"A courier could be there in {reach:F1} minutes. It is matched when its courier must set out for it, "
            + "after any earlier stops, unless another order needs that courier more.";
    }

    private string ExplainCourier(MapDetails courier)
    {
        if (courier.Duty.ShiftEndMicroseconds is { } end && end < TimeMicroseconds)
        {
            return MapWaitReasons.OfEndedShift(end);
        }

        if (courier.IsStale(Map, TimeMicroseconds))
        {
            return MapWaitReasons.OfStaleDriver;
        }

        return courier.Duty.Run.IsEmpty
            ? "It has no stops to make. It is matched when it must set out for an order."
            : "It is on its run. Another order is added only when it must set out for that one.";
    }
}
