using System.Globalization;
using System.Text.RegularExpressions;

namespace MatchEngine.Formats.Text;

/// <summary>A time with no date, such as 18:30, 6:30:05 PM or 18:30:00+02:00.</summary>
internal static partial class TimeOfDay
{
    /// <summary>As that time on the first day of 1970. Timetables count on past midnight, as in 24:05.</summary>
    /// <returns>Null for any other text.</returns>
    public static WrittenTime? Parse(string text)
    {
        if (Pattern().Match(text) is not { Success: true } match)
        {
            return null;
        }

        var (days, hour) = Math.DivRem(int.Parse(match.Groups["hour"].ValueSpan, CultureInfo.InvariantCulture), 24);
        var half = match.Groups["half"] is { Success: true } letter ? $" {letter.Value}M" : "";
        return UnixTime.ParseAsWritten($"1970-01-0{1 + days} {hour}{match.Groups["rest"]}{half}{match.Groups["zone"]}");
    }

    /// <summary>A spreadsheet keeps a time as a part of a day, such as 0.75.</summary>
    public static WrittenTime OfPartOfDay(double part) =>
        new((long)Math.Round(part * TimeSpan.SecondsPerDay) * UnixTime.MicrosecondsPerSecond, IsLocal: true);

    [GeneratedRegex(
        @"^(?<hour>[0-3]?[0-9])(?<rest>:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?)"
            + @"(?:\s*(?<half>[ap])\.?\s?m\.?)?(?<zone>Z| UTC|\s?[-+][0-9]{2}(?::?[0-9]{2})?)?\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Pattern();
}
