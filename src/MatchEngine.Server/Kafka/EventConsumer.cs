using System.Text;
using Confluent.Kafka;
using MatchEngine.Server.Markets;

namespace MatchEngine.Server.Kafka;

/// <summary>
/// Feeds the events topic to the markets. An offset is stored only once its event is in the journal or its dead letter is
/// on Kafka. A crash in between delivers it again, and the market knows it by the offset in its journal.
/// </summary>
internal sealed class EventConsumer(MarketDirectory markets, KafkaSender sender, KafkaSettings settings, TimeProvider time, KafkaLog log)
{
    private const int MaxBatchRecords = 2000;
    private const int MaxBatchBytes = 8 * 1024 * 1024;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>Runs on a thread of its own, because the client's calls block.</summary>
    public Task RunAsync(CancellationToken stopping) =>
        Task.Factory.StartNew(() => Run(stopping), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private void Run(CancellationToken stopping)
    {
        using var consumer = new ConsumerBuilder<byte[], byte[]>(settings.ConsumerConfig)
            .SetErrorHandler((_, error) => log.Trouble(error.Reason))
            .SetLogHandler((_, message) => log.FromClient(message))
            .Build();
        consumer.Subscribe(settings.EventsTopic);
        try
        {
            while (true)
            {
                var batch = Poll(consumer, stopping);
                DeliverAsync(batch, stopping).GetAwaiter().GetResult();
                StoreOffsets(consumer, batch);
            }
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            Leave(consumer);
        }
    }

    /// <summary>Waits for one record, and takes those that are already there behind it.</summary>
    private List<ConsumeResult<byte[], byte[]>> Poll(IConsumer<byte[], byte[]> consumer, CancellationToken stopping)
    {
        var batch = new List<ConsumeResult<byte[], byte[]>>();
        try
        {
            var bytes = 0L;
            for (var record = consumer.Consume(stopping); record is not null; record = consumer.Consume(TimeSpan.Zero))
            {
                batch.Add(record);
                bytes += record.Message.Value?.Length ?? 0;
                if (batch.Count == MaxBatchRecords || bytes >= MaxBatchBytes)
                {
                    break;
                }
            }
        }
        catch (ConsumeException error) when (!error.Error.IsFatal)
        {
            log.Trouble(error.Message);
        }

        return batch;
    }

    private async Task DeliverAsync(List<ConsumeResult<byte[], byte[]>> batch, CancellationToken stopping)
    {
        var events = new List<(ServedMarket Served, SourcedEvent Event)>(batch.Count);
        var deadLetters = new List<DeadLetter>();
        foreach (var record in batch)
        {
            try
            {
                var served = markets.Find(Encoding.UTF8.GetString(
                    record.Message.Key ?? throw RefusalException.Invalid("The record has no key. Its key must be the name of a market.")));
                var checkedEvent = CheckedEvent.From(KafkaValues.DecodeEvent(record.Message.Value), served.Market);
                events.Add((served, new SourcedEvent(checkedEvent, record.Topic, record.Partition, record.Offset, record.Message.Timestamp.UnixTimestampMs)));
            }
            catch (RefusalException refusal)
            {
                deadLetters.Add(new DeadLetter(record, refusal));
            }
        }

        await Task.WhenAll(events.GroupBy(entry => entry.Served.Writer, entry => entry.Event)
            .Select(group => RetryAsync(() => group.Key.SubmitAsync(live => live.Consume(group), group.Count()), stopping)));
        if (deadLetters.Count > 0)
        {
            await RetryAsync(() => sender.SendAsync(settings.DeadLettersTopic, deadLetters.ConvertAll(letter => letter.ToMessage()), stopping), stopping);
            log.DeadLetters(deadLetters.Count, settings.DeadLettersTopic, deadLetters[0].Refusal.Message);
        }
    }

    private async Task RetryAsync(Func<Task> attempt, CancellationToken stopping)
    {
        while (true)
        {
            try
            {
                await attempt();
                return;
            }
            catch (KafkaException error)
            {
                log.Trouble($"Cannot write to {settings.DeadLettersTopic}, so no more events are read. {error.Message}");
            }
            catch (RefusalException refusal) when (refusal.IsTemporary)
            {
                // The writer has logged why.
            }

            await Task.Delay(RetryInterval, time, stopping);
        }
    }

    private static void StoreOffsets(IConsumer<byte[], byte[]> consumer, List<ConsumeResult<byte[], byte[]>> batch)
    {
        foreach (var partition in batch.GroupBy(record => record.Partition))
        {
            try
            {
                consumer.StoreOffset(partition.Last());
            }
            catch (KafkaException error) when (error.Error.Code is ErrorCode.Local_State or ErrorCode.Local_UnknownPartition)
            {
                // The partition was taken away meanwhile. Its next reader repeats these events, which is safe.
            }
        }
    }

    /// <summary>Commits the stored offsets and leaves the group, so that the next process need not wait for a timeout.</summary>
    private void Leave(IConsumer<byte[], byte[]> consumer)
    {
        try
        {
            consumer.Close();
        }
        catch (KafkaException error)
        {
            log.Trouble(error.Message);
        }
    }
}
