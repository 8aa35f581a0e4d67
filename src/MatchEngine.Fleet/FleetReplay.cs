using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;

namespace MatchEngine.Fleet;

/// <summary>Runs a scenario through the state machine that the engine runs.</summary>
public static class FleetReplay
{
    /// <summary>No event of a replay repeats, so it need remember next to nothing.</summary>
    private const int RememberedEndings = 256;

    private static readonly MatchAuthor Author = new("replay", "replay");

    /// <summary>The engine's own dispatcher.</summary>
    /// <param name="createPrices">It gives null for the baseline. It is called once for each replay.</param>
    /// <param name="roads">Those that the dispatcher goes by, which need not be the world's.</param>
    public static Func<MarketState, IDispatcher> ByPrices(Func<IJobPrices?> createPrices, RoadNetwork? roads) =>
        state => new MapDispatcher(state, createPrices(), RoadTravelTimes.Of(roads));

    public static FleetResult Run(Scenario scenario, Func<MarketState, IDispatcher> createDispatcher) =>
        Run(scenario, createDispatcher, adviser: null);

    public static FleetResult Run(Scenario scenario, Matcher matcher) => Run(scenario, matcher, adviser: null);

    /// <param name="adviser">A rival's, which advises beside its dispatcher.</param>
    internal static FleetResult Run(
        Scenario scenario,
        Func<MarketState, IDispatcher> createDispatcher,
        Adviser? adviser
    ) => Run(scenario, CreateMatcher(scenario.Market, createDispatcher), adviser);

    internal static Matcher CreateMatcher(MapMarket market, Func<MarketState, IDispatcher> createDispatcher)
    {
        var state = new MarketState(market, RememberedEndings);
        return new Matcher(state, createDispatcher(state), Author);
    }

    /// <param name="effects">Gets those of these events, in place of what it held.</param>
    internal static void Apply(List<TimedEvent> events, Matcher matcher, List<Effect> effects)
    {
        effects.Clear();
        foreach (var (jobEvent, time) in events)
        {
            matcher.Apply(jobEvent, time, effects);
        }
    }

    private static FleetResult Run(Scenario scenario, Matcher matcher, Adviser? adviser)
    {
        var world = new FleetWorld(scenario);
        List<TimedEvent> events = [];
        List<Effect> effects = [];
        while (!world.IsOver)
        {
            world.Step(events);
            Apply(events, matcher, effects);
            foreach (var effect in effects)
            {
                if (effect is Effect.Matched { Match: var match })
                {
                    world.NoteMatch(match.Left.JobId, match.Right.JobId, match.TimeMicroseconds);
                }
                else if (effect is Effect.Advised advised)
                {
                    world.NoteAdvice(advised.JobId, advised.Advice.Destination);
                }
            }

            adviser?.AdviseIfDue(world);
        }

        return world.Result;
    }
}
