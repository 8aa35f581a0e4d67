using System.CommandLine;
using System.Globalization;
using System.Text;
using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using NodaTime;

namespace MatchEngine.Terminal;

/// <summary>The options of every command that reads a table.</summary>
public static class TableOptions
{
    private const string Skip = "skip";

    private static readonly Option<string[]> Headers = new("--column")
    {
        HelpName = "NAME=HEADER",
        Description = "Your file's header for one of our columns, as in time=created_at. It may repeat.",
    };
    public static readonly Option<string[]> EventWords = new("--event-name")
    {
        HelpName = "KIND=WORD",
        Description =
            $"Your log's word for an event or a status, as in abandonment=cancelled, or {Skip}=WORD. It may repeat.",
    };
    private static readonly Option<string> Order = new("--date-order")
    {
        HelpName = "dmy|mdy",
        Description = "How to read 03/04/2026. [default: as other dates in the file show]",
    };
    private static readonly Option<string> Date = new("--date")
    {
        HelpName = "YYYY-MM-DD",
        Description = "The day of a table that has times of day alone, such as 18:30.",
    };
    private static readonly Option<string> EncodingName = new("--encoding")
    {
        HelpName = "NAME",
        Description = "Such as windows-1252 or shift_jis, for a file with no byte-order mark. [default: utf-8]",
    };

    private static readonly Option<string> TimeZoneName = new("--time-zone")
    {
        HelpName = "NAME",
        Description = "Such as America/Chicago, for times that have no offset. [default: UTC]",
    };

    public static IEnumerable<Option> All => [Headers, Order, Date, EncodingName, TimeZoneName];

    public static Command WithTableOptions(this Command command) => command.With(All);

    public static Command WithEventLogOptions(this Command command) => command.With([.. All, EventWords]);

    /// <param name="columns">Those of all the tables that the command reads. Null stands for an event log's.</param>
    public static ReadOptions GetReadOptions(this ParseResult parsed, IEnumerable<Column>? columns = null)
    {
        var isEventLog = columns is null;
        return new ReadOptions
        {
            Headers = ReadHeaders(parsed, [.. columns ?? EventLog.Columns, DateColumns.OfRow]),
            EventWords = isEventLog ? ReadEventWords(parsed) : [],
            DateOrder = ReadDateOrder(parsed),
            Date = ReadDate(parsed),
            Encoding = ReadEncoding(parsed),
            TimeZone = ReadTimeZone(parsed),
            Note = PrintEachOnce(),
        };
    }

    private static Action<string> PrintEachOnce()
    {
        var printed = new HashSet<string>();
        return note =>
        {
            if (printed.Add(note))
            {
                Console.Error.WriteLine($"note: {note}");
            }
        };
    }

    private static DateTimeZone? ReadTimeZone(ParseResult parsed)
    {
        var name = parsed.GetValue(TimeZoneName);
        if (name is null)
        {
            return null;
        }

        return TimeZones.Find(name)
            ?? throw new BadInputException(
                $"{TimeZoneName.Name} is {Identifier.Quote(name)}, which is no time zone. "
                    + $"{Spelling.Suggest(name, TimeZones.Names)}Give a name such as America/Chicago or UTC+02."
            );
    }

    private static Dictionary<Column, string> ReadHeaders(ParseResult parsed, List<Column> columns)
    {
        var headers = new Dictionary<Column, string>();
        var names = columns.Select(column => column.Name);
        foreach (var text in parsed.GetValue(Headers) ?? [])
        {
            var (name, header) = SplitPair(Headers, text, names, IsOurs);
            headers[columns.First(column => column.HasName(name))] = header;
        }

        return headers;

        bool IsOurs(string name) => columns.Exists(column => column.HasName(name));
    }

    private static Dictionary<string, string?> ReadEventWords(ParseResult parsed)
    {
        var words = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        var kinds = EventLog.Kinds.Keys.Append(Skip);
        foreach (var text in parsed.GetValue(EventWords) ?? [])
        {
            var (kind, word) = SplitPair(EventWords, text, kinds, IsOurs);
            words[word] = kind == Skip ? null : kind;
        }

        return words;

        static bool IsOurs(string kind) => kind == Skip || EventLog.Kinds.ContainsKey(kind);
    }

    private static DateOrder? ReadDateOrder(ParseResult parsed)
    {
        var text = parsed.GetValue(Order);
        if (text is null)
        {
            return null;
        }

        return text.ToUpperInvariant() switch
        {
            "DMY" => DateOrder.DayFirst,
            "MDY" => DateOrder.MonthFirst,
            _ => throw new BadInputException($"{Order.Name} is {Identifier.Quote(text)}, and must be dmy or mdy."),
        };
    }

    private static DateTime? ReadDate(ParseResult parsed)
    {
        var text = parsed.GetValue(Date);
        if (text is null)
        {
            return null;
        }

        var isNumber = double.TryParse(text, CultureInfo.InvariantCulture, out _);
        if (
            isNumber
            || UnixTime.Parse(text, ReadDateOrder(parsed)) is not { } time
            || time % TimeSpan.MicrosecondsPerDay != 0
        )
        {
            throw new BadInputException(
                $"{Date.Name} is {Identifier.Quote(text)}, and must be a date such as 2026-03-06."
            );
        }

        return UnixTime.ToDateTime(time).DateTime;
    }

    private static Encoding? ReadEncoding(ParseResult parsed)
    {
        var name = parsed.GetValue(EncodingName);
        if (name is null)
        {
            return null;
        }

        return TextFile.FindEncoding(name)
            ?? throw new BadInputException(
                $"{EncodingName.Name} is {Identifier.Quote(name)}, and must name an encoding, such as windows-1251."
            );
    }

    /// <summary>Splits a pair such as <c>time=created_at</c>. Our name may stand on either side.</summary>
    /// <param name="ourNames">The names to list in an error message.</param>
    private static (string Ours, string Theirs) SplitPair(
        Option option,
        string text,
        IEnumerable<string> ourNames,
        Func<string, bool> isOurs
    )
    {
        var parts = text.Split('=', 2, StringSplitOptions.TrimEntries);
        var left = parts[0];
        var right = parts.Length > 1 ? parts[1] : "";
        if (isOurs(left) && right.Length > 0)
        {
            return (left, right);
        }

        if (isOurs(right) && left.Length > 0)
        {
            return (right, left);
        }

        throw new BadInputException(
            $"{option.Name} is {Identifier.Quote(text)}, and must be {option.HelpName}. "
                + $"{Spelling.Suggest(left, ourNames)}On the left may stand {string.Join(", ", ourNames)}."
        );
    }
}
