using System.Security.Cryptography;

namespace MatchEngine.Formats.Files;

/// <summary>What a model or a roads file is known by: the first 12 hex digits of its SHA-256.</summary>
public static class FileId
{
    public static string Of(ReadOnlySpan<byte> file) => Convert.ToHexStringLower(SHA256.HashData(file))[..12];
}
