namespace MatchEngine.Server.Journal;

/// <summary>The latest entries of a journal, kept by its owner to write again if the store loses them.</summary>
internal sealed class RecentEntries(long maxBytes)
{
    private readonly EntryWindow _byEnd = new(maxBytes);

    public long StartPosition => _byEnd.Count > 0 ? _byEnd.KeyAt(0) - _byEnd.LengthAt(0) : EndPosition;

    public long EndPosition { get; private set; }

    /// <summary>An entry that does not follow the last one starts the list anew.</summary>
    public void Add(StoredEntry entry)
    {
        SkipTo(entry.StartPosition);
        _byEnd.Add(EndPosition = entry.EndPosition, entry.Bytes);
    }

    public void SkipTo(long position)
    {
        if (position != EndPosition)
        {
            _byEnd.Clear();
            EndPosition = position;
        }
    }

    public StoredEntry[] After(long position) =>
        [.. Enumerable.Range(0, _byEnd.Count).Skip(_byEnd.CountUpTo(position)).Select(index => new StoredEntry(_byEnd.KeyAt(index), _byEnd.Read(index)))];
}
