using System.CommandLine;
using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Training.Publishing;

internal static class PublishCommand
{
    private static readonly Argument<string?> ModelPath = new("MODEL")
    {
        Description = "A model of a market that the engine serves, or a map market's .json file with new settings.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<string> To = RemoteEngine.AddressOption("--to");
    private static readonly Option<bool> RollBack = new("--roll-back")
    {
        Description = "Take back MODEL, or whichever model --market runs, and go on with the one before it.",
    };
    private static readonly Option<string> MarketName = new("--market")
    {
        HelpName = "NAME",
        Description = "The market. [default: that of MODEL]",
    };

    public static Command Create()
    {
        var command = new Command(
            "publish",
            "Swap a model or a map market's settings into a running engine, on all its replicas, or roll a model back."
        )
        {
            ModelPath,
            To,
            RollBack,
            MarketName,
        };
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command;
    }

    private static async Task RunAsync(ParseResult parsed)
    {
        var path = parsed.GetValue(ModelPath);
        var rollsBack = parsed.GetValue(RollBack);
        var isMarketFile = !rollsBack && path?.EndsWith(".json", StringComparison.OrdinalIgnoreCase) == true;
        var settings = isMarketFile ? MarketFile.ReadMapMarket(path!) : null;
        using var model = path is null || isMarketFile ? null : ModelFile.Read(path);
        var market = parsed.GetValue(MarketName) ?? (settings ?? model?.Market)?.Name;
        if (market is null || (path is null && !rollsBack))
        {
            throw new BadInputException("publish needs a MODEL, or --roll-back with --market NAME.");
        }

        using var engine = new RemoteEngine(To.Name, parsed.GetRequiredValue(To));
        var request = new PublishModelRequest { Market = market };
        if (rollsBack)
        {
            request.RollBackFrom = model is null
                ? await GetRunningModelIdAsync(engine, market)
                : await GetIdAsync(engine, market, model);
        }
        else if (settings is not null)
        {
            request.MarketFile = MarketFile.ToJson(settings);
        }
        else
        {
            request.Model = ByteString.CopyFrom(model!.File.Span);
        }

        await engine.PublishAsync(request);
    }

    /// <summary>A fetched file carries the settings in use, so its own hash need not be its model's id.</summary>
    private static async Task<string> GetIdAsync(RemoteEngine engine, string market, Model model)
    {
        var call = engine.Client.Service.GetModelAsync(new GetModelRequest { Market = market });
        var inUse = await engine.ExplainAsync(call.ResponseAsync);
        var isFetchedFile = inUse.ModelId.Length > 0 && inUse.Model.Span.SequenceEqual(model.File.Span);
        return isFetchedFile ? inUse.ModelId : model.Id;
    }

    private static async Task<string> GetRunningModelIdAsync(RemoteEngine engine, string market)
    {
        var call = engine.Client.Service.GetMarketAsync(new GetMarketRequest { Market = market });
        var reply = await engine.ExplainAsync(call.ResponseAsync);
        return reply.Model.ModelId;
    }
}
