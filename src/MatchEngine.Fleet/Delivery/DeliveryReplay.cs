using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Fleet.Delivery;

/// <summary>Runs a delivery scenario through the state machine that the engine runs.</summary>
public static class DeliveryReplay
{
    /// <param name="createDispatcher">See <see cref="FleetReplay.ByPrices"/>.</param>
    public static DeliveryResult Run(DeliveryScenario scenario, Func<MarketState, IDispatcher> createDispatcher) =>
        Run(scenario, FleetReplay.CreateMatcher(scenario.Market, createDispatcher));

    public static DeliveryResult Run(DeliveryScenario scenario, Matcher matcher)
    {
        var world = new DeliveryWorld(scenario);
        List<TimedEvent> events = [];
        List<Effect> effects = [];
        while (!world.IsOver)
        {
            world.Step(events);
            FleetReplay.Apply(events, matcher, effects);
            foreach (var effect in effects)
            {
                if (effect is Effect.Matched { Match: var match })
                {
                    var stops = match.Pickup!.Plan!.Stops.Select(stop => (stop.JobId, stop.Kind));
                    world.NoteMatch(match.Left.JobId, match.Right.JobId, stops);
                }
                else if (effect is Effect.Advised advised)
                {
                    world.NoteAdvice(advised.JobId, advised.Advice.Destination);
                }
            }
        }

        return world.Result;
    }
}
