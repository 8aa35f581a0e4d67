using System.Net;
using System.Security.Cryptography;
using Confluent.Kafka;
using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Ingress.Access;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.Journal.Redis;
using MatchEngine.Server.Journal.Sqlite;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Observability.Dashboard;
using MatchEngine.Server.Observability.Telemetry;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Routing;
using MatchEngine.Terminal;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Hosting;

/// <summary>A running engine. It starts and connects its parts, and stops them when it is disposed.</summary>
internal sealed partial class Engine : IAsyncDisposable
{
    private const int SecretHexDigits = 64;

    private static readonly TimeSpan ReadyCheckInterval = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan FindTopicsTimeout = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan StreamClosingTime = TimeSpan.FromMilliseconds(100);

    private readonly RunningParts _parts = new();

    /// <summary>Work that runs until the stop. If any of it fails, the engine cannot go on.</summary>
    private readonly List<Task> _loops = [];
    private readonly ILoggerFactory _logging;
    private readonly ProcessContext _process;

    private Engine(ILoggerFactory logging)
    {
        _logging = logging;
        _process = ProcessContext.Real(logging.CreateLogger("MatchEngine"));
    }

    public Uri GrpcAddress { get; private set; } = null!;

    public Uri HttpAddress { get; private set; } = null!;

    /// <summary>Cancelled by SIGTERM or Ctrl+C.</summary>
    public CancellationToken StopRequested { get; private set; }

    /// <summary>Returns once each market has an owner or is out of service, or a stop has been requested.</summary>
    public static async Task<Engine> StartAsync(ServeSettings settings, ILoggerFactory logging)
    {
        var engine = new Engine(logging);
        try
        {
            var replica = await engine.StartPartsAsync(settings);
            while (replica.WhyNotReady() is not null && !engine.StopRequested.IsCancellationRequested)
            {
                await engine.RunAsync(ReadyCheckInterval);
            }

            return engine;
        }
        catch
        {
            await engine.DisposeAsync();
            throw;
        }
    }

    /// <summary>Ends at <see cref="StopRequested"/>, or after the duration.</summary>
    /// <exception cref="CommandFailedException">
    /// Kafka cannot go on. Starting again recovers from the journal.
    /// </exception>
    public async Task RunAsync(TimeSpan duration)
    {
        try
        {
            var pause = _process.PauseAsync(duration, StopRequested);
            var firstToEnd = await Task.WhenAny(_loops.Append(pause));
            await firstToEnd;
        }
        catch (KafkaException error)
        {
            throw new CommandFailedException($"Cannot go on with Kafka: {error.Message.TrimEnd('.')}.", error);
        }
    }

    public ValueTask DisposeAsync() => _parts.DisposeAsync();

    private async Task<Replica> StartPartsAsync(ServeSettings settings)
    {
        // Every check comes before the first heartbeat, so a mistaken start does not disturb the running replicas.
        var models = ReadModels(settings);
        var ownRoads = new OwnRoads();
        var roads = models.ToDictionary(model => model, ownRoads.Of);
        var ports = OpenPorts(settings);
        WarnIfOpenToNetwork(settings);
        var store = await OpenStoreAsync(settings);
        var kafka = settings.Kafka is null ? null : await OpenKafkaAsync(settings.Kafka);

        var secret = RandomNumberGenerator.GetHexString(SecretHexDigits);
        var identity = ReplicaIdentity.Create(settings, GrpcAddress, secret);
        var memory = new ReplicaMemory(settings.Markets.MemoryBytes ?? ReplicaMemory.DefaultLimit());
        var markets = models.Select(model => new MarketSetup(
            model,
            settings.Markets,
            store.Open(model.Market.Name),
            kafka
        )
        {
            Roads = roads[model],
            Memory = memory,
        });
        var replica = new Replica(markets, store.Roster, identity, _process);
        if (store is SqliteStore sqlite)
        {
            // A full disk must not keep the engine from starting. It then refuses calls until it can write.
            var noting = sqlite.NoteServedAsync(replica.Lease.ReplicaId, replica.Markets.Select(market => market.Name));
            await noting.ConfigureAwait(ProcessContext.WithoutThrowing);
        }

        var links = _parts.Add(new GrpcPeerLinks(secret));
        var router = new Router(replica, links, store.Open, _process);

        var source = kafka is null ? null : OpenKafkaSource(kafka);
        var telemetry = _parts.Add(new TelemetryExport(replica, source));
        var page = new DashboardPage(settings.MapTiles);
        var authenticator = new Authenticator(settings.Tokens, replica.Membership, page.WriteSignInAsync);
        var host = ApiHost.Build(replica, router, authenticator, page, telemetry, ports, settings.Tls, _logging);
        await StartServingAsync(replica, host);
        if (source is not null)
        {
            var consumer = new EventConsumer(source, router, kafka!, _process);
            _loops.Add(_parts.StartInBackground(consumer.RunAsync));
        }

        return replica;
    }

    private List<Model> ReadModels(ServeSettings settings)
    {
        var models = new List<Model>();
        var pathsByMarket = new Dictionary<string, string>();
        var device = settings.Markets.Device;
        var read = settings.ModelPaths.Select(path => (path, ModelFile.Read(path, device)));
        var general = settings.MarketPaths.Select(path =>
            (path, (Model)GeneralModel.For(MarketFile.ReadMapMarket(path), device))
        );
        foreach (var (path, model) in read.Concat(general))
        {
            _parts.Add(model);
            model.CheckCanRun(settings.Markets.Algorithm);
            var market = model.Market.Name;
            if (!pathsByMarket.TryAdd(market, path))
            {
                throw new BadInputException(
                    $"{pathsByMarket[market]} and {path} are both models of the market {Identifier.Quote(market)}. "
                        + "Give one model for each market."
                );
            }

            models.Add(model);
        }

        return models;
    }

    private Ports OpenPorts(ServeSettings settings)
    {
        var grpc = _parts.Add(ApiHost.Listen(settings.Host, settings.GrpcPort, "--grpc-port"));
        var http = _parts.Add(ApiHost.Listen(settings.Host, settings.HttpPort, "--http-port"));
        var scheme = settings.Tls is null ? Uri.UriSchemeHttp : Uri.UriSchemeHttps;
        GrpcAddress = new Uri($"{scheme}://{grpc.LocalEndPoint}");
        HttpAddress = new Uri($"{scheme}://{http.LocalEndPoint}");
        return new Ports(grpc, http);
    }

    private void WarnIfOpenToNetwork(ServeSettings settings)
    {
        if (IPAddress.IsLoopback(settings.Host))
        {
            return;
        }

        if (settings.Tokens is null)
        {
            const string lack = "no tokens, so whoever can reach these ports can change the markets";
            LogOpenToNetwork(_process.Logger, settings.Host, lack);
        }
        else if (settings.Tls is null)
        {
            LogOpenToNetwork(_process.Logger, settings.Host, "no TLS, so tokens cross the network as plain text");
        }
    }

    private async Task<IJournalStore> OpenStoreAsync(ServeSettings settings)
    {
        if (settings.Redis is null)
        {
            var sqlite = await SqliteStore.OpenAsync(settings.DataFolder);
            _parts.OnStop(sqlite.DisposeAsync);
            return sqlite;
        }

        var link = await RedisLink.ConnectAsync(settings.Redis);
        var redis = new RedisStore(link);
        _parts.OnStop(redis.DisposeAsync);
        foreach (var risk in await link.FindRisksAsync())
        {
            LogRisk(_process.Logger, risk);
        }

        return redis;
    }

    private async Task<KafkaOutput> OpenKafkaAsync(KafkaSettings settings)
    {
        var log = new KafkaLog(_process.Logger, _process.Time);
        var sender = _parts.Add(CreateSender());

        // The engine never writes to the events topic, so that topic's producer ends with the check.
        using var eventsCheck = CreateSender();
        try
        {
            // If no broker is there yet, the engine starts all the same.
            await Task.WhenAll(
                FindAsync(eventsCheck, settings.EventsTopic),
                FindAsync(sender, settings.MatchesTopic),
                FindAsync(sender, settings.DeadLettersTopic)
            );
        }
        catch (KafkaException error)
        {
            throw new CommandFailedException($"Cannot start with Kafka: {error.Message}.", error);
        }

        return new KafkaOutput(sender, settings, log);

        KafkaSender CreateSender() =>
            new(settings, error => log.Trouble(error.Reason), line => log.FromClient(line, settings));

        Task FindAsync(KafkaSender asker, string topic) =>
            _process.RunOnThreadAsync(() => asker.TryFindTopic(topic, FindTopicsTimeout));
    }

    private KafkaSource OpenKafkaSource(KafkaOutput kafka)
    {
        var source = new KafkaSource(kafka.Settings, kafka.Log, _process);
        _parts.OnStop(source.DisposeAsync);
        return source;
    }

    private async Task StartServingAsync(Replica replica, WebApplication host)
    {
        _parts.OnStop(host.DisposeAsync);
        StopRequested = host.Lifetime.ApplicationStopping;
        await host.StartAsync();
        var heartbeats = replica.RunAsync();
        _loops.Add(heartbeats);
        _parts.OnStop(() => StopServingAsync(replica, host, heartbeats));
    }

    /// <summary>
    /// The replica hands its markets over while it still takes calls, and leaves the roster only after its last
    /// forwarded call.
    /// </summary>
    private static async ValueTask StopServingAsync(Replica replica, WebApplication host, Task heartbeats)
    {
        // This ends the open streams. Their clients get a moment to read why, before their connections close.
        host.Lifetime.StopApplication();
        await Task.WhenAll(replica.DrainAsync(), Task.Delay(StreamClosingTime));
        await host.StopAsync();
        replica.Leave();
        await heartbeats.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    [LoggerMessage(LogLevel.Warning, "A setting of Redis is a risk: {Risk}.")]
    private static partial void LogRisk(ILogger logger, string risk);

    [LoggerMessage(LogLevel.Warning, "Listening on {Host} with {Lack}.")]
    private static partial void LogOpenToNetwork(ILogger logger, IPAddress host, string lack);
}
