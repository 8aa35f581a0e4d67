using MatchEngine.Models;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;

namespace MatchEngine.Server.Markets;

/// <summary>What a replica needs in order to own a market.</summary>
/// <param name="Model">From the replica's own file. A model or settings that were published win over it.</param>
/// <param name="Kafka">Null if updates are not published.</param>
internal sealed record MarketSetup(Model Model, MarketOptions Options, IJournal Journal, KafkaOutput? Kafka)
{
    public string Name => Model.Market.Name;

    /// <summary>Those that the replica's own file names. What was published wins over them.</summary>
    public MarketRoads? Roads { get; init; }

    /// <summary>The markets of a replica share one.</summary>
    public ReplicaMemory Memory { get; init; } = ReplicaMemory.Unlimited();
}

/// <summary>A journal that has just been claimed.</summary>
/// <param name="Seen">Its head before the claim, up to which the market has been recovered.</param>
/// <param name="Term">That of the lease at the claim.</param>
/// <param name="UnpublishedPosition">No update that Kafka lacks lies before this.</param>
internal sealed record Claim(JournalHead Seen, Owner Owner, long Term, long UnpublishedPosition)
{
    /// <summary>The <see cref="Journal.StoredFixes"/>, if there are any.</summary>
    public byte[]? Fixes { get; init; }
}
