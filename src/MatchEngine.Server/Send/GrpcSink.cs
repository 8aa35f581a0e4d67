using Grpc.Core;
using MatchEngine.Client;
using MatchEngine.Core;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Server.Send;

/// <summary>Sends events by <c>Decide</c>. Jobs of a class that the market lacks are skipped and counted, so one hour's market takes another's log.</summary>
internal sealed class GrpcSink(MatchEngineClient client, string url, string market, HashSet<string> unknownClassIds) : IEventSink
{
    private readonly HashSet<string> _skippedJobIds = [];
    private long _sent;
    private long _skipped;
    private long _matches;

    /// <param name="classIds">The classes of the log's arrivals and moves.</param>
    public static async Task<IEventSink> ConnectAsync(string url, string market, HashSet<string> classIds)
    {
        if (!Uri.TryCreate(url.Contains("://", StringComparison.Ordinal) ? url : $"http://{url}", UriKind.Absolute, out var address) || address.Scheme is not ("http" or "https"))
        {
            throw new BadInputException($"--to is {Identifier.Quote(url)}, and must be an address such as http://127.0.0.1:50051.");
        }

        var client = new MatchEngineClient(address) { Token = Environment.GetEnvironmentVariable("MATCHENGINE_TOKEN")?.Trim() is { Length: > 0 } token ? token : null };
        try
        {
            var status = await ExplainAsync(url, sent: 0, client.Service.GetMarketAsync(new GetMarketRequest { Market = market }).ResponseAsync);
            var unknown = classIds.Except(status.Classes.Where(known => known.Side != ClassSide.Unspecified).Select(known => known.ClassId)).ToHashSet();
            if (unknown.Count > 0)
            {
                var named = $"The market {Identifier.Quote(market)} lacks {unknown.Count} of the log's {classIds.Count} classes, such as {Identifier.Quote(unknown.First())}.";
                Console.Error.WriteLine(unknown.Count < classIds.Count ? $"warning: {named} Their jobs are skipped." : throw new BadInputException($"{named} Nothing was sent."));
            }

            return new GrpcSink(client, url, market, unknown);
        }
        catch
        {
            client.Dispose();
            throw;
        }
    }

    public async Task SendAsync(IReadOnlyList<Event> events)
    {
        var request = new DecideRequest { Market = market, Events = { events.Where(Fits) } };
        _skipped += events.Count - request.Events.Count;
        _matches += (await ExplainAsync(url, _sent, client.DecideAsync(request))).Matches.Count;
        _sent += request.Events.Count;
    }

    public string Summarize() =>
        $"Sent {_sent:N0} events to the market {Identifier.Quote(market)}, which answered with {_matches:N0} matches."
        + (_skipped > 0 ? $" Skipped {_skipped:N0} events of unknown classes." : "");

    public void Dispose() => client.Dispose();

    private static async Task<T> ExplainAsync<T>(string url, long sent, Task<T> call)
    {
        try
        {
            return await call;
        }
        catch (RpcException error) when (error.StatusCode is StatusCode.NotFound or StatusCode.InvalidArgument)
        {
            throw new BadInputException(error.Status.Detail, error);
        }
        catch (RpcException error) when (error.StatusCode is StatusCode.Unauthenticated or StatusCode.PermissionDenied)
        {
            throw new CommandFailedException($"The engine at {url} refused the call. {error.Status.Detail} Set MATCHENGINE_TOKEN to a token that may write this market.", error);
        }
        catch (RpcException error)
        {
            var cause = error.Status.DebugException?.GetBaseException().Message ?? (error.Status.Detail.Length > 0 ? error.Status.Detail : "It did not answer in time");
            var advice = sent == 0 ? "Check that it is running, and that this is its gRPC port." : $"It has the first {sent:N0} events.";
            throw new CommandFailedException($"Cannot send to the engine at {url}. {cause.TrimEnd('.')}. {advice}", error);
        }
    }

    private bool Fits(Event message)
    {
        if (message.Move is { } move)
        {
            return !unknownClassIds.Contains(move.ClassId) && !_skippedJobIds.Contains(message.JobId);
        }

        if (message.Arrival is not { } arrival)
        {
            return !_skippedJobIds.Remove(message.JobId);
        }

        if (unknownClassIds.Contains(arrival.ClassId))
        {
            _skippedJobIds.Add(message.JobId);
            return false;
        }

        return true;
    }
}
