using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Models;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Microsoft.Extensions.Logging;
using Change = MatchEngine.V1.PublishModelRequest.ChangeOneofCase;

namespace MatchEngine.Server.Markets.Publishing;

/// <summary>
/// Answers <c>PublishModel</c>, and takes back a published model that has failed. What is published is loaded and
/// checked beside the writer, which then swaps it in between two decisions. Thread-safe.
/// </summary>
internal sealed partial class PublishRequests(ModelLoader loader, MarketWriter writer, ProcessContext process)
{
    private const string SettingsNotTaken =
        "The model carries other settings than those in use, and they were not taken. To change the settings, "
        + "publish a market file: matchengine-train publish MARKET.json, or market_file in PublishModel.";

    private const string RoadsNotTaken =
        "The market file names roads, and they were not taken, as the engine opens no path that a caller gives. "
        + "To change the roads, send their file to PublishRoads.";

    /// <exception cref="RefusalException">Nothing has changed, unless the writer cannot answer.</exception>
    public Task<PublishModelResponse> AnswerAsync(PublishModelRequest request) =>
        ReportAsync(
            request.ChangeCase switch
            {
                Change.Model => PublishModelAsync(request.Model, request.ExpectedModelId),
                Change.MarketFile => PublishSettingsAsync(request.MarketFile, request.ExpectedModelId),
                Change.RollBackFrom => RollBackAsync(request.RollBackFrom, request.ExpectedModelId),
                _ => throw RefusalException.Invalid("The request needs a model, a market_file or roll_back_from."),
            }
        );

    /// <summary>Goes back to the model before each one that fails. It ends with the writer.</summary>
    public async Task ReplaceFailedModelsAsync()
    {
        while (await writer.FailedModels.WaitToReadAsync())
        {
            try
            {
                await ReportAsync(FallBackAsync(await writer.FailedModels.ReadAsync()));
            }
            catch (RefusalException)
            {
                // No earlier model can take over, so the market stays greedy.
            }
        }
    }

    private static void CheckExpected(RunningModel running, string expectedId)
    {
        if (expectedId.Length > 0 && expectedId != running.Model.Id && expectedId != running.Id)
        {
            throw RefusalException.ModelChanged(expectedId, running.Model.Id);
        }
    }

    /// <summary>A change of model that came while the earlier one was loaded stands.</summary>
    private static bool StillRuns(LiveMarket live, RunningModel seen) =>
        live.Running.Model == seen.Model && live.Running.IsGreedy == seen.IsGreedy;

    private static PublishModelResponse Describe(LiveMarket live)
    {
        var strandedLengths = live.Ledger.Jobs.QueueLengths[live.Running.Market.Classes.Length..];
        var response = new PublishModelResponse
        {
            Model = MarketViews.ModelOf(live),
            Roads = MarketViews.RoadsOf(live),
            Warning = live.Running.LacksItsRoads ? RunningModel.LacksItsRoadsWarning : "",
            StrandedJobs = strandedLengths.ToArray().Sum(),
        };
        AddWarning(response, response.Model.Problem);
        return response;
    }

    private static void AddWarning(PublishModelResponse response, string warning) =>
        response.Warning = $"{response.Warning} {warning}".Trim();

    /// <summary>The new model at once makes the matches that only the last one held back.</summary>
    private static PublishModelResponse FinishSwap(LiveMarket live, RunningModel replaced)
    {
        live.Tick();
        var response = Describe(live);
        response.ReplacedModelId = replaced.Id;
        return response;
    }

    private static PublishModelResponse Publish(LiveMarket live, Model model, ByteString packed, string expectedId)
    {
        // To publish the model that stands in for a failed one ends the alert, so it counts as a change.
        var running = live.Running;
        if (running.Model.Id == model.Id && running.FallbackCause is null)
        {
            return Describe(live);
        }

        CheckExpected(running, expectedId);
        live.Models.Publish(model, packed);
        return FinishSwap(live, running);
    }

    private async Task<PublishModelResponse> PublishModelAsync(ByteString file, string expectedId)
    {
        var model = await loader.LoadFileAsync(file);
        var packed = PackedModel.Pack(file);
        return await writer.CallAsync(live =>
        {
            var response = Publish(live, model, packed, expectedId);
            if (live.Running.CarriesOtherSettings)
            {
                AddWarning(response, SettingsNotTaken);
            }

            return response;
        });
    }

    private async Task<PublishModelResponse> PublishSettingsAsync(string json, string expectedId)
    {
        var settings = loader.ReadSettings(json);
        return await writer.CallAsync(live =>
        {
            CheckExpected(live.Running, expectedId);
            var haveChanged = live.Models.PublishSettings(settings);
            live.Tick();
            var response = Describe(live);
            response.SettingsChanged = haveChanged;
            if (settings.RoadsPath is not null)
            {
                AddWarning(response, RoadsNotTaken);
            }

            return response;
        });
    }

    private async Task<PublishModelResponse> RollBackAsync(string modelId, string expectedId)
    {
        var (seen, unchanged) = await writer.CallAsync(live => (live.Running, Describe(live)));
        if (seen.Id != modelId)
        {
            return unchanged;
        }

        CheckExpected(seen, expectedId);
        var earlier = await LoadEarlierAsync();
        return await writer.CallAsync(live =>
        {
            if (!StillRuns(live, seen))
            {
                return Describe(live);
            }

            live.Models.RollBackTo(earlier ?? throw RefusalException.NothingToRollBack());
            return FinishSwap(live, seen);
        });
    }

    private async Task<PublishModelResponse> FallBackAsync(RunningModel failed)
    {
        var earlier = await LoadEarlierAsync() ?? throw RefusalException.NothingToRollBack();

        // Callers go on sending the failed model's classes. To refuse them would do more harm than greedy does.
        var hasAllClasses = failed.Market.Classes.All(jobClass => earlier.Market.TryFindClass(jobClass.Id, out _));
        return await writer.CallAsync(live =>
        {
            if (!hasAllClasses || !StillRuns(live, failed))
            {
                return Describe(live);
            }

            live.Models.FallBackTo(earlier);
            return FinishSwap(live, failed);
        });
    }

    /// <returns>The model before the one in use, or null if that one is the replica's own file.</returns>
    private async Task<Model?> LoadEarlierAsync()
    {
        var (latest, earlier) = await writer.CallAsync(live =>
            (live.Ledger.Models.Latest, live.Ledger.Models.BeforeLatest)
        );
        return latest is null ? null : await loader.LoadPublishedAsync(earlier);
    }

    /// <summary>Logs a change, and turns what cannot be read into a refusal.</summary>
    private async Task<PublishModelResponse> ReportAsync(Task<PublishModelResponse> changing)
    {
        PublishModelResponse done;
        try
        {
            done = await changing;
        }
        catch (BadInputException error)
        {
            throw RefusalException.InvalidModel(error.Message);
        }
        catch (UnreadableJournalException error)
        {
            throw RefusalException.InvalidModel($"The market cannot go back to its earlier model, as {error.Message}.");
        }

        var market = Identifier.Quote(loader.MarketName);
        if (done.ReplacedModelId.Length > 0)
        {
            LogSwapped(process.Logger, market, done.Model.ModelId, done.ReplacedModelId, done.StrandedJobs);
        }
        else if (done.SettingsChanged)
        {
            LogSettingsChanged(process.Logger, market);
        }

        return done;
    }

    [LoggerMessage(
        LogLevel.Information,
        "The market {Market} now runs the model {Model}, in place of {Replaced}. "
            + "{Stranded} waiting jobs are of a class that it lacks."
    )]
    private static partial void LogSwapped(ILogger logger, string market, string model, string replaced, long stranded);

    [LoggerMessage(LogLevel.Information, "The market {Market} now runs with the settings that were published.")]
    private static partial void LogSettingsChanged(ILogger logger, string market);
}
