using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Tables;

/// <summary>
/// The one way to read rows of data. It tells CSV, JSON Lines, Parquet and Excel workbooks apart by their content, and
/// streams them. Not thread-safe.
/// </summary>
public sealed class Table(string path, Column[] columns, ReadOptions? options = null)
{
    private const int MaxHeadersInMessage = 30;
    private const string EncodingAdvice =
        "Save it as UTF-8, or name its encoding, as in --encoding windows-1252 or --encoding utf-16.";

    private readonly TextFile _text = new(path, options?.Encoding, EncodingAdvice);

    /// <summary>Whether a row of CSV with too many fields is given out, with a <see cref="Row.Fault"/>.</summary>
    public bool KeepsFaultyRows { get; init; }

    internal string Path => path;

    internal Column[] Columns => columns;

    internal ReadOptions Options { get; } = options ?? new ReadOptions();

    /// <summary>In the order in which their times follow each other in a row.</summary>
    internal Column[] TimeColumns { get; } = Array.FindAll(columns, column => column.IsTime);

    internal TableNumbers Numbers => field ??= new TableNumbers(this);

    internal TableTimes Times => field ??= new TableTimes(this);

    /// <summary><see cref="Columns"/>, with the user's header in place of our names wherever there is one.</summary>
    internal Column[] ColumnsInFile { get; } = Array.ConvertAll(columns, column => Rename(column, options));

    /// <summary>The rows that are not empty.</summary>
    /// <exception cref="BadInputException">Enumerating reached a fault in the file.</exception>
    public IEnumerable<Row> Read()
    {
        using var rows = ReadAllRows().GetEnumerator();
        Func<bool> moveNext = rows.MoveNext;
        while (_text.ExplainErrors(moveNext))
        {
            if (!rows.Current.IsEmpty)
            {
                yield return rows.Current;
            }
        }
    }

    /// <summary>Whether the file starts as this table, rows or none. If not, <see cref="Read"/> says why.</summary>
    public bool HasColumns()
    {
        try
        {
            _ = Read().Any();
            return true;
        }
        catch (BadInputException)
        {
            return false;
        }
    }

    internal TextReader OpenText() => _text.Open();

    internal void Note(string sentence) => Options.Note($"{path}: {sentence}");

    /// <summary>How many of the wanted columns a row would name, if it were the header.</summary>
    internal int CountColumnsIn(string[] fields) => ColumnsInFile.Count(column => column.FindIn(fields) >= 0);

    /// <summary>
    /// The index of each column among the headers, or -1 for an optional one that is absent. After them come those of
    /// each time's own date, and last that of the row's date.
    /// </summary>
    /// <param name="mayLackOptional">
    /// Whether an optional column may be absent even though the user named it, as it may from one row of JSON.
    /// </param>
    internal int[] Locate(string place, IReadOnlyList<string> headers, bool mayLackOptional = false)
    {
        var missing = columns.Zip(ColumnsInFile).Where(pair => IsMissing(pair.First, pair.Second)).ToList();
        if (missing.Count > 0)
        {
            var names = string.Join(", and none is named ", missing.Select(pair => pair.Second.Describe()));
            var advice = AdviceForMissing(missing.ConvertAll(pair => pair.First), headers);
            throw new BadInputException($"{place}: no column is named {names}. {advice}");
        }

        foreach (var column in ColumnsInFile)
        {
            if (column.IsRepeatedIn(headers))
            {
                var header = Identifier.Quote(headers[column.FindIn(headers)]);
                throw new BadInputException($"{place}: two columns are named {header}. Rename or remove one.");
            }
        }

        var indexes = Array.ConvertAll(ColumnsInFile, column => column.FindIn(headers));
        var ownDates = TimeColumns
            .Select(time => indexes[Array.IndexOf(columns, time)])
            .Select(index => index < 0 ? -1 : DateColumns.FindOwn(headers[index], headers));
        var date = TimeColumns.Length == 0 ? -1 : Rename(DateColumns.OfRow, Options).FindIn(headers);
        return [.. indexes, .. ownDates, date];

        bool IsMissing(Column column, Column inFile)
        {
            var isOptional = mayLackOptional ? column.IsOptional || column.IsSparse : inFile.IsOptional;
            return !isOptional && inFile.FindIn(headers) < 0;
        }
    }

    private static Column Rename(Column column, ReadOptions? options)
    {
        var header = options?.Headers.FirstOrDefault(entry => entry.Key.Name == column.Name).Value;
        return header is null ? column : new Column(header);
    }

    private static string AdviceForMissing(List<Column> missing, IReadOnlyList<string> headers)
    {
        if (headers.Count == 0)
        {
            return "The file is empty.";
        }

        // Such numbers may be somebody's place, so they are not shown.
        if (headers.Any(header => (DecimalMark.Evident(header) ?? DecimalMark.Ambiguous(header)) is not null))
        {
            return "The file starts with numbers. Put a header above them.";
        }

        var shown = string.Join(", ", headers.Take(MaxHeadersInMessage).Select(Identifier.Quote));
        var flags = string.Join(' ', missing.Select(column => $"--column {column.Name}=HEADER"));
        var advice = $"Its columns are {shown}. Say which {(missing.Count == 1 ? "it is" : "they are")} with {flags}.";
        return string.Join(' ', missing.Select(column => column.AdviceIfMissing).OfType<string>().Prepend(advice));
    }

    private IEnumerable<Row> ReadAllRows()
    {
        var start = ReadFirstBytes();
        if (start.SequenceEqual("PAR1"u8))
        {
            return ParquetTable.Read(this);
        }

        if (start.SequenceEqual("PARE"u8))
        {
            throw new BadInputException($"{path}: this Parquet file is encrypted. Write it again with no key.");
        }

        if (WorkbookTable.IsStartOfWorkbook(start))
        {
            return WorkbookTable.Read(this);
        }

        if (_text.ExplainErrors(StartsWithBrace))
        {
            return JsonLinesTable.Read(this);
        }

        return CsvTable.Read(this);
    }

    private ReadOnlySpan<byte> ReadFirstBytes()
    {
        using var stream = UserFile.Open(path);
        var start = new byte[4];
        return start.AsSpan(0, stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false));
    }

    private bool StartsWithBrace()
    {
        using var reader = OpenText();
        var character = reader.Read();
        while (character >= 0 && char.IsWhiteSpace((char)character))
        {
            character = reader.Read();
        }

        return character == '{';
    }
}
