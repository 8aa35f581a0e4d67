using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Publishing;

/// <summary>
/// Reads and checks what is published for one market. A model is read on a thread of its own, and one that has
/// been replaced is left to the garbage collector. Thread-safe.
/// </summary>
/// <param name="fileModel">The model that the replica was started with.</param>
internal sealed class ModelLoader(Model fileModel, MarketOptions options, ProcessContext process)
{
    public string MarketName => fileModel.Market.Name;

    /// <exception cref="BadInputException">It cannot serve this market.</exception>
    public Task<Model> LoadFileAsync(ByteString file) => process.RunOnThreadAsync(() => Load(file.ToByteArray()));

    /// <param name="packed">A model from the journal. Null gives the one that the replica was started with.</param>
    /// <exception cref="BadInputException">It cannot serve this market.</exception>
    public Task<Model> LoadPublishedAsync(ByteString? packed) =>
        packed is null ? Task.FromResult(fileModel) : process.RunOnThreadAsync(() => Load(PackedModel.Unpack(packed)));

    /// <summary>Gives a recovered market's model the settings that it is to run with.</summary>
    /// <exception cref="BadInputException">Those that were published cannot be read.</exception>
    public MarketParts PartsOf(Ledger ledger, Model model) => new(model, SettingsOf(ledger) ?? model.Market);

    /// <summary>The market that a ledger's model and settings stand for. No graph is loaded.</summary>
    public Market MarketOf(Ledger ledger)
    {
        try
        {
            var packed = ledger.Models.Latest;
            return SettingsOf(ledger)
                ?? (packed is null ? fileModel.Market : ModelFile.MarketOf(PackedModel.Unpack(packed)));
        }
        catch (Exception error) when (error is BadInputException or UnreadableJournalException)
        {
            // A later record may replace what cannot be read. If none does, opening the market says what is wrong.
            return ledger.Jobs.Market;
        }
    }

    /// <exception cref="BadInputException">It is no market file, or that of another market.</exception>
    /// <exception cref="RefusalException">It is one of classes.</exception>
    public MapMarket ReadSettings(string json)
    {
        if (MarketFile.Parse(json, "The market file") is not MapMarket settings)
        {
            throw RefusalException.NotMapSettings();
        }

        CheckName(settings, "The market file");
        return settings;
    }

    /// <summary>Null while the settings are those inside the model.</summary>
    private Market? SettingsOf(Ledger ledger) =>
        ledger.SettingsJson switch
        {
            null => null,
            "" => fileModel.Market,
            var json => MarketFile.Parse(json, "The settings"),
        };

    private Model Load(byte[] file)
    {
        var model = ModelFile.Decode(file, "The model", options.Device);
        model.CheckCanRun(options.Algorithm);
        if (model.GetType() != fileModel.GetType())
        {
            throw new BadInputException(
                "A market cannot change between classes and a map. Serve the other under a new name."
            );
        }

        CheckName(model.Market, "The model");
        return model;
    }

    private void CheckName(Market market, string source)
    {
        if (market.Name != MarketName)
        {
            throw new BadInputException(
                $"{source} is one of the market {Identifier.Quote(market.Name)}, "
                    + $"and not of {Identifier.Quote(MarketName)}."
            );
        }
    }
}
