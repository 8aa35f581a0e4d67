using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Fleet;

/// <summary>Runs a scenario through the state machine that the engine runs.</summary>
public static class FleetReplay
{
    /// <summary>No event of a replay repeats, so it need remember next to nothing.</summary>
    private const int RememberedEndings = 256;

    private static readonly MatchAuthor Author = new("replay", "replay");

    public static FleetResult Run(Scenario scenario, Func<MarketState, IDispatcher> createDispatcher)
    {
        var state = new MarketState(scenario.Market, RememberedEndings);
        return Run(scenario, new Matcher(state, createDispatcher(state), Author));
    }

    public static FleetResult Run(Scenario scenario, Matcher matcher)
    {
        var world = new FleetWorld(scenario);
        List<TimedEvent> events = [];
        List<Effect> effects = [];
        while (!world.IsOver)
        {
            world.Step(events);
            effects.Clear();
            foreach (var (jobEvent, time) in events)
            {
                matcher.Apply(jobEvent, time, effects);
            }

            foreach (var effect in effects)
            {
                if (effect is Effect.Matched { Match: var match })
                {
                    world.NoteMatch(match.Left.JobId, match.Right.JobId, match.TimeMicroseconds);
                }
            }
        }

        return world.Result;
    }
}
