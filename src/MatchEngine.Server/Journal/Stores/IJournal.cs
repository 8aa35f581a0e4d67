namespace MatchEngine.Server.Journal.Stores;

/// <summary>
/// One market's journal. A position counts the bytes appended since it began, so sizes and gaps are plain arithmetic.
/// A token names one history. A call with another token than the journal's throws
/// <see cref="JournalConflictException"/>. Each call is atomic, and throws <see cref="StoreUnavailableException"/> if
/// its result is in doubt. Thread-safe.
/// </summary>
internal interface IJournal
{
    /// <exception cref="UnreadableJournalException">The head is damaged, or of a newer version.</exception>
    Task<JournalHead> ReadHeadAsync();

    /// <summary>
    /// Adds <see cref="Owner.DamageMark"/> to the token. That fences the owner out, and one that still lives then
    /// writes the whole journal anew from its memory. A damaged head is made to fit what is stored.
    /// </summary>
    Task MarkDamagedAsync();

    /// <summary>
    /// Changes the owner, and whatever else is given, if the token and position are as they were seen.
    /// </summary>
    Task ReplaceAsync(JournalHead seen, Replacement replacement);

    /// <summary>Adds an entry, if the journal ends at <paramref name="position"/>.</summary>
    /// <param name="queueLengths">The queues that the entry changed, for tools that look in the store.</param>
    /// <param name="fixes">If given, they replace the GPS fixes that are stored beside the journal.</param>
    Task AppendAsync(
        string token,
        long position,
        byte[] entry,
        IReadOnlyList<QueueLength> queueLengths,
        byte[]? fixes = null
    );

    /// <summary>The latest fixes that an append has stored, or null.</summary>
    Task<byte[]?> ReadFixesAsync(string token);

    /// <summary>
    /// The first entry that ends after <paramref name="position"/>, and those after it that end within
    /// <paramref name="maxBytes"/> of that position.
    /// </summary>
    Task<IReadOnlyList<StoredEntry>> ReadAsync(string token, long position, int maxBytes);

    /// <summary>
    /// Stores one part of a snapshot. The snapshot is a draft until it is committed. A first part drops other drafts.
    /// </summary>
    Task WriteSnapshotPartAsync(string token, SnapshotPart part);

    /// <summary>
    /// Makes a snapshot the latest, drops the others, and drops the entries that end at or before
    /// <paramref name="trimPosition"/>. It must have all its parts, and lie between the last one and the journal's end.
    /// </summary>
    Task CommitSnapshotAsync(string token, SnapshotMark snapshot, long trimPosition);

    /// <summary>A part of a snapshot, or null. The store may lack any part but those of the committed one.</summary>
    Task<byte[]?> ReadSnapshotPartAsync(string token, string snapshotId, int index);
}

/// <summary>Who may write to a journal, where it ends, and its latest whole snapshot.</summary>
internal sealed record JournalHead(Owner Owner, long Position, SnapshotMark Snapshot)
{
    public static readonly JournalHead Empty = new(Owner.Nobody, 0, SnapshotMark.None);
}

/// <param name="Position">Where the journal is to end.</param>
internal sealed record Replacement(Owner Owner, long Position)
{
    /// <summary>Entries to add, of which the last ends at <see cref="Position"/>.</summary>
    public IReadOnlyList<StoredEntry> Entries { get; init; } = [];

    /// <summary>If set, this snapshot is committed, and every entry that the journal had is dropped.</summary>
    public SnapshotMark? Snapshot { get; init; }

    public IReadOnlyList<QueueLength> QueueLengths { get; init; } = [];

    /// <summary>If set, they replace the GPS fixes that are stored beside the journal.</summary>
    public byte[]? Fixes { get; init; }
}

/// <param name="Position">The snapshot holds the state at this position.</param>
internal sealed record SnapshotMark(string Id, long Position, int Parts)
{
    /// <summary>A head that counts this many missing parts is itself damaged.</summary>
    public const int TooManyMissingParts = 100_000;

    public static readonly SnapshotMark None = new("", 0, 0);
}

internal sealed record SnapshotPart(string SnapshotId, int Index, byte[] Bytes);

internal readonly record struct QueueLength(string ClassId, int Length);

internal readonly record struct StoredEntry(long EndPosition, byte[] Bytes)
{
    /// <summary>How much of a journal is read at a time.</summary>
    public const int PageBytes = 256 * 1024;

    public long StartPosition => EndPosition - Bytes.Length;
}
