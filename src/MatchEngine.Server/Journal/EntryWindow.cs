namespace MatchEngine.Server.Journal;

/// <summary>
/// Copies of the latest entries, under rising keys, up to a size. The very latest is kept whatever its size. They are packed into pages
/// that are used again: as objects, they would be most of what the collector has to move at each pause. Not thread-safe.
/// </summary>
internal sealed class EntryWindow(long maxBytes)
{
    private const int PageBytes = 8 * 1024;
    private const int MostSparePages = 32;
    private const int MarkBytes = 64;

    // Offsets count every byte that was ever added, and pages are numbered to match.
    private readonly Dictionary<long, byte[]> _pages = [];
    private readonly Stack<byte[]> _sparePages = [];
    private readonly List<(long Key, long End)> _marks = [];
    private int _droppedMarks;
    private long _start;
    private long _end;

    public int Count => _marks.Count - _droppedMarks;

    /// <param name="index">0 is the oldest.</param>
    public long KeyAt(int index) => _marks[_droppedMarks + index].Key;

    public int LengthAt(int index) => (int)(_marks[_droppedMarks + index].End - StartAt(index));

    /// <summary>How many entries have a key no higher than this.</summary>
    public int CountUpTo(long key) => ~_marks.BinarySearch(_droppedMarks, Count, (key, long.MaxValue), comparer: null) - _droppedMarks;

    public byte[] Read(int index)
    {
        var (entry, start) = (new byte[LengthAt(index)], StartAt(index));
        for (var done = 0; done < entry.Length;)
        {
            var piece = PieceAt(start + done, entry.Length - done);
            piece.CopyTo(entry.AsSpan(done));
            done += piece.Length;
        }

        return entry;
    }

    public void Add(long key, ReadOnlySpan<byte> entry)
    {
        while (Count > 0 && _end - _start + entry.Length + (MarkBytes * (Count + 1L)) > maxBytes)
        {
            DropOldest();
        }

        while (!entry.IsEmpty)
        {
            if (_end % PageBytes == 0)
            {
                _pages.Add(_end / PageBytes, _sparePages.TryPop(out var spare) ? spare : new byte[PageBytes]);
            }

            var piece = PieceAt(_end, entry.Length);
            entry[..piece.Length].CopyTo(piece);
            entry = entry[piece.Length..];
            _end += piece.Length;
        }

        _marks.Add((key, _end));
    }

    public void Clear()
    {
        while (Count > 0)
        {
            DropOldest();
        }
    }

    private long StartAt(int index) => index == 0 ? _start : _marks[_droppedMarks + index - 1].End;

    private Span<byte> PieceAt(long offset, int mostBytes)
    {
        var rest = _pages[offset / PageBytes].AsSpan((int)(offset % PageBytes));
        return rest[..Math.Min(rest.Length, mostBytes)];
    }

    private void DropOldest()
    {
        var end = _marks[_droppedMarks++].End;
        for (var number = _start / PageBytes; number < end / PageBytes; number++)
        {
            if (_pages.Remove(number, out var page) && _sparePages.Count < MostSparePages)
            {
                _sparePages.Push(page);
            }
        }

        _start = end;
        if (_droppedMarks > Count)
        {
            _marks.RemoveRange(0, _droppedMarks);
            _droppedMarks = 0;
        }
    }
}
