using System.Buffers;
using Google.Protobuf;

namespace MatchEngine.Server.Journal.Format;

/// <summary>
/// Builds a journal entry. It encodes each record at once, while that is still in the processor's cache.
/// </summary>
internal sealed class EntryWriter
{
    /// <summary>A rare large entry, such as one with a model, must not leave its memory behind.</summary>
    private const int MostBytesKept = 1024 * 1024;

    private ArrayBufferWriter<byte> _records = new();

    public bool IsEmpty => _records.WrittenCount == 0;

    private static ReadOnlySpan<byte> TagOfRecord =>
        [(Entry.RecordsFieldNumber << 3) | (int)WireFormat.WireType.LengthDelimited];

    public void Add(Record record)
    {
        _records.Write(TagOfRecord);
        record.WriteLengthPrefixedTo(_records);
    }

    /// <summary>The entry's bytes. The writer is then empty again.</summary>
    /// <param name="end">The entry's other fields, and its last records.</param>
    public byte[] Take(Entry end)
    {
        end.WriteTo(_records);
        byte[] entry = [EntryFormat.Version, .. _records.WrittenSpan];
        _records.ResetWrittenCount();
        if (_records.Capacity > MostBytesKept)
        {
            _records = new ArrayBufferWriter<byte>();
        }

        return entry;
    }
}
