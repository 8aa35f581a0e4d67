namespace MatchEngine.Formats;

/// <summary>
/// A market file or a model names its roads relative to itself, so that a folder with both can be moved.
/// </summary>
public static class RoadsPaths
{
    /// <summary>The path that opens the roads which a file names.</summary>
    public static string? AsReadFrom(string filePath, string? roads) =>
        roads is null ? null : Path.GetFullPath(roads, FolderOf(filePath));

    /// <summary>What that file should call the roads.</summary>
    public static string? AsWrittenTo(string filePath, string? roads) =>
        roads is null
            ? null
            : Path.GetRelativePath(FolderOf(filePath), roads).Replace(Path.DirectorySeparatorChar, '/');

    /// <summary>What a model that was fetched from an engine calls the roads that lie beside it.</summary>
    public static string OfFetched(string roadsId) => $"{roadsId}.roads";

    private static string FolderOf(string filePath) => Path.GetDirectoryName(Path.GetFullPath(filePath))!;
}
