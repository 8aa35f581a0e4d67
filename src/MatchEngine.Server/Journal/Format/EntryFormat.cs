using Google.Protobuf;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Format;

/// <summary>The bytes of a journal entry or of a part of a snapshot: the format version, and then protobuf.</summary>
internal static class EntryFormat
{
    public const byte Version = 3;

    /// <summary>Later formats have only added to this one, so the same messages read them all.</summary>
    private const byte OldestVersion = 2;

    public static byte[] Encode(IMessage message)
    {
        var bytes = new byte[1 + message.CalculateSize()];
        bytes[0] = Version;
        message.WriteTo(bytes.AsSpan(1));
        return bytes;
    }

    /// <exception cref="UnreadableJournalException">The bytes are damaged, or of a newer version.</exception>
    public static T Decode<T>(MessageParser<T> parser, byte[] bytes, byte oldestVersion = OldestVersion)
        where T : IMessage<T>
    {
        if (bytes is [> Version, ..])
        {
            throw UnreadableJournalException.Newer($"format version {bytes[0]}");
        }

        if (bytes.Length == 0 || bytes[0] < oldestVersion)
        {
            throw UnreadableJournalException.Damaged("an entry has no format version");
        }

        try
        {
            return parser.ParseFrom(bytes.AsSpan(1));
        }
        catch (Exception error) when (error is InvalidProtocolBufferException or InvalidOperationException)
        {
            throw UnreadableJournalException.Damaged("an entry cannot be read", error);
        }
    }
}
