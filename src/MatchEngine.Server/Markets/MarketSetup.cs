using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Kafka;

namespace MatchEngine.Server.Markets;

/// <summary>What a replica needs in order to own a market.</summary>
/// <param name="Kafka">Null if updates are not published.</param>
internal sealed record MarketSetup(Model Model, MarketOptions Options, IJournal Journal, KafkaOutput? Kafka)
{
    public string Name => Model.Market.Name;
}
