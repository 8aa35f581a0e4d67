using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Models;

/// <summary>
/// Answers <c>PublishModel</c>, and takes back a published model that has failed. A model is loaded and checked beside
/// the writer, which then swaps it in between two decisions. Thread-safe.
/// </summary>
internal sealed partial class ModelSwaps(ModelLoader loader, MarketWriter writer, Ambient ambient)
{
    public Task<Reply> AnswerAsync(PublishModelRequest request) =>
        request.ChangeCase switch
        {
            PublishModelRequest.ChangeOneofCase.Model => ReportAsync(
                PublishAsync(request.Model, request.ExpectedModelId)
            ),
            PublishModelRequest.ChangeOneofCase.RollBackFrom => ReportAsync(RollBackAsync(request.RollBackFrom)),
            PublishModelRequest.ChangeOneofCase.MarketFile => ReportAsync(PublishMarketAsync(request.MarketFile)),
            _ => Task.FromResult(
                RefusalException.Invalid("The request needs a model, a market_file or roll_back_from.").ToReply()
            ),
        };

    /// <summary>Goes back to the model before a failed one. If none can take over, the market stays greedy.</summary>
    public async Task ReplaceIfFailedAsync(ActiveModel active)
    {
        if (active.IsGreedy)
        {
            await ReportAsync(RollBackAsync(active.Id, active.StandsInFor));
        }
    }

    private static Reply Describe(LiveMarket live, string replacedModelId = "")
    {
        var strandedLengths = live.Ledger.Jobs.QueueLengths[live.Model.Market.Classes.Length..];
        var response = new PublishModelResponse
        {
            Model = MarketViews.ModelOf(live),
            ReplacedModelId = replacedModelId,
            StrandedJobs = strandedLengths.ToArray().Sum(),
        };
        return new Reply { Published = response };
    }

    private static Reply Swap(LiveMarket live, Model model, params List<Record> changes)
    {
        var replacedId = live.Active.Id;
        CheckSides(model, live.Model);
        CheckPrices(model, live);
        live.Swap(model, changes);
        return Describe(live, replacedId);
    }

    private static void CheckSides(Model model, Model present)
    {
        foreach (var jobClass in present.Market.Classes)
        {
            var isKept = model.Market.TryFindClass(jobClass.Id, out var index);
            if (isKept && model.Market.Classes[index].Side != jobClass.Side)
            {
                throw RefusalException.InvalidModel(
                    $"The model: the class {Identifier.Quote(jobClass.Id)} has changed sides, and its jobs cannot. "
                        + "Give it a new id."
                );
            }
        }
    }

    private static void CheckPrices(Model model, LiveMarket live)
    {
        int[] lengths = [.. model.Market.Classes.Select(jobClass => live.Ledger.Jobs.CountWaiting(jobClass.Id))];
        var trial = new ActiveModel(model, requested: null, lastFailure: null);
        trial.Policy?.Price(lengths, new float[lengths.Length]);
        if (trial.Failure is { } cause)
        {
            throw RefusalException.InvalidModel($"The model fails at the market's present queues. {cause}");
        }
    }

    private static Reply TakeOver(LiveMarket live, Model earlier, ModelFailureRecord failure)
    {
        // Callers go on sending the failed model's classes. To refuse them would do more harm than greedy does.
        if (!live.Model.Market.Classes.All(jobClass => earlier.Market.TryFindClass(jobClass.Id, out _)))
        {
            return Describe(live);
        }

        var stillFailed = new ModelFailureRecord(failure) { FallbackModelId = earlier.Id };
        return Swap(live, earlier, new Record { ModelRolledBack = true }, new Record { ModelFailed = stillFailed });
    }

    /// <summary>Logs a swap, and turns a model that cannot be read into a refusal.</summary>
    private async Task<Reply> ReportAsync(Task<Reply> changing)
    {
        Reply reply;
        try
        {
            reply = await changing;
        }
        catch (BadInputException error)
        {
            return RefusalException.InvalidModel(error.Message).ToReply();
        }
        catch (UnreadableJournalException error)
        {
            var cause = $"The market cannot go back to its earlier model, as {error.Message}.";
            return RefusalException.InvalidModel(cause).ToReply();
        }

        if (reply.Published is { ReplacedModelId.Length: > 0 } swap)
        {
            var market = Identifier.Quote(loader.MarketName);
            LogSwapped(ambient.Logger, market, swap.Model.ModelId, swap.ReplacedModelId, swap.StrandedJobs);
        }

        return reply;
    }

    private async Task<Reply> PublishMarketAsync(string json)
    {
        var market = MarketFile.Parse(json, "The market file");
        Model? inUse = null;
        var reply = await writer.SubmitAsync(live =>
        {
            inUse = live.Model;
            return new Reply();
        });
        if (reply.Refusal is not null)
        {
            return reply;
        }

        if (market is not MapMarket onMap || inUse is not MapModel)
        {
            throw new BadInputException(
                "Only a map market takes a market file. A class market needs a model that is trained for it."
            );
        }

        return await PublishAsync(ByteString.CopyFrom(ModelFile.WithMarket(inUse.File.Span, onMap)), inUse.Id);
    }

    private async Task<Reply> PublishAsync(ByteString file, string expectedId)
    {
        var model = await loader.LoadFileAsync(file);
        var change = new Record { ModelPublished = PackedModel.Pack(file) };
        return await writer.SubmitAsync(live =>
        {
            // To publish the model that stands in for a failed one ends the alert, so it counts as a change.
            var isRepeat = live.Model.Id == model.Id && live.Active.StandsInFor is null;
            if (!isRepeat && expectedId.Length > 0 && expectedId != live.Model.Id)
            {
                throw RefusalException.ModelChanged(expectedId, live.Model.Id);
            }

            return isRepeat ? Describe(live) : Swap(live, model, change);
        });
    }

    /// <param name="failure">Set if the engine itself takes the model back.</param>
    private async Task<Reply> RollBackAsync(string modelId, ModelFailureRecord? failure = null)
    {
        ActiveModel? seen = null;
        ByteString? earlier = null;
        var reply = await writer.SubmitAsync(live =>
        {
            seen = live.Active;
            earlier = live.Ledger.Models.BeforeLatest;
            if (seen.Id == modelId && live.Ledger.Models.Latest is null)
            {
                throw RefusalException.NothingToRollBack();
            }

            return Describe(live);
        });
        if (reply.Published?.Model.ModelId != modelId)
        {
            return reply;
        }

        var model = await loader.LoadPublishedAsync(earlier);
        return await writer.SubmitAsync(live =>
        {
            // Another swap may have come while the earlier model was loaded. That swap then stands.
            if (live.Active != seen)
            {
                return Describe(live);
            }

            return failure is null
                ? Swap(live, model, new Record { ModelRolledBack = true })
                : TakeOver(live, model, failure);
        });
    }

    [LoggerMessage(
        LogLevel.Information,
        "The market {Market} now runs the model {Model}, in place of {Replaced}. "
            + "{Stranded} waiting jobs are of a class that it lacks."
    )]
    private static partial void LogSwapped(ILogger logger, string market, string model, string replaced, long stranded);
}
