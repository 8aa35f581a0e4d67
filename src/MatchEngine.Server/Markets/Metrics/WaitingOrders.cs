using System.Collections.Concurrent;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Server.Markets.Metrics;

/// <summary>
/// When each waiting order of a delivery market is ready. An order does not give up, so a lack of couriers shows here
/// hours before any is lost. The market's writer notes the effects, and any thread may count.
/// </summary>
internal sealed class WaitingOrders
{
    public const int MinutesUntilOverdue = 15;

    private readonly MarketState _jobs;
    private readonly ConcurrentDictionary<string, long> _starts = [];

    public WaitingOrders(MarketState jobs)
    {
        _jobs = jobs;
        foreach (var order in jobs.Waiting(MapSettings.RiderClass))
        {
            _starts[order.JobId] = order.StartMicroseconds;
        }
    }

    public int CountOverdue(long timeMicroseconds)
    {
        var latestStart = timeMicroseconds - (MinutesUntilOverdue * TimeSpan.MicrosecondsPerMinute);
        return _starts.Count(order => order.Value <= latestStart);
    }

    /// <param name="effect">The market has applied it.</param>
    public void Note(Effect effect)
    {
        var jobId = effect switch
        {
            Effect.Arrived arrived => arrived.Job.JobId,
            Effect.Returned returned => returned.Job.JobId,
            Effect.Moved { IsPlainFix: false } moved => moved.JobId,
            Effect.Matched matched => matched.Match.Left.JobId,
            Effect.Restored restored => restored.Match.Left.JobId,
            Effect.Abandoned abandoned => abandoned.JobId,
            Effect.Expired expired => expired.JobId,
            Effect.Replaced replaced => replaced.JobId,
            _ => null,
        };
        if (jobId is null)
        {
            return;
        }

        if (_jobs.FindWaiting(jobId) is { Side: Side.Left } order)
        {
            _starts[jobId] = order.StartMicroseconds;
        }
        else
        {
            _starts.TryRemove(jobId, out _);
        }
    }
}
