using System.Globalization;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Tables;

/// <summary>The wanted cells of one row of a table, whatever kind of file it came from.</summary>
/// <param name="place">The file, and the word for a row in it, such as "trips.csv, line".</param>
/// <param name="cells">As <see cref="Table.Locate"/> orders them. Each is null, text, a number or a time.</param>
/// <param name="separator">That of CSV. Null for any other file.</param>
public sealed class Row(Table table, string place, long number, object?[] cells, char? separator = null)
{
    private static readonly HashSet<string> WordsForMissing = new(StringComparer.OrdinalIgnoreCase)
    {
        "",
        "NA",
        "N/A",
        "NaN",
        "NULL",
        "\\N",
    };

    /// <summary>Why its cells cannot be trusted. See <see cref="Table.KeepsFaultyRows"/>.</summary>
    public BadInputException? Fault { get; internal set; }

    internal ReadOptions Options => table.Options;

    internal char? Separator => separator;

    internal bool IsEmpty => cells.Take(table.Columns.Length).All(IsBlank);

    /// <summary>Its cell under <see cref="DateColumns.OfRow"/>.</summary>
    internal object? Date => cells[^1];

    internal IEnumerable<string> Texts => cells.Select(TextOf);

    /// <summary>The cell without the space around it. Empty if the cell, or an optional column, is missing.</summary>
    public string Text(Column column) => TextOf(Cell(column));

    /// <summary>For a number or a time: whether the cell is empty, or has a word for that, such as NULL.</summary>
    public bool IsMissing(Column column) => WordsForMissing.Contains(Text(column));

    public double? TryNumber(Column column) => ParseNumber(WithDecimalPoint(column));

    public double Number(Column column) => TryNumber(column) ?? throw Expected(column, "a number");

    public PossibleTimes? TryTime(Column column) => table.Times.Read(this, column)?.In(table.Options.TimeZone);

    public PossibleTimes Time(Column column) => TryTime(column) ?? throw ExpectedTime(column, UnixTime.Expected);

    public BadInputException ExpectedTime(Column column, string expected) =>
        table.Times.ExplainMissingDate(this, column) ?? Expected(column, expected);

    public BadInputException Expected(Column column, string expected)
    {
        var text = Text(column);
        var found = text.Length == 0 ? "empty" : Identifier.Quote(text);
        return Error($"{column.Name} is {found}, and must be {expected}");
    }

    public BadInputException Error(string problem) => new($"{place} {number}: {problem}.");

    /// <summary>For a cell that a reader can do without. If it holds something else, the user is told.</summary>
    internal double? NumberIfAny(Column column)
    {
        var value = TryNumber(column);
        if (value is null && !IsMissing(column))
        {
            table.Note($"some cells under {column.Name} are not numbers, and count as empty.");
        }

        return value;
    }

    internal static string TextOf(object? cell) => Convert.ToString(cell, CultureInfo.InvariantCulture)?.Trim() ?? "";

    internal object? Cell(Column column) => cells[Array.IndexOf(table.Columns, column)];

    /// <summary>The cell that holds the date of this time alone.</summary>
    internal object? OwnDate(Column time) => cells[table.Columns.Length + Array.IndexOf(table.TimeColumns, time)];

    internal Money Money(Column column) =>
        column.IsMoney ? Formats.Text.Money.Parse(Text(column)) : new Money(Text(column), Currency: "");

    /// <summary>Parquet and JSON tell numbers from text, and their numbers leave no doubt.</summary>
    internal string WithDecimalPoint(Column column) =>
        Cell(column) is string ? table.Numbers.WithDecimalPoint(this, column) : Text(column);

    /// <summary>Degrees have no thousands, so a comma and a point both mark the decimals.</summary>
    internal double? TryDegrees(Column column) => ParseNumber(Text(column).Replace(',', '.'));

    /// <param name="advice">It follows the problem in a message.</param>
    internal double Amount(Column column, double max, string advice = "")
    {
        var amount = TryNumber(column);
        if (amount is null || amount < 0 || amount > max)
        {
            throw Expected(column, $"a number from 0 to {max:N0}{advice}");
        }

        return amount.Value;
    }

    private static double? ParseNumber(string text)
    {
        var isNumber = double.TryParse(
            text.Replace('−', '-'),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var value
        );
        return isNumber && double.IsFinite(value) ? value : null;
    }

    private static bool IsBlank(object? cell) =>
        cell is null || (cell is string text && string.IsNullOrWhiteSpace(text));
}
