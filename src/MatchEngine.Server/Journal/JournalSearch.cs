using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal;

/// <summary>Finds things in a journal, whose history may have holes where entries were damaged.</summary>
internal static class JournalSearch
{
    /// <summary>
    /// Where the first sound entry that reaches <paramref name="sequence"/> starts, or <paramref name="endPosition"/>
    /// if no entry before that does.
    /// </summary>
    public static async Task<long> FindSequenceAsync(
        this IJournal journal,
        string token,
        long sequence,
        long endPosition
    )
    {
        var found = endPosition;
        var low = 0L;
        var high = endPosition;
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            var entry = await FindSoundAsync(journal, token, middle, high);
            if (entry is null)
            {
                high = middle;
            }
            else if (entry.Entry.LastSequence >= sequence)
            {
                found = entry.Stored.StartPosition;
                high = Math.Min(found, middle);
            }
            else
            {
                low = entry.Stored.EndPosition;
            }
        }

        return found;
    }

    /// <summary>A head that is damaged is marked so, which makes it readable.</summary>
    public static async Task<JournalHead> ReadOrMendHeadAsync(this IJournal journal)
    {
        try
        {
            return await journal.ReadHeadAsync();
        }
        catch (UnreadableJournalException error) when (error.IsDamage)
        {
            await journal.MarkDamagedAsync();
            return await journal.ReadHeadAsync();
        }
    }

    /// <summary>The entries that end after one position and no later than another, sound or not.</summary>
    public static async IAsyncEnumerable<StoredEntry> ReadBetweenAsync(
        this IJournal journal,
        string token,
        long position,
        long endPosition
    )
    {
        while (position < endPosition)
        {
            var page = await journal.ReadAsync(token, position, StoredEntry.PageBytes);
            foreach (var entry in page.Where(entry => entry.EndPosition <= endPosition))
            {
                yield return entry;
            }

            position = page.Count > 0 ? page[^1].EndPosition : endPosition;
        }
    }

    /// <summary>From where on the journal is whole, up to its head.</summary>
    /// <exception cref="UnreadableJournalException">It has damage that is yet to be repaired.</exception>
    public static async Task<long> FindWholeStartAsync(this IJournal journal, JournalHead head)
    {
        var start = 0L;
        var end = 0L;
        await foreach (var entry in journal.ReadBetweenAsync(head.Owner.Token, 0, head.Position))
        {
            if (SoundEntry.Of(entry) is not null)
            {
                start = entry.StartPosition == end ? start : entry.StartPosition;
                end = entry.EndPosition;
            }
        }

        // No more than a snapshot covers is ever trimmed. Its owner may have taken a later one meanwhile.
        start = end == head.Position ? start : head.Position;
        if (start > head.Snapshot.Position && start > (await journal.ReadHeadAsync()).Snapshot.Position)
        {
            throw UnreadableJournalException.Damaged(
                $"an entry before position {start} is lost. Run matchengine repair"
            );
        }

        return start;
    }

    /// <summary>The first sound entry that ends after one position, if it starts before the other.</summary>
    private static async Task<SoundEntry?> FindSoundAsync(IJournal journal, string token, long position, long before)
    {
        while (position < before && await journal.ReadAsync(token, position, maxBytes: 0) is [var stored, ..])
        {
            if (stored.StartPosition < before && SoundEntry.Of(stored) is { } sound)
            {
                return sound;
            }

            position = stored.EndPosition;
        }

        return null;
    }
}
