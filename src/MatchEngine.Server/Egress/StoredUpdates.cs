using System.Collections.Concurrent;
using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Egress;

/// <summary>Reads updates from the journal, for readers that have fallen behind. Thread-safe.</summary>
internal sealed class StoredUpdates(string market, IJournal journal, OwnedJournal owned)
{
    private const int MostBookmarks = 64;

    // Where readers have got to, by the sequence that they want next, so that a next page needs no search.
    private readonly ConcurrentDictionary<long, long> _bookmarks = [];

    /// <summary>A page of updates, from the first that the journal has at or after a sequence.</summary>
    /// <param name="endPosition">An entry past this is not known to be committed.</param>
    /// <exception cref="RefusalException">The journal cannot be read.</exception>
    public async Task<List<Effect.Update>> ReadAsync(long sequence, long endPosition)
    {
        var token = owned.Owner.Token;
        try
        {
            // A store that has gone back in time seems to have gaps until it is repaired. So a gap is believed only if
            // it is found again after the journal was seen to be whole.
            var updates = await ReadCheckedAsync(token, sequence, endPosition);
            return StartsAt(updates, sequence) ? updates : await ReadCheckedAsync(token, sequence, endPosition);
        }
        catch (JournalConflictException)
        {
            throw RefusalException.NotOwner();
        }
        catch (Exception error) when (error is StoreUnavailableException or UnreadableJournalException)
        {
            throw RefusalException.StoreUnavailable(error.Message);
        }
    }

    private static bool StartsAt(List<Effect.Update> updates, long sequence) =>
        updates.Count > 0 && updates[0].Sequence == sequence;

    /// <summary>After a gap, it checks that the journal is whole.</summary>
    private async Task<List<Effect.Update>> ReadCheckedAsync(string token, long sequence, long endPosition)
    {
        var updates = await ReadPagesAsync(token, sequence, endPosition);
        if (!StartsAt(updates, sequence))
        {
            var head = await journal.ReadHeadAsync();
            if (head.Owner.Token != token || head.Position < endPosition)
            {
                throw new JournalConflictException();
            }
        }

        return updates;
    }

    /// <summary>Reads until a page has an update that is late enough.</summary>
    private async Task<List<Effect.Update>> ReadPagesAsync(string token, long sequence, long endPosition)
    {
        if (!_bookmarks.TryRemove(sequence, out var position))
        {
            position = await journal.FindSequenceAsync(token, sequence, endPosition);
        }

        List<Effect.Update> updates = [];
        while (updates.Count == 0 && position < endPosition)
        {
            var page = await journal.ReadAsync(token, position, StoredEntry.PageBytes);
            var entries = page.Where(entry => entry.EndPosition <= endPosition).ToList();
            var sound = entries.Select(ReadUnlessDamaged).OfType<SoundEntry>();
            updates.AddRange(sound.SelectMany(entry => entry.Updates).Where(update => update.Sequence >= sequence));
            position = entries.Count > 0 ? entries[^1].EndPosition : endPosition;
        }

        // A page ends before a hole that damage has left, and the next is searched for.
        var gapless = updates.TakeWhile((update, index) => update.Sequence == updates[0].Sequence + index).ToList();
        if (gapless.Count < updates.Count)
        {
            return gapless;
        }

        if (updates.Count > 0)
        {
            SetBookmark(updates[^1].Sequence + 1, position);
        }

        return updates;
    }

    private SoundEntry? ReadUnlessDamaged(StoredEntry entry)
    {
        var sound = SoundEntry.Of(entry);
        if (sound is null)
        {
            Instruments.CountDamage(market, "history");
        }

        return sound;
    }

    private void SetBookmark(long sequence, long position)
    {
        if (_bookmarks.Count >= MostBookmarks)
        {
            _bookmarks.Clear();
        }

        _bookmarks[sequence] = position;
    }
}
