using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Training.Publishing;

/// <summary>Fetches and publishes the roads of a running engine. A file travels in parts.</summary>
internal static class RemoteRoads
{
    private const int PartBytes = 1024 * 1024;
    private const int Attempts = 3;

    /// <summary>The engine answers the last part once it has loaded the whole map.</summary>
    private static readonly TimeSpan PartTimeout = TimeSpan.FromMinutes(1);

    /// <summary>Saves the roads in use, under the name that a fetched model has for them.</summary>
    /// <param name="name">As the model has it.</param>
    /// <returns>The file's path.</returns>
    public static async Task<string> FetchRoadsAsync(
        this RemoteEngine engine,
        string market,
        string name,
        string folder
    )
    {
        using var file = new MemoryStream();
        GetRoadsResponse reply;
        do
        {
            var call = engine.Client.Service.GetRoadsAsync(
                new GetRoadsRequest { Market = market, Offset = file.Length }
            );
            reply = await engine.ExplainAsync(call.ResponseAsync);
            reply.Part.WriteTo(file);
        } while (!reply.Part.IsEmpty && file.Length < reply.FileBytes);

        if (name != RoadsPaths.OfFetched(FileId.Of(file.ToArray())))
        {
            throw new CommandFailedException(
                $"The roads of the market {Identifier.Quote(market)} changed while they were fetched. Try again."
            );
        }

        var path = Path.Combine(folder, name);
        UserFile.Save(path, file.WriteTo);
        return path;
    }

    /// <summary>Makes the change, and tells the user what came of it.</summary>
    /// <param name="file">Null goes back to straight lines.</param>
    public static async Task PublishRoadsAsync(this RemoteEngine engine, string market, byte[]? file)
    {
        var swap = file is null
            ? await SendAsync(engine, new PublishRoadsRequest { Market = market, StraightLines = true })
            : await UploadAsync(engine, market, file);
        var travel = swap.Roads is null ? "in straight lines" : $"on the roads {swap.Roads.RoadsId}";
        var change = swap.Changed ? " from now on" : ", as it did already";
        Console.WriteLine($"The market {Identifier.Quote(market)} runs {travel}{change}.");
        if (swap.Warning.Length > 0)
        {
            Console.Error.WriteLine($"warning: {swap.Warning}");
        }
    }

    private static async Task<PublishRoadsResponse> UploadAsync(RemoteEngine engine, string market, byte[] file)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await SendPartsAsync(engine, market, file);
            }
            catch (CommandFailedException error) when (error.RefusalReason == "UPLOAD_LOST" && attempt < Attempts)
            {
                // The market has a new owner, which lacks the earlier parts.
            }
        }
    }

    private static async Task<PublishRoadsResponse> SendPartsAsync(RemoteEngine engine, string market, byte[] file)
    {
        var request = new PublishRoadsRequest { Market = market, FileBytes = file.Length };
        PublishRoadsResponse reply;
        do
        {
            var offset = (int)request.Offset;
            request.Part = ByteString.CopyFrom(file, offset, Math.Min(PartBytes, file.Length - offset));
            reply = await SendAsync(engine, request);
            request.Offset += request.Part.Length;
        } while (request.Offset < file.Length);

        return reply;
    }

    private static Task<PublishRoadsResponse> SendAsync(RemoteEngine engine, PublishRoadsRequest request)
    {
        var call = engine.Client.Service.PublishRoadsAsync(request, deadline: DateTime.UtcNow + PartTimeout);
        return engine.ExplainAsync(call.ResponseAsync);
    }
}
