using System.Buffers.Binary;
using System.Security.Cryptography;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;

namespace MatchEngine.Roads;

/// <summary>
/// The roads file: a signature, a version, the body's length, the body's SHA-256, and then the <see cref="RoadsBody"/>.
/// Every later version must keep that header, which is how a newer file is told from a damaged one.
/// </summary>
public static class RoadsFile
{
    public const int Version = 1;

    internal const int HeaderBytes = ChecksumAt + SHA256.HashSizeInBytes;

    private const int LastVersion = 15;
    private const int VersionAt = 8;
    private const int LengthAt = VersionAt + sizeof(uint);
    private const int ChecksumAt = LengthAt + sizeof(uint);
    private const int MaxMebibytes = 1024;
    private const string Advice = "Copy it again, or make it anew with matchengine-train roads.";

    private static ReadOnlySpan<byte> Signature => "ME-ROADS"u8;

    public static void Write(string path, RoadNetwork network) =>
        UserFile.Save(path, stream => stream.Write(Encode(network)));

    public static RoadNetwork Read(string path) => Decode(ReadBytes(path), path);

    /// <summary>The file as it is, unchecked but for its size.</summary>
    public static byte[] ReadBytes(string path)
    {
        using var stream = UserFile.Open(path);
        if (stream.Length > MaxMebibytes * 1024 * 1024)
        {
            throw new BadInputException($"{path}: a roads file may have {MaxMebibytes} MiB at most.");
        }

        var file = new byte[stream.Length];
        stream.ReadExactly(file);
        return file;
    }

    public static byte[] Encode(RoadNetwork network) => Wrap(RoadsBody.Write(network));

    /// <param name="name">What an error calls the file.</param>
    public static RoadNetwork Decode(byte[] file, string name)
    {
        CheckHeader(file, name);
        try
        {
            return RoadsBody.Read(new MemoryStream(file, HeaderBytes, file.Length - HeaderBytes));
        }
        catch (Exception error) when (error is BadInputException or IOException or FormatException)
        {
            throw new BadInputException($"{name}: the roads file is damaged. {error.Message} {Advice}", error);
        }
    }

    internal static byte[] Wrap(ReadOnlySpan<byte> body)
    {
        var file = new byte[HeaderBytes + body.Length];
        Signature.CopyTo(file);
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(VersionAt), Version);
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(LengthAt), body.Length);
        SHA256.HashData(body, file.AsSpan(ChecksumAt));
        body.CopyTo(file.AsSpan(HeaderBytes));
        return file;
    }

    private static void CheckHeader(ReadOnlySpan<byte> file, string name)
    {
        if (!file.StartsWith(Signature) && !Signature.StartsWith(file))
        {
            throw new BadInputException(
                $"{name}: this is not a roads file. Make one of an extract, with matchengine-train roads."
            );
        }

        if (file.Length < HeaderBytes)
        {
            throw new BadInputException($"{name}: the roads file is cut short, at {file.Length} bytes. {Advice}");
        }

        var length = HeaderBytes + (long)BinaryPrimitives.ReadUInt32LittleEndian(file[LengthAt..]);
        if (file.Length < length)
        {
            throw new BadInputException(
                $"{name}: the roads file is cut short, at {file.Length:N0} of {length:N0} bytes. {Advice}"
            );
        }

        var isIntact = file[ChecksumAt..HeaderBytes].SequenceEqual(SHA256.HashData(file[HeaderBytes..]));
        var version = BinaryPrimitives.ReadUInt32LittleEndian(file[VersionAt..]);
        if (isIntact && version is > Version and <= LastVersion)
        {
            throw new BadInputException(
                $"{name}: the roads file has version {version}, which is newer than this program's {Version}. "
                    + "Upgrade the program, or make the file anew with its own matchengine-train."
            );
        }

        if (version != Version || file.Length != length || !isIntact)
        {
            throw new BadInputException($"{name}: the roads file is damaged. It does not match its header. {Advice}");
        }
    }
}
