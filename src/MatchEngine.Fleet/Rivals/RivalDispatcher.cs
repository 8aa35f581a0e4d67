using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.State;
using MatchEngine.Roads;

namespace MatchEngine.Fleet.Rivals;

/// <summary>A dispatcher that knows the world's true travel times, from where each car last said that it was.</summary>
public abstract class RivalDispatcher : RoundDispatcher
{
    private readonly RoadPartners? _byRoad;

    /// <param name="roads">Those of the world. Null if its cars drive in straight lines.</param>
    protected RivalDispatcher(MarketState state, double periodSeconds, RoadNetwork? roads)
        : base(state, periodSeconds) => _byRoad = roads is null ? null : new RoadPartners(state, Index, roads);

    protected sealed override void StartRound(List<IndexedJob> changed, long timeMicroseconds) =>
        PlanRound(_byRoad?.FindChanged(timeMicroseconds) ?? changed, timeMicroseconds);

    /// <param name="changed">Any pair that the last round did not see has one of these in it.</param>
    protected abstract void PlanRound(List<IndexedJob> changed, long timeMicroseconds);

    /// <summary>Adds the pairs of a job that make the quickest pickups, the quickest first.</summary>
    protected void FindPartners(IndexedJob job, int count, double maxMinutes, long time, List<Candidate> candidates)
    {
        if (_byRoad is null)
        {
            Index.FindPartners(job, count, maxMinutes, time, candidates);
        }
        else
        {
            _byRoad.FindPartners(job, count, maxMinutes, time, candidates);
        }
    }
}
