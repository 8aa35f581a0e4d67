using System.Globalization;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Tables;

/// <summary>Reads the times of a table. Where a cell can mean two things, the rest of the file decides.</summary>
internal sealed class TableTimes(Table table)
{
    private const long Day = TimeSpan.MicrosecondsPerDay;

    /// <summary>A later step of a row may be stamped this much before an earlier one, and be of the same day.</summary>
    private const long Disorder = TimeSpan.MicrosecondsPerHour;

    private readonly Dictionary<Column, bool> _hasSpreadsheetDates = [];
    private readonly Dictionary<Column, bool> _hasPartsOfDays = [];
    private DateOrder? _dateOrder = table.Options.DateOrder;

    public WrittenTime? Read(Row row, Column column)
    {
        if (TimeOfDayIn(row, column) is not { } time)
        {
            return ReadWhole(row, column);
        }

        if (!IsBlank(row.OwnDate(column)))
        {
            return OnDate(row, row.OwnDate(column), time);
        }

        // The row's date is that of its first time, and the others may lie on the far side of midnight.
        var anchor = Array.Find(table.TimeColumns, other => HasDate(row, other))
            ?? Array.Find(table.TimeColumns, other => TimeOfDayIn(row, other) is not null)!;
        if (anchor == column)
        {
            return OnDate(row, DateOf(row), time);
        }

        var isLater = Array.IndexOf(table.TimeColumns, column) > Array.IndexOf(table.TimeColumns, anchor);
        var offset = isLater ? -Disorder : Disorder - Day;
        return Read(row, anchor) is { } known && IsUsual(known) ? Beside(known, time, offset) : null;
    }

    /// <summary>Why a time of day cannot be read. Null if the cell holds something else.</summary>
    public BadInputException? ExplainMissingDate(Row row, Column column)
    {
        if (TimeOfDayIn(row, column) is null)
        {
            return null;
        }

        var date = IsBlank(row.OwnDate(column)) ? DateOf(row) : row.OwnDate(column);
        var cause = IsBlank(date)
            ? "has no date. Name the column of dates with --column date=HEADER, or give the day as in --date 2026-03-06"
            : $"its date is {Identifier.Quote(Row.TextOf(date))}, which must be a date such as 2026-03-06";
        return row.Error($"{column.Name} is {Identifier.Quote(row.Text(column))}, and {cause}");
    }

    /// <summary>A date such as 0001-01-01 or 9999-12-31 stands for none, and has no day beside it.</summary>
    private static bool IsUsual(WrittenTime time) => UnixTime.ToDateTime(time.Microseconds).Year is >= 1970 and < 9999;

    private static bool IsBlank(object? cell) => Row.TextOf(cell).Length == 0;

    private object? DateOf(Row row) => IsBlank(row.Date) ? table.Options.Date : row.Date;

    private bool HasDate(Row row, Column column) =>
        TimeOfDayIn(row, column) is null ? ReadWhole(row, column) is not null : !IsBlank(row.OwnDate(column));

    /// <summary>That time of day, within the 24 hours that start at an offset from a known time.</summary>
    private WrittenTime Beside(WrittenTime known, WrittenTime timeOfDay, long offset)
    {
        var zone = table.Options.TimeZone;
        var earliest = known.In(zone).Earlier + offset;
        var time = timeOfDay with { Microseconds = (((known.Microseconds / Day) - 3) * Day) + timeOfDay.Microseconds };
        while (time.In(zone).Later < earliest)
        {
            time = time with { Microseconds = time.Microseconds + Day };
        }

        return time;
    }

    private WrittenTime? OnDate(Row row, object? date, WrittenTime timeOfDay) =>
        ReadDate(row, date) is { } day && IsUsual(day)
            ? timeOfDay with
            {
                Microseconds = (day.Microseconds / Day * Day) + timeOfDay.Microseconds,
            }
            : null;

    private WrittenTime? ReadDate(Row row, object? cell)
    {
        if (cell is DateTime date)
        {
            return WrittenTime.Of(date);
        }

        var text = Row.TextOf(cell);
        if (!decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            // A date may be written as its midnight, with an offset that would move it to the day before.
            var endOfDate = text.IndexOf("00:00:00", StringComparison.Ordinal);
            return Parse(row, "the date", endOfDate > 0 ? text[..endOfDate].TrimEnd('T', ' ') : text);
        }

        if (SpreadsheetDates.IsInRange((double)number))
        {
            return SpreadsheetDates.ToTime(number);
        }

        return DateTime.TryParseExact(text, "yyyyMMdd", CultureInfo.InvariantCulture, DateTimeStyles.None, out date)
            ? WrittenTime.Of(date)
            : null;
    }

    private WrittenTime? TimeOfDayIn(Row row, Column column)
    {
        if (!column.IsTime || row.Cell(column) is DateTime)
        {
            return null;
        }

        var text = row.Text(column);
        if (text.Contains(':'))
        {
            return TimeOfDay.Parse(text);
        }

        var hasDate = !IsBlank(row.OwnDate(column)) || !IsBlank(DateOf(row));
        return hasDate && row.TryNumber(column) is >= 0 and <= 1 and var part && HasPartsOfDays(column)
            ? TimeOfDay.OfPartOfDay(part)
            : null;
    }

    private WrittenTime? ReadWhole(Row row, Column column)
    {
        if (row.Cell(column) is DateTime time)
        {
            return WrittenTime.Of(time);
        }

        var text = row.Text(column);
        if (text.Contains(':') || YearLastDate.Parse(text) is not null)
        {
            return Parse(row, column.Name, text);
        }

        text = row.WithDecimalPoint(column);
        if (
            decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var count)
            && SpreadsheetDates.IsInRange((double)count)
            && HasSpreadsheetDates(column)
        )
        {
            return SpreadsheetDates.ToTime(count);
        }

        return UnixTime.ParseAsWritten(text);
    }

    private WrittenTime? Parse(Row row, string name, string text)
    {
        if (YearLastDate.Parse(text) is not { NeedsOrder: true })
        {
            return UnixTime.ParseAsWritten(text);
        }

        // The first date that can be read only one way gives the order.
        _dateOrder ??= table
            .Read()
            .SelectMany(other => other.Texts)
            .Select(cell => YearLastDate.Parse(cell)?.EvidentOrder())
            .FirstOrDefault(order => order is not null);
        if (_dateOrder is null)
        {
            throw row.Error(
                $"{name} is {Identifier.Quote(text)}, and no date in the file shows whether the day or the "
                    + "month comes first. Give --date-order dmy or --date-order mdy"
            );
        }

        return UnixTime.ParseAsWritten(text, _dateOrder);
    }

    private IEnumerable<double> NumbersIn(Column column) =>
        table.Read().Select(row => row.TryNumber(column)).OfType<double>();

    /// <summary>Whether a column's numbers are a spreadsheet's times of day, where they could be seconds.</summary>
    private bool HasPartsOfDays(Column column)
    {
        if (!_hasPartsOfDays.TryGetValue(column, out var hasParts))
        {
            hasParts = NumbersIn(column).All(number => number <= 1);
            _hasPartsOfDays[column] = hasParts;
        }

        return hasParts;
    }

    /// <summary>Whether a column's numbers are a spreadsheet's dates, where they could be seconds.</summary>
    private bool HasSpreadsheetDates(Column column)
    {
        if (_hasSpreadsheetDates.TryGetValue(column, out var known))
        {
            return known;
        }

        var reading = SpreadsheetDates.Judge(NumbersIn(column));
        if (reading == SpreadsheetDates.Reading.Dates)
        {
            table.Note($"the numbers under {column.Name} are read as a spreadsheet's dates, which count days.");
        }
        else if (reading == SpreadsheetDates.Reading.LikelySeconds)
        {
            table.Note(
                $"the numbers under {column.Name} are read as seconds. If they are a spreadsheet's dates, "
                    + "which would span over three years, format them as dates and save the file again."
            );
        }

        _hasSpreadsheetDates[column] = reading == SpreadsheetDates.Reading.Dates;
        return _hasSpreadsheetDates[column];
    }
}
