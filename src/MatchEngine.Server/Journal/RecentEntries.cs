using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal;

/// <summary>The latest entries of a journal, kept by its owner to write again if the store loses them.</summary>
internal sealed class RecentEntries(long maxBytes)
{
    private const int OverheadBytes = 64;

    private readonly Queue<StoredEntry> _entries = [];
    private long _bytes;

    public long StartPosition => _entries.TryPeek(out var oldest) ? oldest.StartPosition : EndPosition;

    public long EndPosition { get; private set; }

    public long Bytes => _bytes;

    /// <summary>An entry that does not follow the last one starts the list anew.</summary>
    public void Add(StoredEntry entry)
    {
        SkipTo(entry.StartPosition);
        _entries.Enqueue(entry);
        _bytes += OverheadBytes + entry.Bytes.Length;
        EndPosition = entry.EndPosition;
        ForgetBeyond(maxBytes);
    }

    /// <summary>The latest entry stays, as it may not have reached the store.</summary>
    public void ForgetBeyond(long bytes)
    {
        while (_bytes > bytes && _entries.Count > 1)
        {
            _bytes -= OverheadBytes + _entries.Dequeue().Bytes.Length;
        }
    }

    public void SkipTo(long position)
    {
        if (position != EndPosition)
        {
            _entries.Clear();
            _bytes = 0;
            EndPosition = position;
        }
    }

    public StoredEntry[] After(long position) => [.. _entries.SkipWhile(entry => entry.EndPosition <= position)];
}
