using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Says why a job of a map market waits.</summary>
/// <param name="QuickestMinutes">Its quickest allowed pickup, if it has one.</param>
internal sealed record MapWaitReasons(
    WaitingJob Job,
    double? QuickestMinutes,
    MapSettings Map,
    bool IsPriced,
    long TimeMicroseconds
) : IWaitReasons
{
    public const string OfStaleDriver = "Its GPS fixes have stopped, so it is not available until the next one.";

    public Task AddToAsync(Explanation explanation, JobCopier copier)
    {
        explanation.Reasons.Add(Explain());
        return Task.CompletedTask;
    }

    public static string OfEndedShift(long endMicroseconds) =>
        $"Its shift ended at {UnixTime.Format(endMicroseconds)}, so it gets no more matches.";

    private string Explain()
    {
        if (Job.Map is null)
        {
            return "It came before the market had a map, so it has no place and gets no partner.";
        }

        if (Job.Map.IsStale(Map, TimeMicroseconds) && Job.Side == Side.Right)
        {
            return OfStaleDriver;
        }

        if (Job.Map.Duty.ShiftEndMicroseconds is { } end && end < TimeMicroseconds)
        {
            return OfEndedShift(end);
        }

        if (Job.StartMicroseconds > TimeMicroseconds)
        {
            var nextRide = Job.Side == Side.Right ? " It can be matched before then, for its next ride." : "";
            return $"It is not ready until {UnixTime.Format(Job.StartMicroseconds)}.{nextRide}";
        }

        if (QuickestMinutes is not { } quickest)
        {
            return $"No job that it may be paired with is within {Map.MaxPickupMinutes} minutes.";
        }

        var otherCause = IsPriced
            ? "the model expects more from another pair or from waiting"
            : "that partner has a shorter pickup with another job";
        return $"Its quickest pickup would take {quickest:F1} minutes. Unless a round soon makes that pair, "
            + $"{otherCause}.";
    }
}
