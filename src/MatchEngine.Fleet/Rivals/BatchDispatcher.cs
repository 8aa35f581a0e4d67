using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.State;
using MatchEngine.Roads;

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
    RoadNetwork? roads = null
) : RivalDispatcher(state, periodSeconds, roads)
{
    private readonly List<Candidate> _candidates = [];
    private readonly Queue<Candidate> _chosen = [];
    private readonly Dictionary<IndexedJob, int> _riders = [];
    private readonly Dictionary<IndexedJob, int> _drivers = [];

    protected override void StartRound(List<IndexedJob> changed, long timeMicroseconds)
    {
        // The last round left no pair within the radius, so each pair has a changed job in it. There are then at most
        // as many matches as changed jobs, and none needs more partners than that to choose from.
        _candidates.Clear();
        foreach (var job in changed)
        {
            Index.FindPartners(job, changed.Count, radiusMinutes, timeMicroseconds, _candidates);
        }

        if (_candidates.Count == 0)
        {
            return;
        }

        _riders.Clear();
        _drivers.Clear();
        var edges = _candidates.ConvertAll(pair => new Edge(
            Number(pair.Rider, _riders),
            Number(pair.Driver, _drivers),
            radiusMinutes + bonusMinutes - pair.Minutes
        ));
        foreach (var edge in new Assignment(edges, _riders.Count, _drivers.Count).Solve())
        {
            _chosen.Enqueue(_candidates[edge]);
        }
    }

    protected override Proposal? NextInRound(long timeMicroseconds) =>
        _chosen.TryDequeue(out var pair) ? Unpriced(pair, timeMicroseconds) : null;

    private static int Number(IndexedJob job, Dictionary<IndexedJob, int> numbers)
    {
        numbers.TryAdd(job, numbers.Count);
        return numbers[job];
    }
}
