using MatchEngine.Core;

namespace MatchEngine.Formats.Tables;

/// <summary>The one way in for rows of data. It tells CSV, JSON Lines and Parquet apart by content, and streams them.</summary>
public static class Table
{
    /// <summary>The rows that are not empty. Enumerating throws <see cref="BadInputException"/> at a fault in the file.</summary>
    /// <param name="asciiSuffices">The wanted columns hold no free text, so the file's code page does not matter.</param>
    public static IEnumerable<Row> Read(string path, Column[] columns, bool asciiSuffices = false)
    {
        var rows = IsParquet(path) ? ParquetTable.Read(path, columns)
            : FirstCharacter(path) == '{' ? JsonLinesTable.Read(path, columns, asciiSuffices)
            : CsvTable.Read(path, columns, asciiSuffices);
        using var cursor = rows.GetEnumerator();
        Func<bool> advance = cursor.MoveNext;
        while (UserFile.Guard(path, advance))
        {
            if (!cursor.Current.IsEmpty)
            {
                yield return cursor.Current;
            }
        }
    }

    /// <summary>Where each column stands among the headers, or -1 for an optional one that is absent.</summary>
    internal static int[] Locate(string path, Column[] columns, IReadOnlyList<string> headers)
    {
        if (columns.FirstOrDefault(column => !column.IsOptional && column.FindIn(headers) < 0) is { } missing)
        {
            var found = headers.Count == 0 ? "The file is empty" : $"Its columns are {string.Join(", ", headers.Take(30).Select(Identifier.Quote))}";
            throw new BadInputException($"{path}: no column is named {missing.Describe()}. {found}.");
        }

        if (columns.FirstOrDefault(column => column.IsRepeatedIn(headers)) is { } repeated)
        {
            throw new BadInputException($"{path}: two columns are named {Identifier.Quote(headers[repeated.FindIn(headers)])}. Rename or remove one.");
        }

        return [.. columns.Select(column => column.FindIn(headers))];
    }

    private static bool IsParquet(string path)
    {
        using var stream = UserFile.Open(path);
        Span<byte> magic = stackalloc byte[4];
        return stream.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false) == magic.Length && magic.SequenceEqual("PAR1"u8);
    }

    private static int FirstCharacter(string path) => UserFile.Guard(path, () =>
    {
        using var reader = UserFile.OpenText(path, asciiSuffices: true);
        int character;
        do
        {
            character = reader.Read();
        }
        while (character >= 0 && char.IsWhiteSpace((char)character));
        return character;
    });
}
