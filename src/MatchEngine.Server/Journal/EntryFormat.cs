using Google.Protobuf;
using MatchEngine.Core;
using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Journal;

/// <summary>
/// The bytes of a journal entry or a snapshot part: the format version, then protobuf. An instance writes them record by
/// record into a buffer of its own, so that an effect costs no object.
/// </summary>
internal sealed class EntryFormat
{
    private const byte Version = 1;
    private const byte LastSequenceTag = Entry.LastSequenceFieldNumber << 3;
    private const byte RecordTag = (Entry.RecordsFieldNumber << 3) | 2;
    private const int LongestHeadBytes = 11;
    private const int KeptBufferBytes = 1024 * 1024;

    private readonly Record _effect = new();
    private byte[] _buffer = [Version];

    public int Length { get; private set; } = 1;

    public bool IsEmpty => Length == 1;

    public static Entry Decode(byte[] bytes)
    {
        if (bytes is not [Version, ..])
        {
            throw bytes is [> Version and var newer, ..] ? UnreadableJournalException.Newer($"format version {newer}") : UnreadableJournalException.Damaged("an entry has no format version");
        }

        try
        {
            return Entry.Parser.ParseFrom(bytes.AsSpan(1));
        }
        catch (InvalidProtocolBufferException error)
        {
            throw UnreadableJournalException.Damaged("an entry cannot be read", error);
        }
    }

    public void Add(in Effect effect)
    {
        EffectRecords.Fill(_effect, effect);
        Add(_effect);
    }

    public void Add(Record record)
    {
        var size = record.CalculateSize();
        AddHead(RecordTag, size, size);
        record.WriteTo(_buffer.AsSpan(Length, size));
        Length += size;
    }

    /// <summary>Ends an entry, and starts the next.</summary>
    /// <returns>Its bytes, which are valid until the next record is added.</returns>
    public ReadOnlyMemory<byte> Take(long lastSequence)
    {
        AddHead(LastSequenceTag, lastSequence, bytesAfter: 0);
        var entry = _buffer.AsMemory(0, Length);
        (_buffer, Length) = (_buffer.Length > KeptBufferBytes ? [Version] : _buffer, 1);
        return entry;
    }

    /// <summary>Writes a field's tag and a varint, with room after them.</summary>
    private void AddHead(byte tag, long number, int bytesAfter)
    {
        if (Length + LongestHeadBytes + bytesAfter > _buffer.Length)
        {
            Array.Resize(ref _buffer, Math.Max(2 * _buffer.Length, Length + LongestHeadBytes + bytesAfter));
        }

        _buffer[Length++] = tag;
        for (; number >= 0x80; number >>= 7)
        {
            _buffer[Length++] = (byte)(number | 0x80);
        }

        _buffer[Length++] = (byte)number;
    }
}
