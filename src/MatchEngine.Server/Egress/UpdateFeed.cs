using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Egress;

/// <summary>
/// A market's committed updates, for watchers and for Kafka. Each reader pulls at its own pace: from memory while it
/// keeps up, and from the journal when it does not. So a slow reader costs the writer nothing. Thread-safe.
/// </summary>
internal sealed class UpdateFeed(
    string market,
    IJournal journal,
    OwnedJournal owned,
    long lastSequence,
    ProcessContext process
)
{
    private const int FewestInMemory = 512;
    private const int MostInMemory = 32_768;
    private const int MostInPage = 8192;

    /// <summary>For the updates in memory, and for a page. Long ids and runs reach it before the counts do.</summary>
    private const int MostBytes = 8 * 1024 * 1024;

    private readonly Lock _lock = new();
    private readonly List<Effect.Update> _recent = [];
    private readonly StoredUpdates _stored = new(market, journal, owned);
    private long _lastSequence = lastSequence;
    private long _endPosition = owned.Position;
    private TaskCompletionSource _more = new();
    private long _keptFrom = long.MaxValue;
    private long _recentBytes;
    private bool _isClosed;

    public long LastSequence => Volatile.Read(ref _lastSequence);

    /// <summary>
    /// Keeps the updates from this one on in memory, as far as there is room, for the reader that feeds Kafka.
    /// </summary>
    public void KeepFrom(long sequence) => Volatile.Write(ref _keptFrom, sequence);

    /// <param name="updates">Those of an entry that is now in the journal.</param>
    /// <param name="endPosition">Where that entry ends.</param>
    public void Publish(IReadOnlyList<Effect.Update> updates, long endPosition)
    {
        TaskCompletionSource waiting;
        lock (_lock)
        {
            _endPosition = endPosition;
            if (updates.Count == 0)
            {
                return;
            }

            _recent.AddRange(updates);
            _recentBytes += updates.Sum(update => (long)Sizes.Of(update));
            _lastSequence = updates[^1].Sequence;

            // An update that is kept for long is one more for the garbage collector to copy.
            var wanted = Math.Max(_lastSequence - Volatile.Read(ref _keptFrom), 2 * updates.Count);
            var kept = (int)Math.Clamp(wanted, FewestInMemory, MostInMemory);
            if (_recent.Count > kept + FewestInMemory || _recentBytes > MostBytes)
            {
                KeepLatest(kept);
            }

            waiting = _more;
            _more = new TaskCompletionSource();
        }

        waiting.SetResult();
    }

    /// <summary>Sends readers that wait, now or later, to the next owner. Call this after the last publish.</summary>
    public void Close()
    {
        lock (_lock)
        {
            _isClosed = true;
        }

        _more.SetResult();
    }

    /// <summary>
    /// Updates from <paramref name="sequence"/> on, with no gap between them, or none if none came in time. Where the
    /// journal has dropped some, they start later than was asked for, and the reader decides what that means.
    /// </summary>
    /// <exception cref="RefusalException">The feed is closed, or the journal cannot be read.</exception>
    public async Task<Updates> ReadAsync(long sequence, TimeSpan longestWait, CancellationToken cancellationToken)
    {
        if (WhenPublished(sequence) is { } published)
        {
            await process.WaitAsync(published, longestWait, cancellationToken);
        }

        long firstInMemory;
        long endPosition;
        List<Effect.Update> updates = [];
        lock (_lock)
        {
            firstInMemory = _lastSequence + 1 - _recent.Count;
            endPosition = _endPosition;
            if (sequence >= firstInMemory && sequence <= _lastSequence)
            {
                var start = (int)(sequence - firstInMemory);
                updates = _recent.GetRange(start, Math.Min(MostInPage, _recent.Count - start));
            }
        }

        if (sequence < firstInMemory)
        {
            updates = await _stored.ReadAsync(sequence, endPosition);
        }

        return new Updates
        {
            FirstSequence = updates.Count > 0 ? updates[0].Sequence : Math.Max(sequence, firstInMemory),
            Items = { OnePage(updates).Select(update => Messages.ToMessage(update, market)) },
        };
    }

    private static IEnumerable<Effect.Update> OnePage(List<Effect.Update> updates)
    {
        var bytes = 0;
        foreach (var update in updates.TakeWhile(_ => bytes < MostBytes))
        {
            bytes += Sizes.Of(update);
            yield return update;
        }
    }

    private void KeepLatest(int count)
    {
        var dropped = 0;
        while (_recent.Count - dropped > count || _recentBytes > MostBytes)
        {
            _recentBytes -= Sizes.Of(_recent[dropped]);
            dropped++;
        }

        _recent.RemoveRange(0, dropped);
    }

    /// <summary>Null if the update is there already. Otherwise a task that ends with the next update.</summary>
    private Task? WhenPublished(long sequence)
    {
        lock (_lock)
        {
            if (_isClosed)
            {
                throw RefusalException.NotOwner();
            }

            return sequence > _lastSequence ? _more.Task : null;
        }
    }
}
