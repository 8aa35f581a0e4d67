using System.Globalization;
using System.Text.RegularExpressions;

namespace MatchEngine.Formats;

/// <summary>Times as the engine counts them, in microseconds since 1970 UTC, to and from how people write them.</summary>
public static partial class UnixTime
{
    public const long MicrosecondsPerSecond = 1_000_000;

    public const string Expected = "a time in ISO 8601, such as 2015-01-10T00:30:00, or a number of seconds";

    private static readonly double EarliestSeconds = (double)ToMicroseconds(DateTimeOffset.MinValue) / MicrosecondsPerSecond;
    private static readonly double LatestSeconds = ToMicroseconds(DateTimeOffset.MaxValue) / MicrosecondsPerSecond;

    public static long ToMicroseconds(DateTimeOffset time) =>
        (time.UtcTicks / TimeSpan.TicksPerMicrosecond) - (DateTimeOffset.UnixEpoch.Ticks / TimeSpan.TicksPerMicrosecond);

    public static DateTimeOffset ToDateTime(long microseconds) => DateTimeOffset.UnixEpoch.AddTicks(microseconds * TimeSpan.TicksPerMicrosecond);

    public static string Format(long microseconds) => ToDateTime(microseconds).ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFF'Z'", CultureInfo.InvariantCulture);

    /// <summary>Null outside the years 1 to 9999, which is where milliseconds taken for seconds land.</summary>
    public static long? FromSeconds(double seconds) =>
        seconds >= EarliestSeconds && seconds <= LatestSeconds ? (long)Math.Round(seconds * MicrosecondsPerSecond) : null;

    /// <summary>
    /// Reads a number of seconds, or a date that starts with its year or spells its month. With no offset it is UTC.
    /// A date such as 03/04/2026 is null, as it could be March or April.
    /// </summary>
    public static long? Parse(string text)
    {
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds))
        {
            return FromSeconds(seconds);
        }

        var zoned = text.EndsWith(" UTC", StringComparison.OrdinalIgnoreCase) ? text[..^4] : text;
        return UnambiguousDate().IsMatch(zoned) && DateTimeOffset.TryParse(zoned, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? ToMicroseconds(time)
            : null;
    }

    [GeneratedRegex(@"^\s*\d{4}[-/.]\d\d?[-/.]\d|[A-Za-z]{3}.*\d{4}")]
    private static partial Regex UnambiguousDate();
}
