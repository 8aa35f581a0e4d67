using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.CommandLine;

/// <summary>The options that take one part of a file, so that another part is left to judge on.</summary>
internal static class WindowOptions
{
    public static readonly Option<string> From = new("--from")
    {
        HelpName = "TIME",
        Description = "Use the records from this time on, such as 2015-01-10T00:00.",
    };
    public static readonly Option<string> To = new("--to")
    {
        HelpName = "TIME",
        Description = "Use the records before this time.",
    };

    public static Period ReadWindow(this ParseResult parsed, ReadOptions options)
    {
        var start = ReadTime(parsed, From, options) ?? long.MinValue;
        var end = ReadTime(parsed, To, options) ?? long.MaxValue;
        if (start >= end)
        {
            throw new BadInputException("--from must be earlier than --to.");
        }

        return new Period(start, end);
    }

    /// <summary>The events of a log that lie in the window.</summary>
    public static IEnumerable<LoggedEvent> ReadEvents(this ParseResult parsed, string path)
    {
        var options = parsed.GetReadOptions();
        var window = parsed.ReadWindow(options);
        var all = EventLog.ReadInOrder(path, options);
        var inWindow = all.Where(logged => window.Contains(logged.TimeMicroseconds));
        if (!inWindow.Any() && all.Any())
        {
            var times = new Period(all.First().TimeMicroseconds, all.Last().TimeMicroseconds);
            throw new BadInputException($"{path}: no event lies within --from and --to. The log goes {times}.");
        }

        return inWindow;
    }

    private static long? ReadTime(ParseResult parsed, Option<string> option, ReadOptions options)
    {
        var text = parsed.GetValue(option);
        if (text is null)
        {
            return null;
        }

        var time = UnixTime.Parse(text, options.DateOrder, options.TimeZone);
        if (time is null)
        {
            throw new BadInputException($"{option.Name} is {Identifier.Quote(text)}, and must be {UnixTime.Expected}.");
        }

        return time;
    }
}
