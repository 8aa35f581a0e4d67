using System.Buffers;
using System.Runtime.InteropServices;
using Google.Protobuf;

namespace MatchEngine.Server.Journal.Format;

/// <summary>
/// Builds a journal entry. It encodes each record at once, while that is still in the processor's cache.
/// </summary>
internal sealed class EntryWriter
{
    /// <summary>A rare large entry, such as one with a model, must not leave its memory behind.</summary>
    private const int MostBytesKept = 1024 * 1024;

    private readonly List<Range> _files = [];
    private ArrayBufferWriter<byte> _records = new();

    public bool IsEmpty => _records.WrittenCount == 0;

    private static ReadOnlySpan<byte> TagOfRecord =>
        [(Entry.RecordsFieldNumber << 3) | (int)WireFormat.WireType.LengthDelimited];

    public void Add(Record record)
    {
        _records.Write(TagOfRecord);
        record.WriteLengthPrefixedTo(_records);

        // A file is the last field of its record.
        if ((record.RoadsPart?.Part ?? record.ModelPublished) is { IsEmpty: false } file)
        {
            _files.Add((_records.WrittenCount - file.Length).._records.WrittenCount);
        }
    }

    /// <summary>The entry's bytes, to be sealed once its position is known. The writer is then empty again.</summary>
    /// <param name="end">The entry's other fields, and its last records.</param>
    public byte[] Take(Entry end)
    {
        end.WriteTo(_records);
        var files = CollectionsMarshal.AsSpan(_files);
        var entry = Frame.Create(EntryFormat.Version, _records.WrittenCount, files, out var room);
        _records.WrittenSpan.CopyTo(room);
        _files.Clear();
        _records.ResetWrittenCount();
        if (_records.Capacity > MostBytesKept)
        {
            _records = new ArrayBufferWriter<byte>();
        }

        return entry;
    }
}
