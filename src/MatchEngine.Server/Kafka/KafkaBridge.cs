using MatchEngine.Server.Markets;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Kafka;

/// <summary>Joins the markets to Kafka: one consumer of events, and a publisher for each market.</summary>
internal sealed class KafkaBridge : IAsyncDisposable
{
    private readonly CancellationTokenSource _stopConsuming = new();
    private readonly CancellationTokenSource _stopPublishing = new();
    private readonly KafkaSender _sender;
    private readonly Task _consuming;
    private readonly Task[] _publishing;

    public KafkaBridge(MarketDirectory markets, KafkaSettings settings, TimeProvider time, ILogger logger)
    {
        var log = new KafkaLog(logger, time);
        _sender = new KafkaSender(settings, error => log.Trouble(error.Reason));

        // So that a reader who comes before the first match finds the topics. With no broker there yet, the engine starts all the same.
        _sender.TryFindTopics(TimeSpan.FromMilliseconds(500), settings.EventsTopic, settings.MatchesTopic, settings.DeadLettersTopic);
        _consuming = new EventConsumer(markets, _sender, settings, time, log).RunAsync(_stopConsuming.Token);
        _publishing = [.. markets.All.Select(served => new UpdatePublisher(served, _sender, settings, time, log).RunAsync(served.PublishedAtStart, _stopPublishing.Token))];
    }

    /// <summary>Tasks that end before the bridge is disposed only by failing.</summary>
    public IEnumerable<Task> Loops => [_consuming, .. _publishing];

    /// <summary>Stops the input first, so that the publishers can finish what it caused.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stopConsuming.CancelAsync();
        await _consuming.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _stopPublishing.CancelAsync();
        await Task.WhenAll(_publishing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _sender.Dispose();
        _stopConsuming.Dispose();
        _stopPublishing.Dispose();
    }
}
