using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using Google.Protobuf;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Format;

/// <summary>
/// A model file as a journal holds it. Calls wait while it is appended, so it is compressed with gzip. Price curves
/// shrink to about a quarter.
/// </summary>
internal static class PackedModel
{
    private const int TrailerBytes = 8;

    /// <summary>No request has ever carried more.</summary>
    private const int MostFileBytes = 32 * 1024 * 1024;

    public static ByteString Pack(ByteString file)
    {
        using var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            zip.Write(file.Span);
        }

        return UnsafeByteOperations.UnsafeWrap(packed.ToArray());
    }

    /// <exception cref="UnreadableJournalException">It is damaged.</exception>
    public static byte[] Unpack(ByteString packed)
    {
        // Gzip ends with the file's CRC-32 and length. GZipStream checks neither if the damage hides that end from it.
        var trailer = packed.Span[Math.Max(packed.Length - TrailerBytes, 0)..];
        var length = trailer.Length < TrailerBytes ? -1 : BinaryPrimitives.ReadInt32LittleEndian(trailer[^4..]);
        if (length < 0 || length > MostFileBytes)
        {
            throw Damaged();
        }

        try
        {
            using var zip = new GZipStream(new MemoryStream(packed.ToByteArray()), CompressionMode.Decompress);
            var file = new byte[length];
            zip.ReadExactly(file);
            return Crc32.HashToUInt32(file) == BinaryPrimitives.ReadUInt32LittleEndian(trailer)
                ? file
                : throw Damaged();
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            throw Damaged(error);
        }
    }

    private static UnreadableJournalException Damaged(Exception? cause = null) =>
        UnreadableJournalException.Damaged("a published model does not match its checksum", cause);
}
