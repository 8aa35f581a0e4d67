using System.Diagnostics;
using System.Text;
using Confluent.Kafka;
using MatchEngine.Core.Input;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Egress;

/// <summary>
/// Copies one market's updates to Kafka, at least once each. How far it has come is noted in the journal once a second
/// and when the market is closed, so a crash repeats about a second of updates.
/// </summary>
/// <param name="tryNote">
/// Notes a sequence in the journal, behind the calls that wait, and says whether it could.
/// </param>
internal sealed class UpdatePublisher(
    string market,
    UpdateFeed feed,
    long publishedSequence,
    Func<long, Task<bool>> tryNote,
    KafkaOutput kafka,
    ProcessContext process
)
{
    private static readonly TimeSpan NoteInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan FlushCheckInterval = TimeSpan.FromMilliseconds(5);

    private readonly byte[] _key = Encoding.UTF8.GetBytes(market);
    private long _published = publishedSequence;
    private long _noted = publishedSequence;

    public UpdateTraces Traces { get; } = new();

    public long PublishedSequence => Volatile.Read(ref _published);

    private bool HasProgressToNote => PublishedSequence > Volatile.Read(ref _noted);

    public async Task RunAsync(CancellationToken stopping)
    {
        await Task.Yield();
        var notedAt = process.Elapsed;
        while (!stopping.IsCancellationRequested)
        {
            if (!await TryPublishAsync(stopping))
            {
                await process.PauseAsync(RetryInterval, stopping);
            }

            if (HasProgressToNote && process.Elapsed - notedAt >= NoteInterval)
            {
                notedAt = process.Elapsed;
                _ = NoteAsync();
            }
        }
    }

    /// <summary>Waits a while for Kafka to take all that a closed writer has made, and notes how far it came.</summary>
    public async Task FlushAsync(TimeSpan timeout)
    {
        // The first note waits behind the calls that were let in, so the feed has all their updates after it.
        await NoteAsync();
        var end = process.Elapsed + timeout;
        while (PublishedSequence < feed.LastSequence && process.Elapsed < end)
        {
            await process.PauseAsync(FlushCheckInterval);
        }

        await NoteAsync();
    }

    private async Task<bool> TryPublishAsync(CancellationToken stopping)
    {
        try
        {
            var next = _published + 1;
            feed.KeepFrom(next);
            var longestWait = HasProgressToNote ? NoteInterval : Timeout.InfiniteTimeSpan;
            var updates = await feed.ReadAsync(next, longestWait, stopping);
            if (updates.FirstSequence != next)
            {
                kafka.Log.UpdatesGone(Identifier.Quote(market), next, updates.FirstSequence - 1);
            }

            if (updates.Items.Count > 0)
            {
                await SendAsync(updates, stopping);
            }

            Volatile.Write(ref _published, updates.FirstSequence + updates.Items.Count - 1);
            return true;
        }
        catch (KafkaException error)
        {
            kafka.Log.Trouble(error.Message);
            return false;
        }
        catch (Exception error) when (error is RefusalException or OperationCanceledException)
        {
            return false;
        }
    }

    private async Task SendAsync(Updates updates, CancellationToken stopping)
    {
        var topic = kafka.Settings.MatchesTopic;
        var messages = new List<Message<byte[], byte[]>>(updates.Items.Count);
        List<Activity> spans = [];
        foreach (var update in updates.Items)
        {
            var message = new Message<byte[], byte[]> { Key = _key, Value = kafka.Settings.Format.Encode(update) };
            messages.Add(message);
            if (
                Traces.Take(update.Sequence) is { } parent
                && Spans.StartSend(topic, update, message, parent) is { } span
            )
            {
                spans.Add(span);
            }
        }

        var sending = kafka.Sender.SendAsync(topic, messages, stopping);
        await sending.ConfigureAwait(ProcessContext.WithoutThrowing);
        spans.ForEach(span => span.End(sending.IsCompletedSuccessfully ? null : "NOT_DELIVERED"));
        await sending;
    }

    private async Task NoteAsync()
    {
        var sequence = PublishedSequence;
        if (await tryNote(sequence))
        {
            Volatile.Write(ref _noted, sequence);
        }
    }
}
