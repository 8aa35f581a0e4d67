using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Cluster;

/// <summary>A live replica, as of one version of its profile. Immutable.</summary>
/// <param name="Gone">Cancelled when it is taken for dead.</param>
internal sealed record Member(
    string Id,
    Profile Profile,
    Liveness Liveness = Liveness.Alive,
    CancellationToken Gone = default
)
{
    public HashSet<string> Served { get; } = [.. Profile.Served];

    public HashSet<string> Owned { get; } = [.. Profile.Owned];

    public HashSet<string> Ready { get; } = [.. Profile.Ready];

    public bool WantsMarkets => Liveness != Liveness.Suspect && !Profile.Draining;

    /// <summary>It has a model of the market, and has not found that it cannot run it.</summary>
    public bool CanRun(string market) => Served.Contains(market) && !Profile.OutOfService.ContainsKey(market);
}
