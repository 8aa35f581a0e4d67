using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Server.Journal.Format;

namespace MatchEngine.Server.Markets.Running;

/// <summary>What a market runs with. Each part is published alone, and leaves the others as they are.</summary>
/// <param name="Settings">A class market ignores them, because its model is trained for its own classes.</param>
/// <param name="Roads">Null if travel is in straight lines.</param>
internal sealed record MarketParts(Model Model, Market Settings, MarketRoads? Roads = null)
{
    /// <summary>Set if the model stands in for a published one that cannot be loaded.</summary>
    public ModelFailureRecord? LoadFailure { get; init; }
}
