using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Journal;

/// <summary>The ways of reading a journal, alike for every store.</summary>
internal static class JournalReading
{
    public const int PageBytes = 256 * 1024;

    /// <summary>The parts of the snapshot that the journal had when it was claimed.</summary>
    public static async IAsyncEnumerable<byte[]> ReadClaimedSnapshotAsync(this IJournal journal)
    {
        var (position, parts) = journal.ClaimedSnapshot;
        for (var index = 0; index < parts; index++)
        {
            yield return await journal.ReadSnapshotPartAsync(position, index) ?? throw JournalConflictException.Damaged($"part {index} of its snapshot is missing");
        }
    }

    /// <summary>Every entry from that snapshot to the claimed end. A gap is an error.</summary>
    public static async IAsyncEnumerable<Entry> ReadClaimedTailAsync(this IJournal journal)
    {
        for (var position = journal.ClaimedSnapshot.Position; position < journal.ClaimedPosition;)
        {
            var page = await journal.ReadAsync(position, PageBytes);
            foreach (var stored in page.DefaultIfEmpty(new StoredEntry(-1, [])))
            {
                if (stored.StartPosition != position)
                {
                    throw JournalConflictException.Damaged($"the entry at position {position} is missing");
                }

                position = stored.EndPosition;
                yield return EntryFormat.Decode(stored.Bytes);
            }
        }
    }

    /// <summary>Where the first kept entry that reaches <paramref name="sequence"/> starts, or <paramref name="endPosition"/> if none before it does.</summary>
    public static async Task<long> FindSequenceAsync(this IJournal journal, long sequence, long endPosition)
    {
        var (low, high) = (0L, endPosition);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            if (await journal.ReadAsync(middle, maxBytes: 0) is not [var stored, ..] || stored.StartPosition >= high)
            {
                break;
            }

            if (EntryFormat.Decode(stored.Bytes).LastSequence >= sequence)
            {
                high = stored.StartPosition;
            }
            else
            {
                low = stored.EndPosition;
            }
        }

        return high;
    }
}
