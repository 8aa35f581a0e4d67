using Google.Protobuf;
using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Journal;

/// <summary>The bytes of a journal entry or a snapshot part: the format version, then protobuf.</summary>
internal static class EntryFormat
{
    private const byte Version = 1;

    public static byte[] Encode(Entry entry)
    {
        var bytes = new byte[1 + entry.CalculateSize()];
        bytes[0] = Version;
        entry.WriteTo(bytes.AsSpan(1));
        return bytes;
    }

    public static Entry Decode(byte[] bytes)
    {
        if (bytes is not [Version, ..])
        {
            throw bytes is [> Version and var newer, ..] ? JournalConflictException.Newer($"format version {newer}") : JournalConflictException.Damaged("an entry has no format version");
        }

        try
        {
            return Entry.Parser.ParseFrom(bytes.AsSpan(1));
        }
        catch (InvalidProtocolBufferException error)
        {
            throw JournalConflictException.Damaged("an entry cannot be read", error);
        }
    }
}
