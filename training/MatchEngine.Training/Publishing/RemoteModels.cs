using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;
using MatchEngine.Models;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Training.Publishing;

/// <summary>Fetches and publishes the models of a running engine.</summary>
internal static class RemoteModels
{
    /// <summary>Checks the model in use, and saves it. Its market's roads, if it has any, go beside it.</summary>
    /// <returns>The model, and the id that the engine knows it by.</returns>
    public static async Task<(Model Model, string Id)> FetchAsync(this RemoteEngine engine, string market, string path)
    {
        var call = engine.Client.Service.GetModelAsync(new GetModelRequest { Market = market });
        var reply = await engine.ExplainAsync(call.ResponseAsync);
        var model = ModelFile.Decode(reply.Model.ToByteArray(), engine.Url);
        if (model.Market.RoadsPath is { } roads)
        {
            model.SetRoadsPath(await engine.FetchRoadsAsync(market, roads, Path.GetDirectoryName(path) ?? ""));
        }

        UserFile.Save(path, reply.Model.WriteTo);

        // An engine of an earlier release does not give the id.
        return (model, reply.ModelId.Length > 0 ? reply.ModelId : model.Id);
    }

    /// <summary>Makes the change, and tells the user what came of it.</summary>
    public static async Task<PublishModelResponse> PublishAsync(this RemoteEngine engine, PublishModelRequest request)
    {
        var swap = await engine.ExplainAsync(engine.Client.Service.PublishModelAsync(request).ResponseAsync);
        var change = swap switch
        {
            { SettingsChanged: true } => "with these settings from now on",
            { ReplacedModelId.Length: > 0 } => $"in place of {swap.ReplacedModelId}",
            _ => request.HasMarketFile ? "and had these settings already" : "as it did already",
        };
        Console.WriteLine(
            $"The market {Identifier.Quote(request.Market)} runs the model {swap.Model.ModelId}, {change}."
        );
        if (swap.Warning.Length > 0)
        {
            Console.Error.WriteLine($"warning: {swap.Warning}");
        }

        if (swap.StrandedJobs > 0)
        {
            Console.Error.WriteLine(
                $"warning: {swap.StrandedJobs:N0} waiting jobs are of a class that this model lacks. "
                    + "They get no partner until they move."
            );
        }

        return swap;
    }
}
