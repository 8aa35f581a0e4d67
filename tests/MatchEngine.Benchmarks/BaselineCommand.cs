using System.CommandLine;
using System.Net;
using Confluent.Kafka;
using Grpc.Core;
using MatchEngine.Server.Hosting;
using MatchEngine.Server.Journal.Redis;
using MatchEngine.Server.KafkaClient;
using MatchEngine.V1;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using StackExchange.Redis;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The least that a process could do in the engine's place, with the engine's settings for the runtime, the web server
/// and the clients.
/// </summary>
internal static class BaselineCommand
{
    /// <summary>The mock cluster answers an empty fetch only after this long, which would be most of a round.</summary>
    public const string ShortFetchWait = "consumer.fetch.wait.max.ms=5";

    public const string RelayInput = "relay.in";
    public const string RelayOutput = "relay.out";

    private static readonly byte[] Entry = new byte[80];

    public static Command Create()
    {
        var kind = new Argument<string>("kind");
        var address = new Argument<string>("address") { DefaultValueFactory = _ => "" };
        var command = new Command("baseline") { kind, address };
        command.Hidden = true;
        command.SetAction(
            (parsed, _) =>
                parsed.GetValue(kind) == "relay"
                    ? Task.Run(() => Relay(parsed.GetValue(address)!), CancellationToken.None)
                    : ServeAsync(parsed.GetValue(address)!)
        );
        return command;
    }

    /// <summary>One XADD of about a journal entry's size, with no script and no check.</summary>
    public static Task AppendAsync(IDatabase database) => database.StreamAddAsync("baseline", "entry", Entry);

    /// <param name="redis">Empty for calls that do nothing at all.</param>
    private static async Task ServeAsync(string redis)
    {
        var ports = new Ports(ApiHost.Listen(IPAddress.Loopback, 0, ""), ApiHost.Listen(IPAddress.Loopback, 0, ""));
        var builder = ApiHost.CreateBuilder(ports, tls: null);
        var link = redis.Length == 0 ? null : await RedisLink.ConnectAsync(RedisAddress.Parse(redis));
        builder.Services.AddSingleton(new Service(link?.Database)).AddGrpc();
        var app = builder.Build();
        app.MapGrpcService<Service>();
        await app.StartAsync();
        Console.WriteLine($"http://{ports.Grpc.LocalEndPoint}");
        await Task.Delay(Timeout.Infinite);
    }

    private static void Relay(string bootstrap)
    {
        var settings = new KafkaSettings(bootstrap)
        {
            Group = "relay",
            ClientOptions = KafkaSettings.ParseClientOptions([ShortFetchWait]),
        };
        using var consumer = new ConsumerBuilder<byte[], byte[]>(settings.ConsumerConfig).Build();
        using var producer = new ProducerBuilder<byte[], byte[]>(
            new ProducerConfig(settings.ProducerConfig) { EnableDeliveryReports = false }
        ).Build();
        consumer.Subscribe(RelayInput);
        Console.WriteLine("Ready");
        while (true)
        {
            producer.Produce(RelayOutput, consumer.Consume().Message);
        }
    }

    private sealed class Service(IDatabase? database) : MatchEngineService.MatchEngineServiceBase
    {
        private static readonly Task<DecideResponse> Empty = Task.FromResult(new DecideResponse());

        public override Task<DecideResponse> Decide(DecideRequest request, ServerCallContext context) =>
            database is null ? Empty : AppendAndAnswerAsync(database);

        private static async Task<DecideResponse> AppendAndAnswerAsync(IDatabase store)
        {
            await AppendAsync(store);
            return await Empty;
        }
    }
}
