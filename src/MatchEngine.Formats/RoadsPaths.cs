using MatchEngine.Core.Markets;

namespace MatchEngine.Formats;

/// <summary>
/// A market file or a model names its roads relative to itself, so that a folder with both can be moved.
/// </summary>
public static class RoadsPaths
{
    /// <summary>The market with a path to its roads that can be opened.</summary>
    public static MapMarket AsReadFrom(this MapMarket market, string filePath) =>
        market.RoadsPath is { } roads ? market.WithRoadsPath(NamedBy(filePath, roads)) : market;

    /// <summary>The path that opens the roads which a file names.</summary>
    public static string NamedBy(string filePath, string roads) => Path.GetFullPath(roads, FolderOf(filePath));

    /// <summary>The market with its roads named as that file should name them.</summary>
    public static MapMarket AsWrittenTo(this MapMarket market, string filePath)
    {
        if (market.RoadsPath is not { } roads)
        {
            return market;
        }

        var relative = Path.GetRelativePath(FolderOf(filePath), roads);
        return market.WithRoadsPath(relative.Replace(Path.DirectorySeparatorChar, '/'));
    }

    /// <summary>What a model that was fetched from an engine calls the roads that lie beside it.</summary>
    public static string OfFetched(string roadsId) => $"{roadsId}.roads";

    private static string FolderOf(string filePath) => Path.GetDirectoryName(Path.GetFullPath(filePath))!;
}
