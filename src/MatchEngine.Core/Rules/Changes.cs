using System.Diagnostics.CodeAnalysis;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The one way in which the rules change a market. It keeps each effect until the matcher takes it.</summary>
internal sealed class Changes(MarketState state)
{
    private readonly Queue<Effect> _effects = [];

    public bool IsEmpty => _effects.Count == 0;

    /// <summary>The state has the effect at once, so the next rule sees it.</summary>
    public void Add(Effect effect)
    {
        state.Apply(effect);
        _effects.Enqueue(effect);
    }

    public bool TryTake([MaybeNullWhen(false)] out Effect effect) => _effects.TryDequeue(out effect);
}
