using Google.Protobuf;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Format;

/// <summary>The bytes of a journal entry, of a part of a snapshot or of the fixes: protobuf in a frame.</summary>
internal static class EntryFormat
{
    public const byte Version = 3;

    /// <summary>Later formats have only added to this one, so the same messages read them all.</summary>
    private const byte OldestVersion = 2;

    /// <param name="place">See <see cref="Frame.Seal"/>.</param>
    /// <param name="fileBytes">The length of the file that the message ends with, if it does.</param>
    public static byte[] Encode(IMessage message, long place = 0, int fileBytes = 0)
    {
        var bytes = Frame.Create(Version, message.CalculateSize(), fileBytes > 0 ? [^fileBytes..] : [], out var room);
        message.WriteTo(room);
        return Frame.Seal(bytes, place);
    }

    public static bool HasChecksum(byte[] bytes) => bytes is [>= Frame.FirstVersion, ..];

    /// <param name="name">What an error calls the bytes.</param>
    /// <exception cref="UnreadableJournalException">The bytes are damaged, or of a newer version.</exception>
    public static T Decode<T>(
        MessageParser<T> parser,
        byte[] bytes,
        long place,
        string name,
        byte oldestVersion = OldestVersion
    )
        where T : IMessage<T>
    {
        if (bytes.Length == 0 || bytes[0] < oldestVersion)
        {
            throw UnreadableJournalException.Damaged($"{name} has no format version");
        }

        var message = HasChecksum(bytes) ? Frame.MessageOf(bytes, place, name) : bytes.AsSpan(1);
        if (bytes[0] > Version)
        {
            throw UnreadableJournalException.Newer($"format version {bytes[0]}");
        }

        try
        {
            return parser.ParseFrom(message);
        }
        catch (Exception error) when (error is InvalidProtocolBufferException or InvalidOperationException)
        {
            throw UnreadableJournalException.Damaged($"{name} cannot be read", error);
        }
    }

    /// <summary>The formats that have no checksum are closed, so what is not known in them is garbage.</summary>
    public static UnreadableJournalException UnknownKind(byte[] bytes, string name, string kind) =>
        HasChecksum(bytes)
            ? UnreadableJournalException.Newer(kind)
            : UnreadableJournalException.Damaged($"{name} holds {kind} that does not exist");
}
