using System.Text;
using Confluent.Kafka;
using MatchEngine.Core.Input;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Send;

/// <summary>Writes events to the events topic, under the market's name as their key.</summary>
internal sealed class KafkaSink(KafkaSender sender, KafkaSettings settings, string market) : IEventSink
{
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan DeliveryTimeout = TimeSpan.FromSeconds(30);

    private readonly byte[] _key = Encoding.UTF8.GetBytes(market);
    private long _sent;

    /// <summary>A second run writes the whole log again, and the engine skips what it has applied.</summary>
    public long Delivered => 0;

    public static KafkaSink Connect(string market, KafkaSettings settings)
    {
        string? firstProblem = null;
        var sender = new KafkaSender(
            settings,
            error => firstProblem ??= error.Reason,
            line => ShowDebugLine(line, settings)
        );
        string problem;
        try
        {
            if (sender.TryFindTopic(settings.EventsTopic, ConnectTimeout))
            {
                return new KafkaSink(sender, settings, market);
            }

            problem = $"Cannot reach Kafka at {settings.Bootstrap}. {firstProblem ?? "No broker answered."}";
        }
        catch (KafkaException error)
        {
            problem = $"Cannot send to Kafka: {error.Message}.";
        }

        sender.Dispose();
        throw new CommandFailedException(problem);
    }

    public async Task SendAsync(IReadOnlyList<Event> events)
    {
        try
        {
            var messages = events.Select(message => new Message<byte[], byte[]>
            {
                Key = _key,
                Value = settings.Format.Encode(message),
            });
            await sender
                .SendAsync(settings.EventsTopic, [.. messages], CancellationToken.None)
                .WaitAsync(DeliveryTimeout);
            _sent += events.Count;
        }
        catch (Exception error) when (error is KafkaException or TimeoutException)
        {
            throw new CommandFailedException(
                $"Cannot write to the topic {settings.EventsTopic} at {settings.Bootstrap}. "
                    + $"{error.Message.TrimEnd('.')}. It has the first {_sent:N0} events.",
                error
            );
        }
    }

    /// <summary>
    /// The market's clock runs on by itself. A tick would stop it, and the length of a round is not known here.
    /// </summary>
    public Task RunLastRoundAsync() => Task.CompletedTask;

    public string Summarize() =>
        $"Sent {_sent:N0} events for the market {Identifier.Quote(market)} to the topic {settings.EventsTopic}.";

    public void Dispose() => sender.Dispose();

    /// <summary>The client writes these only for a user who has asked for them.</summary>
    private static void ShowDebugLine(LogMessage line, KafkaSettings settings)
    {
        if (line.Level == SyslogLevel.Debug)
        {
            Console.Error.WriteLine(settings.HideSecrets(line.Message));
        }
    }
}
