using System.Net;
using MatchEngine.Core;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Kafka;
using MatchEngine.Server.Markets;
using MatchEngine.Terminal;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Serve;

/// <summary>A running engine: its parts, started in one order and stopped in the reverse.</summary>
internal sealed partial class Engine : IAsyncDisposable
{
    private readonly Stack<Func<ValueTask>> _stops = [];
    private readonly Dictionary<Task, string> _loops = [];
    private readonly ILoggerFactory _logging;
    private readonly ILogger _logger;

    private Engine(ILoggerFactory logging)
    {
        _logging = logging;
        _logger = logging.CreateLogger("MatchEngine");
    }

    public Uri GrpcAddress { get; private set; } = null!;

    public Uri HttpAddress { get; private set; } = null!;

    /// <summary>Cancelled by SIGTERM or Ctrl+C.</summary>
    public CancellationToken StopRequested { get; private set; }

    /// <summary>Returns once every market is recovered and calls are being answered.</summary>
    public static async Task<Engine> StartAsync(ServeSettings settings, ILoggerFactory logging)
    {
        var engine = new Engine(logging);
        try
        {
            await engine.StartPartsAsync(settings);
            return engine;
        }
        catch
        {
            await engine.DisposeAsync();
            throw;
        }
    }

    /// <summary>Ends at <see cref="StopRequested"/>.</summary>
    /// <exception cref="CommandFailedException">A market or Kafka cannot go on. Starting again recovers from the journal.</exception>
    public async Task RunUntilStoppedAsync()
    {
        var ended = await Task.WhenAny(_loops.Keys.Append(Task.Delay(Timeout.Infinite, StopRequested)));
        if (_loops.TryGetValue(ended, out var subject))
        {
            await ExplainAsync(subject, () => ended);
        }
    }

    public async ValueTask DisposeAsync()
    {
        while (_stops.TryPop(out var stop))
        {
            await stop();
        }
    }

    private static async Task ExplainAsync(string subject, Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception error) when (error is JournalConflictException or StoreUnavailableException or RefusalException or BadInputException or Confluent.Kafka.KafkaException)
        {
            throw new CommandFailedException($"{subject}: {error.Message.TrimEnd('.')}.", error);
        }
    }

    private async Task StartPartsAsync(ServeSettings settings)
    {
        // All that can be refused comes before the claims, so that a mistaken start takes no market from a running engine.
        var models = ReadModels(settings);
        var grpc = Own(ApiHost.Listen(settings.Host, settings.GrpcPort, "--grpc-port"));
        var http = Own(ApiHost.Listen(settings.Host, settings.HttpPort, "--http-port"));
        (GrpcAddress, HttpAddress) = (new Uri($"http://{grpc.LocalEndPoint}"), new Uri($"http://{http.LocalEndPoint}"));
        if (!IPAddress.IsLoopback(settings.Host))
        {
            LogOpenToNetwork(settings.Host);
        }

        IJournalStore store = settings.Redis is { } redis ? await RedisStore.ConnectAsync(redis) : await SqliteStore.OpenAsync(settings.DataFolder);
        _stops.Push(store.DisposeAsync);
        var markets = await OpenMarketsAsync(models, store, settings.Markets);
        if (settings.Kafka is { } kafka)
        {
            var bridge = new KafkaBridge(markets, kafka, TimeProvider.System, _logger);
            _stops.Push(bridge.DisposeAsync);
            bridge.Loops.ToList().ForEach(loop => _loops.Add(loop, "Cannot go on with Kafka"));
        }

        await StartHostAsync(ApiHost.Build(markets, grpc, http, _logging));
    }

    private List<Model> ReadModels(ServeSettings settings)
    {
        var pathsByMarket = new Dictionary<string, string>();
        return [.. settings.ModelPaths.Select(path =>
        {
            var model = Own(ModelFile.Read(path, settings.Device));
            model.ChooseAlgorithm(settings.Markets.Algorithm);
            return pathsByMarket.TryAdd(model.Market.Name, path)
                ? model
                : throw new BadInputException($"{pathsByMarket[model.Market.Name]} and {path} are both models of the market {Identifier.Quote(model.Market.Name)}. Give one model for each market.");
        })];
    }

    private async Task<MarketDirectory> OpenMarketsAsync(List<Model> models, IJournalStore store, MarketOptions options)
    {
        var markets = new List<ServedMarket>();
        foreach (var model in models)
        {
            var name = Identifier.Quote(model.Market.Name);
            await ExplainAsync($"Cannot open the market {name}", async () => markets.Add(await ServedMarket.OpenAsync(model, store, options, TimeProvider.System, _logger)));
            Own(markets[^1].Adviser);
            _stops.Push(markets[^1].Writer.DisposeAsync);
            _loops.Add(markets[^1].Writer.Completion, $"Cannot go on with the market {name}");
            LogServing(name, model.Market.Classes.Length, model.Id);
        }

        return new MarketDirectory(markets);
    }

    private async Task StartHostAsync(WebApplication host)
    {
        _stops.Push(host.DisposeAsync);
        StopRequested = host.Lifetime.ApplicationStopping;
        await host.StartAsync();
        _stops.Push(async () =>
        {
            // This ends the open streams. Their clients get a moment to read why, before their connections close.
            host.Lifetime.StopApplication();
            await Task.Delay(TimeSpan.FromMilliseconds(100));
            await host.StopAsync();
        });
    }

    private T Own<T>(T part)
        where T : IDisposable
    {
        _stops.Push(() =>
        {
            part.Dispose();
            return ValueTask.CompletedTask;
        });
        return part;
    }

    [LoggerMessage(LogLevel.Information, "Serving the market {Market}, of {Classes} classes, with the model {Model}.")]
    private partial void LogServing(string market, int classes, string model);

    [LoggerMessage(LogLevel.Warning, "Listening on {Host} with no TLS and no access control. Whoever can reach these ports can change the markets.")]
    private partial void LogOpenToNetwork(IPAddress host);
}
