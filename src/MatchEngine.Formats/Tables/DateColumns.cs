using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Tables;

/// <summary>Finds the columns that hold the dates, for a table whose times are times of day.</summary>
public static class DateColumns
{
    /// <summary>The date of a whole row. Every table with times may have it.</summary>
    public static Column OfRow { get; } =
        new([
            "date",
            .. Column.Join(
                ["order", "trip", "ride", "request", "booking", "created", "event", "shift", "service", "work"],
                ["date"]
            ),
            .. Column.Join(["pickup", "start", "departure", "delivery"], ["date"]),
            "day",
        ])
        {
            IsOptional = true,
        };

    /// <summary>The index of the date of one time, such as end_date for end_time or for end, or -1.</summary>
    internal static int FindOwn(string headerOfTime, IReadOnlyList<string> headers)
    {
        var name = Spelling.Normalize(headerOfTime);
        var hasWord = name.Contains("TIME", StringComparison.Ordinal);
        var nameOfDate = hasWord ? name.Replace("TIME", "DATE", StringComparison.Ordinal) : $"{name}DATE";
        return name == "TIME" ? -1 : new Column(nameOfDate).FindIn(headers);
    }
}
