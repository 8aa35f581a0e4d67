using Confluent.Kafka;
using Grpc.Core;
using MatchEngine.Core.Input;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.Server.Routing;

namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>
/// Feeds the events topic to the markets' owners. An offset is stored only once its event is in the journal or its dead
/// letter is on Kafka. After a crash in between, the event is delivered again, and the market recognises the repeat by
/// the offset in its journal.
/// </summary>
internal sealed class EventConsumer(IRecordSource source, Router router, KafkaOutput kafka, ProcessContext process)
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(200);

    private readonly SkippedMarkets _skipped = new(source, router, process);

    /// <summary>Works on the partitions side by side.</summary>
    public async Task RunAsync(CancellationToken stopping)
    {
        // An alert on a counter's increase needs its series from before the first count.
        Instruments.DeadLetters.Add(0);
        List<Task> atWork = [];
        try
        {
            var taking = source.TakeAsync(stopping);
            while (true)
            {
                var ended = await Task.WhenAny([taking, .. atWork]);
                await ended;
                if (!atWork.Remove(ended))
                {
                    atWork.Add(ApplyAsync(await taking, stopping));
                    taking = source.TakeAsync(stopping);
                }
            }
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            // The records that were not marked as done will be read again.
            await Task.WhenAll(atWork).ConfigureAwait(ProcessContext.WithoutThrowing);
        }
    }

    /// <summary>The refusal of each refused record, by its index. Null if the market took all the records.</summary>
    private static IDictionary<int, Refusal>? RefusalsIn(Reply reply, int recordCount)
    {
        if (reply.Refusal is not null)
        {
            return Enumerable.Range(0, recordCount).ToDictionary(index => index, _ => reply.Refusal);
        }

        return reply.RefusedEvents?.Refusals;
    }

    private async Task ApplyAsync(RecordBatch batch, CancellationToken stopping)
    {
        _skipped.Start(batch);
        await Task.WhenAll(batch.Markets.Select(records => DeliverAsync(batch, records, stopping)));
        await SendDeadLettersAsync(batch.Unreadable, stopping);
        source.MarkDone(batch, mayCommit: !_skipped.SkipsAny(batch));
        batch.OpenSpans.ForEach(span => span.End(error: null));
    }

    /// <summary>A market takes all of a call or none, so the rest is sent again without the refused records.</summary>
    private async Task DeliverAsync(RecordBatch batch, MarketRecords records, CancellationToken stopping)
    {
        while (true)
        {
            var call = records.ToCall();
            if (_skipped.Skips(batch, call.Market))
            {
                return;
            }

            var reply = await router.CallAsync(call, stopping);
            if (reply.Refusal?.Reason == RefusalException.OutOfServiceReason)
            {
                kafka.Log.EventsSkipped(Identifier.Quote(call.Market), batch.Start.Partition, batch.Start.Offset);
                _skipped.Add(batch, call.Market, stopping);
                return;
            }

            if (reply.Refusal is not null && (StatusCode)reply.Refusal.Code != StatusCode.NotFound)
            {
                // The market is full or out of reach for now, and the topic keeps its events meanwhile.
                kafka.Log.EventsWait(call.Market, reply.Refusal.Message);
                await PauseAsync(stopping);
                continue;
            }

            var refusals = RefusalsIn(reply, records.Count);
            if (refusals is null)
            {
                return;
            }

            var letters = refusals
                .OrderBy(entry => entry.Key)
                .Select(entry => new DeadLetter(records.SourceAt(entry.Key), RefusalException.From(entry.Value)))
                .ToList();
            await SendDeadLettersAsync(letters, stopping);
            if (reply.Refusal is not null)
            {
                return;
            }

            records = records.Without(refusals.Keys);
        }
    }

    private async Task SendDeadLettersAsync(List<DeadLetter> letters, CancellationToken stopping)
    {
        if (letters.Count == 0)
        {
            return;
        }

        var topic = kafka.Settings.DeadLettersTopic;
        var maxValueBytes = DeadLetter.MaxValueBytes;
        while (true)
        {
            try
            {
                await kafka.Sender.SendAsync(
                    topic,
                    letters.ConvertAll(letter => letter.ToMessage(maxValueBytes)),
                    stopping
                );
                Instruments.DeadLetters.Add(letters.Count);
                kafka.Log.DeadLetters(letters.Count, topic, letters[0].Refusal.Message);
                return;
            }
            catch (KafkaException error)
            {
                kafka.Log.Trouble($"Cannot write to {topic}, so a partition of events waits. {error.Message}");
                if (error.Error.Code == ErrorCode.MsgSizeTooLarge)
                {
                    maxValueBytes /= 4;
                }

                await PauseAsync(stopping);
            }
        }
    }

    private async Task PauseAsync(CancellationToken stopping)
    {
        await process.PauseAsync(RetryInterval, stopping);
        stopping.ThrowIfCancellationRequested();
    }
}
