using MatchEngine.Core.Markets;

namespace MatchEngine.Formats;

/// <summary>
/// A market file or a model names its roads relative to itself, so that a folder with both can be moved.
/// </summary>
public static class RoadsPaths
{
    /// <summary>The market with a path to its roads that can be opened.</summary>
    public static MapMarket AsReadFrom(this MapMarket market, string filePath) =>
        market.RoadsPath is { } roads ? market.WithRoadsPath(Path.GetFullPath(roads, FolderOf(filePath))) : market;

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

    private static string FolderOf(string filePath) => Path.GetDirectoryName(Path.GetFullPath(filePath))!;
}
