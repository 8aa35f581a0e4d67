using Google.Protobuf;
using MatchEngine.Core;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Kafka;

namespace MatchEngine.Server.Markets;

/// <summary>What a replica needs in order to own a market.</summary>
/// <param name="Model">From the replica's own file. One that was published wins over it.</param>
/// <param name="Kafka">Null if updates are not published.</param>
internal sealed record MarketSetup(Model Model, MarketOptions Options, IJournal Journal, KafkaOutput? Kafka)
{
    public string Name => Model.Market.Name;

    /// <summary>A published model, which is left to the collector once it is replaced. Null gives the replica's own.</summary>
    /// <exception cref="BadInputException">It cannot serve this market.</exception>
    public Task<Model> LoadAsync(ByteString? published, Ambient ambient) => published is null ? Task.FromResult(Model) : ambient.RunAsideAsync(() => Load(published));

    /// <summary>The same while the market is being served, so that the calls come first.</summary>
    public Task<Model> LoadBehindCallsAsync(ByteString? published, Ambient ambient) => published is null ? Task.FromResult(Model) : ambient.RunBehindCallsAsync(() => Load(published));

    private Model Load(ByteString published)
    {
        var model = ModelFile.Decode(published.ToByteArray(), "The model", Options.Device);
        model.ChooseAlgorithm(Options.Algorithm);
        return model.Market.Name == Name ? model : throw new BadInputException($"The model is one of the market {Identifier.Quote(model.Market.Name)}, and not of {Identifier.Quote(Name)}.");
    }
}
