using System.Buffers.Binary;
using System.IO.Hashing;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Format;

/// <summary>
/// What surrounds each stored message from format 3 on: the version, a zero, a CRC-32, the number of files, and the
/// start and length of each. Every later format must keep this, because only a true checksum tells a newer version from
/// garbage. No protobuf starts with a zero, so a damaged version cannot pass for an older one, which had no checksum.
/// </summary>
/// <remarks>
/// A file is a model or a part of the roads inside the message. Each has a checksum of its own and is left out of this
/// one, so that damage to it costs the market only that file.
/// </remarks>
internal static class Frame
{
    public const byte FirstVersion = 3;

    private const int ChecksumAt = 2;
    private const int FileCountAt = ChecksumAt + sizeof(uint);
    private const int FilesAt = FileCountAt + 1;
    private const int BytesOfFile = 2 * sizeof(int);

    /// <summary>A frame that is yet to be sealed.</summary>
    /// <param name="message">The room for the message, which the caller fills.</param>
    /// <param name="files">Where they lie in the message, in order.</param>
    public static byte[] Create(byte version, int messageBytes, ReadOnlySpan<Range> files, out Span<byte> message)
    {
        var fileCount = Math.Min(files.Length, byte.MaxValue);
        var bytes = new byte[FilesAt + (fileCount * BytesOfFile) + messageBytes];
        bytes[0] = version;
        bytes[FileCountAt] = (byte)fileCount;
        for (var index = 0; index < fileCount; index++)
        {
            var (start, length) = files[index].GetOffsetAndLength(messageBytes);
            var field = bytes.AsSpan(FilesAt + (index * BytesOfFile));
            BinaryPrimitives.WriteInt32LittleEndian(field, start);
            BinaryPrimitives.WriteInt32LittleEndian(field[sizeof(int)..], length);
        }

        message = bytes.AsSpan(MessageAt(bytes));
        return bytes;
    }

    /// <summary>Writes the checksum.</summary>
    /// <param name="place">
    /// Where an entry starts, or the index of a part of a snapshot. At any other place, the checksum is wrong.
    /// </param>
    public static byte[] Seal(byte[] bytes, long place)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(ChecksumAt), ChecksumOf(bytes, place) ?? 0);
        return bytes;
    }

    public static bool IsIntact(ReadOnlySpan<byte> bytes, long place) =>
        ChecksumOf(bytes, place) is { } checksum
        && checksum == BinaryPrimitives.ReadUInt32LittleEndian(bytes[ChecksumAt..]);

    /// <exception cref="UnreadableJournalException">The frame is not intact.</exception>
    public static ReadOnlySpan<byte> MessageOf(ReadOnlySpan<byte> bytes, long place, string name) =>
        IsIntact(bytes, place)
            ? bytes[MessageAt(bytes)..]
            : throw UnreadableJournalException.Damaged($"{name} does not match its checksum");

    private static int MessageAt(ReadOnlySpan<byte> bytes) => FilesAt + (bytes[FileCountAt] * BytesOfFile);

    /// <returns>Null if the bytes are no frame.</returns>
    private static uint? ChecksumOf(ReadOnlySpan<byte> bytes, long place)
    {
        if (bytes.Length < FilesAt || bytes.Length < MessageAt(bytes))
        {
            return null;
        }

        Span<byte> placeBytes = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(placeBytes, place);
        var crc = new Crc32();
        crc.Append(placeBytes);
        crc.Append(bytes[..ChecksumAt]);
        crc.Append(bytes[FileCountAt..MessageAt(bytes)]);

        var message = bytes[MessageAt(bytes)..];
        var next = 0;
        for (var field = FilesAt; field < MessageAt(bytes); field += BytesOfFile)
        {
            var start = BinaryPrimitives.ReadInt32LittleEndian(bytes[field..]);
            var length = BinaryPrimitives.ReadInt32LittleEndian(bytes[(field + sizeof(int))..]);
            if (start < next || length < 0 || length > message.Length - start)
            {
                return null;
            }

            crc.Append(message[next..start]);
            next = start + length;
        }

        crc.Append(message[next..]);
        return crc.GetCurrentHashAsUInt32();
    }
}
