using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.State;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;

namespace MatchEngine.Fleet.Rivals;

/// <summary>A dispatcher that knows the world's true travel times, from where each car last said that it was.</summary>
/// <param name="roads">Those of the world. Null if its cars drive in straight lines.</param>
public abstract class RivalDispatcher(MarketState state, double periodSeconds, RoadNetwork? roads)
    : RoundDispatcher(state, periodSeconds, roads is null ? null : new RoadTravelTimes(roads));
