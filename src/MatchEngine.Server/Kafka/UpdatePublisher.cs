using System.Text;
using Confluent.Kafka;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets;

namespace MatchEngine.Server.Kafka;

/// <summary>
/// Copies one market's updates to Kafka, at least once each. How far it has come is noted in the journal once a second and
/// on a clean stop, so a crash repeats about that much.
/// </summary>
internal sealed class UpdatePublisher(ServedMarket served, KafkaSender sender, KafkaSettings settings, TimeProvider time, KafkaLog log)
{
    private static readonly TimeSpan NoteInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan DrainTimeout = TimeSpan.FromSeconds(3);

    private readonly byte[] _key = Encoding.UTF8.GetBytes(served.Market.Name);
    private long _published;

    /// <summary>Publishes until <paramref name="stopping"/>, and then for a short while more if updates are left.</summary>
    public async Task RunAsync(long publishedSequence, CancellationToken stopping)
    {
        _published = publishedSequence;
        using var giveUp = new CancellationTokenSource(Timeout.InfiniteTimeSpan, time);
        using var registration = stopping.Register(() => giveUp.CancelAfter(DrainTimeout));
        await PublishAsync(long.MaxValue, stopping, giveUp.Token);
        if (_published < served.Feed.LastSequence)
        {
            await PublishAsync(served.Feed.LastSequence, giveUp.Token, giveUp.Token);
        }

        await NoteAsync();
    }

    /// <param name="stopReading">A batch that is on its way when this is cancelled is still awaited, so that it is not sent twice.</param>
    private async Task PublishAsync(long lastSequence, CancellationToken stopReading, CancellationToken stopSending)
    {
        while (!stopReading.IsCancellationRequested && _published < lastSequence)
        {
            try
            {
                await FollowFeedAsync(lastSequence, stopReading, stopSending);
            }
            catch (Exception error) when (error is KafkaException or StoreUnavailableException)
            {
                log.Trouble(error.Message);
                await Task.Delay(RetryInterval, time, stopReading).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            catch (OperationCanceledException) when (stopReading.IsCancellationRequested)
            {
                return;
            }
        }
    }

    private async Task FollowFeedAsync(long lastSequence, CancellationToken stopReading, CancellationToken stopSending)
    {
        var noting = Task.CompletedTask;
        await foreach (var (first, updates) in served.Feed.ReadAsync(_published + 1, stopReading))
        {
            if (first != _published + 1)
            {
                log.UpdatesGone(served.Market.Name, _published + 1, first - 1);
            }

            var messages = updates.Select(update => new Message<byte[], byte[]> { Key = _key, Value = KafkaValues.Encode(update, settings.Format) });
            await sender.SendAsync(settings.MatchesTopic, [.. messages], stopSending);
            Volatile.Write(ref _published, first + updates.Count - 1);
            if (_published >= lastSequence)
            {
                return;
            }

            if (noting.IsCompleted)
            {
                noting = NoteSoonAsync();
            }
        }
    }

    private async Task NoteSoonAsync()
    {
        await Task.Delay(NoteInterval, time);
        await NoteAsync();
    }

    private async Task NoteAsync()
    {
        try
        {
            await served.Writer.SubmitAsync(live => live.NotePublished(Volatile.Read(ref _published)));
        }
        catch (RefusalException)
        {
            // A later note covers this one. With none, these updates are published again after a restart.
        }
    }
}
