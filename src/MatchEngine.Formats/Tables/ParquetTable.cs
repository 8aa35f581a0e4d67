using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;
using Parquet;
using Parquet.Schema;

namespace MatchEngine.Formats.Tables;

/// <summary>
/// Reads the wanted columns of a Parquet file, one row group at a time. A nested field goes by its whole path, such as
/// refund.fare.
/// </summary>
internal static class ParquetTable
{
    public static IEnumerable<Row> Read(Table table)
    {
        var path = table.Path;
        using var stream = UserFile.Open(path);
        var reader = Decode(path, () => ParquetReader.CreateAsync(stream));
        var types = new ParquetTypes(table, reader.Metadata!);
        var fields = Decode(path, () => Task.FromResult(Flatten(reader.Schema.Fields, prefix: "").ToList()));
        var indexes = table.Locate(path, fields.ConvertAll(field => field.Name));
        var columns = Array.ConvertAll(indexes, index => index < 0 ? null : ToColumn(path, fields[index], types));
        var place = $"{path}, row";
        var number = 0L;
        foreach (var group in reader.RowGroups)
        {
            var values = Array.ConvertAll(columns, column =>
                column is null ? null : Decode(path, () => column.ReadAsync(group), column.Name)
            );
            for (var row = 0; row < group.RowCount; row++)
            {
                number++;
                yield return new Row(table, place, number, Array.ConvertAll(values, cellAt => cellAt?.Invoke(row)));
            }
        }
    }

    private static IEnumerable<(string Name, Field Field)> Flatten(IEnumerable<Field> fields, string prefix) =>
        fields.SelectMany(field =>
            field is StructField nested
                ? Flatten(nested.Fields, $"{prefix}{field.Name}.")
                : [(prefix + field.Name, field)]
        );

    private static ParquetColumn ToColumn(string path, (string Name, Field Field) named, ParquetTypes types)
    {
        if (named.Field is not DataField { IsArray: false } field)
        {
            throw new BadInputException(
                $"{path}: the column {Identifier.Quote(named.Name)} holds lists. "
                    + "Join each list into one text, as in xl|pets."
            );
        }

        return new ParquetColumn(named.Name, field, types.ToCellOf(named.Name, field));
    }

    // The library has no synchronous API, and throws many kinds of exception for a damaged file.
    private static T Decode<T>(string path, Func<Task<T>> read, string? column = null)
    {
        try
        {
            return Task.Run(read).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is NotSupportedException or NotImplementedException)
        {
            var part = column is null ? "one of its columns" : $"the column {Identifier.Quote(column)}";
            throw new BadInputException(
                $"{path}: {part} is stored in a way that MatchEngine cannot read. Write the needed columns again "
                    + $"with the plain encoding and Snappy or ZSTD, or as CSV. {error.Message}",
                error
            );
        }
        catch (Exception error) when (error is not BadInputException)
        {
            throw new BadInputException($"{path}: this Parquet file is damaged or cut short. {error.Message}", error);
        }
    }
}
