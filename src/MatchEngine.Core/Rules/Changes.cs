using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The one way in which the rules change a market. It keeps each effect until the matcher takes it.</summary>
internal sealed class Changes(MarketState state)
{
    private readonly Queue<(Effect, MatchChange?)> _effects = [];

    public bool IsEmpty => _effects.Count == 0;

    /// <summary>The state has the effect at once, so the next rule sees it.</summary>
    public void Add(Effect effect)
    {
        if (
            effect is Effect.Moved { IsPlainFix: false, Map: not null } moved
            && state.Find(moved.JobId)?.Map is { } map
        )
        {
            effect = moved.NotingWhatStays(map);
        }

        _effects.Enqueue((effect, state.Apply(effect)));
    }

    public (Effect Effect, MatchChange? OfMatch) Take() => _effects.Dequeue();
}
