using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Terminal;
using MatchEngine.V1;
using Stopwatch = System.Diagnostics.Stopwatch;

namespace MatchEngine.Server.Commands.Send;

internal static class SendCommand
{
    private const int BatchEvents = 500;

    private static readonly Argument<string> Events = new("EVENTS")
    {
        Description = "An event log: CSV, JSON Lines, Parquet or an Excel workbook.",
    };
    private static readonly Option<string> MarketName = new("--market")
    {
        HelpName = "NAME",
        Description = "The market to send to.",
        Required = true,
    };
    private static readonly Option<string> To = RemoteEngine.AddressOption("--to", isRequired: false);
    private static readonly Option<string> Kafka = new("--kafka")
    {
        HelpName = "BOOTSTRAP",
        Description = "Write to these Kafka brokers instead.",
    };
    private static readonly Option<KafkaFormat> Format = new("--kafka-format")
    {
        HelpName = "protobuf|json",
        Description = "[default: protobuf]",
    };
    private static readonly Option<string> Topic = new("--kafka-events-topic")
    {
        HelpName = "TOPIC",
        DefaultValueFactory = _ => KafkaSettings.DefaultEventsTopic,
    };
    private static readonly Option<string[]> KafkaOption = new("--kafka-option")
    {
        HelpName = "NAME=VALUE",
        Description = "A setting of librdkafka. It may repeat.",
    };
    private static readonly Option<double?> Speed = new("--speed")
    {
        HelpName = "X",
        Description = "Keep the log's own pace, X times as fast. [default: as fast as possible]",
    };

    public static Command Create()
    {
        var command = new Command(
            "send",
            "Send the events of a log to an engine, in order of time. The engine makes its own matches."
        )
        {
            Events,
            MarketName,
            To,
            Kafka,
            Format,
            Topic,
            KafkaOption,
            Speed,
        };
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command.WithEventLogOptions();
    }

    private static async Task RunAsync(ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(Events);
        var market = parsed.GetRequiredValue(MarketName);
        var speed = parsed.GetValue(Speed);
        if ((parsed.GetValue(To) is null) == (parsed.GetValue(Kafka) is null))
        {
            throw new BadInputException("send needs one of --to URL and --kafka BOOTSTRAP.");
        }

        if (speed is not (null or > 0))
        {
            throw new BadInputException(
                $"--speed is {speed}, and must be above zero. Leave it out to send as fast as possible."
            );
        }

        if (Identifier.Problem(market) is { } problem)
        {
            throw new BadInputException($"--market {problem}.");
        }

        var log = new CheckedLog(path, parsed.GetReadOptions());
        using var sink = await ConnectAsync(parsed, market, log);
        await SendAsync(log.After(sink.Delivered), sink, speed ?? double.PositiveInfinity);
        if (log.IsOnMap)
        {
            await sink.RunLastRoundAsync();
        }

        Console.WriteLine(sink.Summarize());
    }

    private static async Task<IEventSink> ConnectAsync(ParseResult parsed, string market, CheckedLog log)
    {
        var url = parsed.GetValue(To);
        if (url is not null)
        {
            return await GrpcSink.ConnectAsync(url, market, log);
        }

        var settings = new KafkaSettings(parsed.GetRequiredValue(Kafka))
        {
            Format = parsed.GetValue(Format),
            EventsTopic = KafkaSettings.CheckTopic(Topic.Name, parsed.GetRequiredValue(Topic)),
            ClientOptions = KafkaSettings.ParseClientOptions(parsed.GetValue(KafkaOption) ?? []),
        };
        return KafkaSink.Connect(market, settings);
    }

    private static async Task SendAsync(IEnumerable<Event> events, IEventSink sink, double speed)
    {
        var stopwatch = Stopwatch.StartNew();
        var batch = new List<Event>();
        DateTime? start = null;
        foreach (var message in events)
        {
            var time = message.Time.ToDateTime();
            start ??= time;
            var dueSeconds = (time - start.Value).TotalSeconds / speed;
            var isEarly = dueSeconds > stopwatch.Elapsed.TotalSeconds;
            if (batch.Count == BatchEvents || (batch.Count > 0 && isEarly))
            {
                await sink.SendAsync(batch);
                batch = [];
            }

            await WaitUntilAsync(stopwatch, dueSeconds);
            batch.Add(message);
        }

        if (batch.Count > 0)
        {
            await sink.SendAsync(batch);
        }
    }

    private static async Task WaitUntilAsync(Stopwatch stopwatch, double dueSeconds)
    {
        while (stopwatch.Elapsed.TotalSeconds < dueSeconds)
        {
            // A timer cannot wait less than a millisecond, nor as long as a very low speed may ask for.
            var waitSeconds = Math.Clamp(dueSeconds - stopwatch.Elapsed.TotalSeconds, 0.001, 60);
            await Task.Delay(TimeSpan.FromSeconds(waitSeconds));
        }
    }
}
