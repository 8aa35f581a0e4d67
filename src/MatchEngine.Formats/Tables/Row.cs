using System.Globalization;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Tables;

/// <summary>The wanted cells of one row of a table, whatever kind of file it came from.</summary>
/// <param name="place">The file, and the word for a row in it, such as "trips.csv, line".</param>
/// <param name="cells">One for each column: null, text, a number or a time.</param>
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

    internal bool IsEmpty => Array.TrueForAll(cells, IsBlank);

    /// <summary>The cell without the space around it. Empty if the cell, or an optional column, is missing.</summary>
    public string Text(Column column) => Convert.ToString(Cell(column), CultureInfo.InvariantCulture)?.Trim() ?? "";

    /// <summary>For a number or a time: whether the cell is empty, or has a word for that, such as NULL.</summary>
    public bool IsMissing(Column column) => WordsForMissing.Contains(Text(column));

    public double? TryNumber(Column column) => ParseNumber(WithDecimalPoint(column));

    public double Number(Column column) => TryNumber(column) ?? throw Expected(column, "a number");

    public PossibleTimes? TryTime(Column column)
    {
        var written = Cell(column) is DateTime time ? WrittenTime.Of(time) : ParseTime(column);
        return written?.In(table.Options.TimeZone);
    }

    public PossibleTimes Time(Column column) => TryTime(column) ?? throw Expected(column, UnixTime.Expected);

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

    internal string WithoutCurrency(Column column) => column.IsMoney ? Money.Parse(Text(column)).Number : Text(column);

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

    private object? Cell(Column column) => cells[Array.IndexOf(table.Columns, column)];

    private WrittenTime? ParseTime(Column column)
    {
        var text = Text(column);
        if (YearLastDate.Parse(text) is not { NeedsOrder: true })
        {
            var hasTimeOfDay = text.Contains(':');
            return hasTimeOfDay ? UnixTime.ParseAsWritten(text) : ParseCountOrDate(column);
        }

        var order = table.FindDateOrder();
        if (order is null)
        {
            throw Error(
                $"{column.Name} is {Identifier.Quote(text)}, and no date in the file shows whether the day or the "
                    + "month comes first. Give --date-order dmy or --date-order mdy"
            );
        }

        return UnixTime.ParseAsWritten(text, order);
    }

    private WrittenTime? ParseCountOrDate(Column column)
    {
        var text = WithDecimalPoint(column);
        if (
            decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var count)
            && SpreadsheetDates.IsInRange((double)count)
            && table.HasSpreadsheetDates(column)
        )
        {
            return SpreadsheetDates.ToTime(count);
        }

        return UnixTime.ParseAsWritten(text);
    }

    /// <summary>Amounts in two currencies cannot be added up.</summary>
    private void CheckCurrency(Column column)
    {
        var currency = Money.Parse(Text(column)).Currency;
        if (currency.Length == 0)
        {
            return;
        }

        table.Currency ??= currency;
        if (currency != table.Currency)
        {
            throw Error(
                $"{column.Name} is {Identifier.Quote(Text(column))}, and an earlier amount is in {table.Currency}. "
                    + "Convert the file to one currency"
            );
        }
    }

    /// <summary>Refuses 1.200 in a file of decimal commas, and 1,200 in a file of decimal points.</summary>
    private void CheckDecimalMark(Column column, string text)
    {
        var mark = DecimalMark.Ambiguous(text);
        if (mark is null || table.UsesDecimalMark(mark.Value))
        {
            return;
        }

        var otherMark = mark == '.' ? ',' : '.';
        if (table.UsesDecimalMark(otherMark))
        {
            throw Error(
                $"{column.Name} is {Identifier.Quote(text)}, but other numbers in the file have '{otherMark}' before "
                    + $"their decimals, so this '{mark}' may separate thousands. Save the file with one decimal mark "
                    + "and no thousands separators"
            );
        }
    }

    /// <summary>Turns both 1,234.5 and 1.234,5 into 1234.5.</summary>
    private string WithDecimalPoint(Column column)
    {
        if (column.IsMoney)
        {
            CheckCurrency(column);
        }

        var text = DecimalMark.WithoutGaps(WithoutCurrency(column));
        var commaMayBeDecimal = separator is not (null or ',');
        if (commaMayBeDecimal)
        {
            CheckDecimalMark(column, text);
        }

        var lastComma = text.LastIndexOf(',');
        if (lastComma < 0)
        {
            return text;
        }

        var lastPoint = text.LastIndexOf('.');
        if (lastPoint > lastComma)
        {
            return text.Replace(",", "", StringComparison.Ordinal);
        }

        // 1,234 could be a thousand or a little over one. Unless the file's other numbers show which, its comma
        // stays, so that it fails to parse as either.
        var digitsAfterComma = text.Length - lastComma - 1;
        if (lastPoint < 0 && digitsAfterComma == 3 && !commaMayBeDecimal)
        {
            var isThousands = separator == ',' && table.UsesDecimalMark('.') && !table.UsesDecimalMark(',');
            return isThousands ? text.Replace(",", "", StringComparison.Ordinal) : text;
        }

        return text.Replace(".", "", StringComparison.Ordinal).Replace(',', '.');
    }
}
