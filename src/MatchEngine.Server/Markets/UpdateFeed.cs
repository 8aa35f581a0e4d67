using System.Runtime.CompilerServices;
using MatchEngine.Server.Journal;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets;

/// <summary>
/// A market's committed updates, for watchers and for Kafka. Each reader pulls at its own pace: from memory while it keeps
/// up, and from the journal when it does not. So a slow reader costs the writer nothing. Thread-safe.
/// </summary>
internal sealed class UpdateFeed(string market, IJournal journal, long lastSequence)
{
    private const int RecentUpdates = 4096;

    private readonly Lock _lock = new();
    private readonly List<Update> _recent = [];
    private long _lastSequence = lastSequence;
    private long _position = journal.ClaimedPosition;
    private TaskCompletionSource? _more;

    public long LastSequence => Volatile.Read(ref _lastSequence);

    /// <param name="position">The end of the entry that holds the updates.</param>
    public void Publish(IReadOnlyList<Update> updates, long position)
    {
        lock (_lock)
        {
            _position = position;
            if (updates.Count == 0)
            {
                return;
            }

            _recent.AddRange(updates);
            _lastSequence = updates[^1].Sequence;
            if (_recent.Count >= 2 * RecentUpdates)
            {
                _recent.RemoveRange(0, _recent.Count - RecentUpdates);
            }

            _more?.SetResult();
            _more = null;
        }
    }

    /// <summary>
    /// Batches of updates from <paramref name="sequence"/> on, without end. Where the journal has dropped some, the next batch
    /// starts later than was asked for, and may be empty: it is for the reader to say what that means.
    /// </summary>
    public async IAsyncEnumerable<UpdateBatch> ReadAsync(long sequence, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        long? journalPosition = null;
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var (more, recent, firstRecent, endPosition) = Peek(sequence);
            if (more is not null)
            {
                await more.WaitAsync(cancellationToken);
                continue;
            }

            List<Update> updates;
            if (recent is not null)
            {
                (updates, journalPosition) = (recent, null);
            }
            else
            {
                (updates, journalPosition) = await ReadJournalAsync(sequence, journalPosition ?? await journal.FindSequenceAsync(sequence, endPosition), endPosition);
            }

            var batch = new UpdateBatch(updates is [var first, ..] ? first.Sequence : firstRecent, updates);
            sequence = batch.FirstSequence + updates.Count;
            yield return batch;
        }
    }

    private (Task? More, List<Update>? Recent, long FirstRecent, long EndPosition) Peek(long sequence)
    {
        lock (_lock)
        {
            var firstRecent = _lastSequence - _recent.Count + 1;
            var more = sequence > _lastSequence ? (_more ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task : null;
            return (more, more is null && sequence >= firstRecent ? _recent[(int)(sequence - firstRecent)..] : null, firstRecent, _position);
        }
    }

    /// <summary>Reads pages until one has a wanted update. An entry past <paramref name="endPosition"/> is not known to be committed.</summary>
    private async Task<(List<Update> Updates, long Position)> ReadJournalAsync(long sequence, long position, long endPosition)
    {
        var (updates, effects) = (new List<Update>(), new EffectRecords());
        while (updates.Count == 0 && position < endPosition)
        {
            var page = (await journal.ReadAsync(position, JournalReading.PageBytes)).Where(stored => stored.EndPosition <= endPosition).ToList();
            position = page.Count > 0 ? page[^1].EndPosition : endPosition;
            foreach (var record in page.SelectMany(stored => EntryFormat.Decode(stored.Bytes).Records))
            {
                if (effects.ToEffect(record) is { } effect && Messages.ToUpdate(market, effect) is { } update && update.Sequence >= sequence)
                {
                    updates.Add(update);
                }
            }
        }

        return (updates, position);
    }
}

/// <summary>Updates with no gap between them.</summary>
internal readonly record struct UpdateBatch(long FirstSequence, IReadOnlyList<Update> Updates);
