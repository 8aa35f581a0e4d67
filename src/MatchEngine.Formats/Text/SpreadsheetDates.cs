using MatchEngine.Core.Statistics;

namespace MatchEngine.Formats.Text;

/// <summary>A spreadsheet's numbers for dates, such as 46087.51, which count days from the end of 1899.</summary>
internal static class SpreadsheetDates
{
    /// <summary>Three years of days, or 18 minutes of seconds.</summary>
    private const double WidestSpan = 1100;
    private const int DecimalsOfMillisecond = 8;

    public enum Reading
    {
        Seconds,

        /// <summary>They have the size of dates, but would span many years.</summary>
        LikelySeconds,
        Dates,
    }

    /// <summary>Whether it would be a date of the years 2000 to 2050.</summary>
    public static bool IsInRange(double number) => number is >= 36_526 and < 55_154;

    /// <summary>What the numbers of one column are. The outer twentieths do not count, as they may be strays.</summary>
    /// <param name="numbers">At least one.</param>
    public static Reading Judge(IEnumerable<double> numbers)
    {
        var (low, high) = Quantile.TrimmedRange(numbers, 0.05);
        if (!IsInRange(low) || !IsInRange(high))
        {
            return Reading.Seconds;
        }

        return high - low <= WidestSpan ? Reading.Dates : Reading.LikelySeconds;
    }

    /// <summary>To the nearest second, unless the number has the decimals to tell milliseconds.</summary>
    public static WrittenTime ToTime(decimal days)
    {
        var time = WrittenTime.Of(DateTime.FromOADate((double)days));
        var seconds = Math.Round(time.Microseconds / 1e6);
        return days.Scale >= DecimalsOfMillisecond ? time : time with { Microseconds = (long)(seconds * 1e6) };
    }
}
