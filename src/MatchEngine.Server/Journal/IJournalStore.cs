namespace MatchEngine.Server.Journal;

/// <summary>Where the journals of all markets are kept. Thread-safe.</summary>
internal interface IJournalStore : IAsyncDisposable
{
    /// <summary>Becomes the owner of a market's journal, under a new token. From then on no earlier owner can write to it.</summary>
    Task<IJournal> ClaimAsync(string market);
}

/// <summary>
/// One owner's hold on one market's journal. A position counts the bytes appended since the journal began, so that sizes
/// and gaps are plain arithmetic. Thread-safe. Every write checks the owner's token, and may safely be repeated.
/// A call throws <see cref="StoreUnavailableException"/> if trying again may help, and <see cref="JournalConflictException"/> if not.
/// </summary>
internal interface IJournal
{
    /// <summary>The end of the journal when it was claimed.</summary>
    long ClaimedPosition { get; }

    /// <summary>The latest whole snapshot when it was claimed. It has no parts if there is none.</summary>
    SnapshotMark ClaimedSnapshot { get; }

    /// <summary>Adds an entry, if the journal ends at <paramref name="position"/>. If it fails, it may still have been added.</summary>
    /// <param name="queueLengths">The queues that the entry changed, for people and tools that look in the store.</param>
    Task AppendAsync(long position, byte[] entry, IReadOnlyList<(string ClassId, int Length)> queueLengths);

    /// <summary>The first entry that ends after <paramref name="position"/>, and those after it that end within <paramref name="maxBytes"/> of that position.</summary>
    Task<IReadOnlyList<StoredEntry>> ReadAsync(long position, int maxBytes);

    /// <summary>Stores one part of the snapshot of the state at <paramref name="position"/>. It counts for nothing until committed.</summary>
    Task WriteSnapshotPartAsync(long position, int index, byte[] part);

    /// <summary>Makes a snapshot the latest, drops older ones, and drops the entries that end at or before <paramref name="trimPosition"/>.</summary>
    Task CommitSnapshotAsync(SnapshotMark snapshot, long trimPosition);

    /// <summary>A part of a snapshot, or null if the store lacks it.</summary>
    Task<byte[]?> ReadSnapshotPartAsync(long position, int index);
}

internal readonly record struct SnapshotMark(long Position, int Parts);

internal readonly record struct StoredEntry(long EndPosition, byte[] Bytes)
{
    public long StartPosition => EndPosition - Bytes.Length;
}
