using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Publishing;

/// <summary>
/// Loads what a recovered market is to run with. This happens while the market still has its old owner, so that calls
/// need not wait for it. Not thread-safe.
/// </summary>
internal sealed partial class PartsLoader(ModelLoader models, RoadsLoader roads, ProcessContext process)
{
    /// <summary>Stands in a failure for the id of a model that cannot be read.</summary>
    private const string UnknownModelId = "that was published";

    private (ByteString? Published, Model Model, ModelFailureRecord? Failure)? _loaded;

    public Market MarketOf(Ledger ledger) => models.MarketOf(ledger);

    /// <exception cref="BadInputException">
    /// Its settings cannot be read, or this replica's roads do not fit it.
    /// </exception>
    public async Task<MarketParts> LoadAsync(Ledger ledger)
    {
        if (_loaded is not { } loaded || loaded.Published != ledger.Models.Latest)
        {
            var (model, failure) = await LoadLatestUsableAsync(ledger.Models.Files);
            loaded = (ledger.Models.Latest, model, failure);
            _loaded = loaded;
        }

        var parts = models.PartsOf(ledger, loaded.Model);
        return parts with { Roads = await roads.LoadAsync(ledger), LoadFailure = loaded.Failure };
    }

    /// <inheritdoc cref="RoadsLoader.Forget"/>
    public void ForgetRoads() => roads.Forget();

    /// <summary>
    /// Goes back through the published models, and then to the replica's own. None is taken out of the journal, because
    /// another replica may be able to run it.
    /// </summary>
    private async Task<(Model Model, ModelFailureRecord? Failure)> LoadLatestUsableAsync(
        IReadOnlyList<ByteString> files
    )
    {
        ModelFailureRecord? failure = null;
        foreach (var file in files.Reverse())
        {
            try
            {
                return StandIn(await models.LoadPublishedAsync(file), failure);
            }
            catch (Exception error) when (error is BadInputException or UnreadableJournalException)
            {
                var cause = error is BadInputException ? error.Message : "Its copy in the journal is damaged.";
                failure ??= new ModelFailureRecord { ModelId = UnknownModelId, Cause = cause };
            }
        }

        return StandIn(await models.LoadPublishedAsync(null), failure);
    }

    private (Model, ModelFailureRecord?) StandIn(Model model, ModelFailureRecord? failure)
    {
        if (failure is not null)
        {
            failure.FallbackModelId = model.Id;
            LogStandIn(process.Logger, Identifier.Quote(models.MarketName), model.Id, failure.Cause);
        }

        return (model, failure);
    }

    [LoggerMessage(
        LogLevel.Error,
        "The model that was published for the market {Market} cannot be used, so {Model} stands in until you publish "
            + "one again. {Cause}"
    )]
    private static partial void LogStandIn(ILogger logger, string market, string model, string cause);
}
