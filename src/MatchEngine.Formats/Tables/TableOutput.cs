using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;
using MatchEngine.Formats.Text;
using Parquet.Serialization;

namespace MatchEngine.Formats.Tables;

/// <summary>
/// Saves a table in the format that the file's name asks for. The columns are the properties of the rows' type, under
/// their <see cref="JsonPropertyNameAttribute"/>. Times are in UTC.
/// </summary>
internal static class TableOutput
{
    private const string GzipExtension = ".gz";

    private static readonly JsonSerializerOptions Json = new()
    {
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public static void Save<T>(string path, IEnumerable<T> rows)
        where T : class => UserFile.SavePrivate(path, file => Write(file, path, rows));

    public static DateTime ToCell(long microseconds) => UnixTime.ToDateTime(microseconds).UtcDateTime;

    private static void Write<T>(Stream file, string path, IEnumerable<T> rows)
        where T : class
    {
        var isZipped = path.EndsWith(GzipExtension, StringComparison.OrdinalIgnoreCase);
        var unzippedPath = isZipped ? path[..^GzipExtension.Length] : path;
        using var stream = isZipped ? new GZipStream(file, CompressionLevel.Optimal) : file;
        switch (Path.GetExtension(unzippedPath).ToUpperInvariant())
        {
            case ".PARQUET" when isZipped:
                throw new BadInputException($"{path}: Parquet is compressed already. Leave out the .gz.");
            case ".PARQUET":
                WriteParquet(stream, rows);
                break;
            case ".JSONL" or ".NDJSON":
                WriteJsonLines(stream, rows);
                break;
            default:
                WriteCsv(stream, rows);
                break;
        }
    }

    private static void WriteParquet<T>(Stream stream, IEnumerable<T> rows)
    {
        // Given a lazy source, the serializer would enumerate it once for each column, and wrap its errors.
        var all = rows.ToList();
        Task.Run(() => ParquetSerializer.SerializeAsync(all, stream)).GetAwaiter().GetResult();
    }

    private static void WriteJsonLines<T>(Stream stream, IEnumerable<T> rows)
    {
        using var writer = new StreamWriter(stream);
        foreach (var row in rows)
        {
            writer.Write(JsonSerializer.Serialize(row, Json));
            writer.Write('\n');
        }
    }

    private static void WriteCsv<T>(Stream stream, IEnumerable<T> rows)
        where T : class
    {
        var columns = Json.GetTypeInfo(typeof(T)).Properties;
        CsvOutput.Write(stream, [.. columns.Select(column => column.Name)], rows.Select(ToCells));

        object[] ToCells(T row) => [.. columns.Select(column => ToCsvCell(column.Get!(row)))];
    }

    private static object ToCsvCell(object? cell) =>
        cell is DateTime time ? UnixTime.Format(UnixTime.ToMicroseconds(time)) : cell ?? "";
}
