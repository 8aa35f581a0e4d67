using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Fleet.Rivals;

/// <summary>
/// In each period, an optimal assignment among the pairs within a radius. A pair's weight is the radius plus a bonus,
/// less its pickup minutes. This is what large platforms run.
/// </summary>
public sealed class BatchDispatcher(
    MarketState state,
    double periodSeconds,
    double radiusMinutes,
    double bonusMinutes,
    ITravelTimes? travel = null
) : RoundDispatcher(state, periodSeconds, travel)
{
    private readonly List<Candidate> _candidates = [];
    private readonly Queue<Candidate> _chosen = [];

    /// <summary>The drivers who were not yet free at the last round, with their ready times.</summary>
    private readonly List<(string JobId, long ReadyMicroseconds)> _announced = [];
    private readonly MarketState _state = state;

    public override void Observe(Effect effect, MatchChange? matchChange)
    {
        base.Observe(effect, matchChange);
        if (effect is Effect.Arrived { Job: { Side: Side.Right, Map.ReadyMicroseconds: { } ready } driver })
        {
            _announced.Add((driver.JobId, ready));
        }
    }

    protected override void StartRound(List<IndexedJob> changed, long timeMicroseconds)
    {
        // The last round left no pair within the radius, so each pair has one of these jobs in it. There are then at
        // most as many matches as these jobs, and none needs more partners than that to choose from.
        var origins = WithAnnounced(changed, timeMicroseconds);
        _candidates.Clear();
        foreach (var job in origins)
        {
            Index.FindPartners(job, origins.Count, radiusMinutes, timeMicroseconds, _candidates);
        }

        if (_candidates.Count == 0)
        {
            return;
        }

        var best = radiusMinutes + bonusMinutes;
        var assignment = Assignment.Among(_candidates, pair => (pair.Rider, pair.Driver, best - pair.Minutes));
        foreach (var edge in assignment.Solve())
        {
            _chosen.Enqueue(_candidates[edge]);
        }
    }

    protected override Proposal? NextInRound(long timeMicroseconds) =>
        _chosen.TryDequeue(out var pair) ? Unpriced(pair, timeMicroseconds) : null;

    /// <summary>The pickups of an announced driver get shorter with each round, so it counts as changed.</summary>
    private List<IndexedJob> WithAnnounced(List<IndexedJob> changed, long time)
    {
        if (_announced.Count == 0)
        {
            return changed;
        }

        var riders = _state.QueueLengths[MapSettings.RiderClass];
        var announced = Available(_announced.Select(driver => driver.JobId));
        List<IndexedJob> origins = [.. changed.Union(announced).Take(riders + 1)];
        _announced.RemoveAll(driver => driver.ReadyMicroseconds <= time);
        return origins.Count <= riders
            ? origins
            : [.. Available(_state.Waiting(MapSettings.RiderClass).Select(rider => rider.JobId))];
    }

    private IEnumerable<IndexedJob> Available(IEnumerable<string> jobIds) =>
        jobIds.Select(Index.Find).OfType<IndexedJob>().Where(job => job.IsAvailable);
}
