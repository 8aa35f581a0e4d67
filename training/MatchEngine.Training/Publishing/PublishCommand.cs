using System.CommandLine;
using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Models;
using MatchEngine.Roads;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Training.Publishing;

internal static class PublishCommand
{
    private static readonly Argument<string?> FilePath = new("FILE")
    {
        Description = "A market's model, a map market's .json file with new settings, or a .roads file.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<string> To = RemoteEngine.AddressOption("--to");
    private static readonly Option<bool> RollBack = new("--roll-back")
    {
        Description = "Take back the model FILE, or whichever model --market runs, and go on with the one before it.",
    };
    private static readonly Option<bool> StraightLines = new("--straight-lines")
    {
        Description = "Take the market's roads away, and go on in straight lines.",
    };
    private static readonly Option<string> MarketName = new("--market")
    {
        HelpName = "NAME",
        Description = "The market. [default: that of FILE, or for roads the engine's only map market]",
    };

    public static Command Create()
    {
        var command = new Command(
            "publish",
            "Swap a model, settings or roads into a running engine, on all its replicas, or roll a model back."
        )
        {
            FilePath,
            To,
            RollBack,
            StraightLines,
            MarketName,
        };
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command;
    }

    private static Task RunAsync(ParseResult parsed)
    {
        var isRoadsFile = parsed.GetValue(FilePath)?.EndsWith(".roads", StringComparison.OrdinalIgnoreCase) == true;
        return isRoadsFile || parsed.GetValue(StraightLines) ? ChangeRoadsAsync(parsed) : ChangeModelAsync(parsed);
    }

    private static async Task ChangeRoadsAsync(ParseResult parsed)
    {
        var path = parsed.GetValue(FilePath);
        if (parsed.GetValue(RollBack))
        {
            throw new BadInputException("--roll-back is for models. To go back to earlier roads, publish their file.");
        }

        if (path is not null && parsed.GetValue(StraightLines))
        {
            throw new BadInputException("--straight-lines takes no FILE. Name the market with --market.");
        }

        var file = path is null ? null : RoadsFile.ReadBytes(path);
        using var engine = new RemoteEngine(To.Name, parsed.GetRequiredValue(To));
        await engine.PublishRoadsAsync(parsed.GetValue(MarketName) ?? await FindOnlyMapMarketAsync(engine), file);
    }

    /// <summary>A roads file does not say which market it is for.</summary>
    private static async Task<string> FindOnlyMapMarketAsync(RemoteEngine engine)
    {
        var call = engine.Client.Service.ListMarketsAsync(new ListMarketsRequest());
        var reply = await engine.ExplainAsync(call.ResponseAsync);
        List<MarketStatus> onMaps = [.. reply.Markets.Where(market => market.Round is not null)];
        return onMaps is [var only]
            ? only.Name
            : throw new BadInputException($"The engine shows {onMaps.Count} map markets. Name one with --market.");
    }

    private static async Task ChangeModelAsync(ParseResult parsed)
    {
        var path = parsed.GetValue(FilePath);
        var rollsBack = parsed.GetValue(RollBack);
        var isMarketFile = !rollsBack && path?.EndsWith(".json", StringComparison.OrdinalIgnoreCase) == true;
        var settings = isMarketFile ? MarketFile.ReadMapMarket(path!) : null;
        using var model = path is null || isMarketFile ? null : ModelFile.Read(path);
        var market = parsed.GetValue(MarketName) ?? (settings ?? model?.Market)?.Name;
        if (market is null || (path is null && !rollsBack))
        {
            throw new BadInputException(
                "publish needs a MODEL, a market file, a roads file, or --roll-back with --market NAME."
            );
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
            request.MarketFile = MarketFile.ToJson(settings.WithRoadsPath(null));
        }
        else
        {
            request.Model = ByteString.CopyFrom(model!.File.Span);
        }

        var swap = await engine.PublishAsync(request);
        if (settings?.RoadsPath is { } roads && !AreInUse(roads, swap.Roads))
        {
            Console.Error.WriteLine(
                $"warning: {path} names other roads than those in use, and they were not taken. To change the roads, "
                    + $"publish their file: matchengine-train publish {roads} --market NAME."
            );
        }
    }

    private static bool AreInUse(string path, RoadsInUse? inUse) =>
        inUse is not null && File.Exists(path) && FileId.Of(RoadsFile.ReadBytes(path)) == inUse.RoadsId;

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
