using System.Collections.Immutable;
using Google.Protobuf;
using MatchEngine.Formats.Files;

namespace MatchEngine.Server.Journal.Format;

/// <summary>What a journal says of a market's roads. Immutable.</summary>
/// <param name="Latest">Null if the market has never had any.</param>
/// <param name="Parts">Those of the published file, in order.</param>
/// <param name="Draft">Those of a file that is on its way into the journal.</param>
internal sealed record StoredRoads(
    RoadsRecord? Latest,
    ImmutableList<ByteString> Parts,
    ImmutableList<ByteString> Draft
)
{
    public static readonly StoredRoads None = new(null, [], []);

    /// <summary>Empty for straight lines.</summary>
    public string Id => Latest?.RoadsId ?? "";

    /// <summary>The roads were published, or straight lines were, and that wins over a replica's own file.</summary>
    public bool IsPublished => Latest?.Published ?? false;

    public StoredRoads After(RoadsPartRecord record) =>
        this with
        {
            Draft = record.First ? [record.Part] : Draft.Add(record.Part),
        };

    public StoredRoads After(RoadsRecord record) =>
        new(record, record is { Published: true, RoadsId.Length: > 0 } ? Draft : [], Draft: []);

    /// <returns>The published file, or null if it is damaged. Its id is its hash.</returns>
    public byte[]? ReadFile()
    {
        var file = new byte[Parts.Sum(part => part.Length)];
        var offset = 0;
        foreach (var part in Parts)
        {
            part.CopyTo(file, offset);
            offset += part.Length;
        }

        return FileId.Of(file) == Id ? file : null;
    }
}
