namespace MatchEngine.Server.Journal;

/// <summary>Packs small entries that are to be kept a while. As arrays of their own, they would be most of what the collector has to move.</summary>
internal sealed class EntryPages
{
    private const int PageBytes = 8 * 1024;
    private const int LargestPackedBytes = 1024;

    private Memory<byte> _room;

    /// <summary>The same bytes. A page lives as long as any of its entries.</summary>
    public ReadOnlyMemory<byte> Keep(byte[] entry)
    {
        if (entry.Length > LargestPackedBytes)
        {
            return entry;
        }

        var room = _room.Length < entry.Length ? new byte[PageBytes] : _room;
        entry.CopyTo(room);
        _room = room[entry.Length..];
        return room[..entry.Length];
    }
}
