using System.Globalization;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Logs;

/// <summary>A log with one row for each job: when it came, when its wait ended, and a status that says how.</summary>
internal static class RequestRows
{
    public static readonly Column Status = new("status", "outcome");

    private static readonly Column Time = new(
        "time",
        "request_time",
        "created_at",
        "requested_at",
        "start_time",
        "timestamp",
        "datetime"
    )
    {
        IsTime = true,
    };
    private static readonly Column JobId = new("job_id", "request_id", "id") { IsOptional = true };
    private static readonly Column EndTime = new("end_time", "ended_at", "closed_at", "stop_time")
    {
        IsOptional = true,
        IsTime = true,
    };
    private static readonly Column WaitSeconds = new("wait_seconds", "duration_seconds") { IsOptional = true };
    private static readonly Column WaitMinutes = new("wait_minutes", "duration_minutes") { IsOptional = true };

    /// <summary>An arrival stands for a job that still waits.</summary>
    private static readonly Dictionary<string, LoggedEventKind> Statuses = new(StringComparer.OrdinalIgnoreCase)
    {
        ["matched"] = LoggedEventKind.Match,
        ["match"] = LoggedEventKind.Match,
        ["served"] = LoggedEventKind.Match,
        ["completed"] = LoggedEventKind.Match,
        ["abandoned"] = LoggedEventKind.Abandonment,
        ["abandonment"] = LoggedEventKind.Abandonment,
        ["cancelled"] = LoggedEventKind.Abandonment,
        ["canceled"] = LoggedEventKind.Abandonment,
        ["expired"] = LoggedEventKind.Expiry,
        ["expiry"] = LoggedEventKind.Expiry,
        ["waiting"] = LoggedEventKind.Arrival,
        ["open"] = LoggedEventKind.Arrival,
    };

    public static IEnumerable<Column> Columns =>
        [Time, Status, JobId, EndTime, WaitSeconds, WaitMinutes, .. EventRows.ColumnsOfArrival];

    /// <summary>Each job's arrival, and then its ending if it has one.</summary>
    public static IEnumerable<LoggedEvent> Read(Table table)
    {
        var previous = long.MinValue;
        foreach (var (index, row) in table.Read().Index())
        {
            if (ReadStatus(row, table.Options) is not { } kind)
            {
                continue;
            }

            var hasEnded = kind != LoggedEventKind.Arrival;
            var (start, end) = hasEnded ? ReadWait(row, previous) : (row.Time(Time).Following(previous), 0);
            previous = start;

            var givenId = EventRows.ReadOptionalId(row, JobId);
            var jobId = givenId.Length > 0 ? givenId : $"{index + 1}@{UnixTime.Format(start)}";
            var arrival = EventRows.ReadArrival(row, new LoggedEvent(start, LoggedEventKind.Arrival, jobId, ""));
            yield return arrival;
            if (hasEnded)
            {
                var value = kind == LoggedEventKind.Match ? row.NumberIfAny(EventLogMapColumns.Value) : null;
                yield return new LoggedEvent(end, kind, jobId, arrival.ClassId) { Value = value };
            }
        }
    }

    private static LoggedEventKind? ReadStatus(Row row, ReadOptions options)
    {
        var word = row.Text(Status);
        if (word.Length == 0 && row.IsMissing(EndTime) && FindWaitColumn(row) is null)
        {
            return LoggedEventKind.Arrival;
        }

        if (word.Equals("arrival", StringComparison.OrdinalIgnoreCase))
        {
            throw row.Error("status is 'arrival'. If the log has a row for each event, give --column event=status");
        }

        var kind = EventRows.ReadKind(row, Status, Statuses, options);
        if (kind is not null && !Statuses.ContainsValue(kind.Value))
        {
            throw row.Expected(
                Status,
                "a word for match, abandonment or expiry, or for arrival if the job still waits"
            );
        }

        return kind;
    }

    private static (long Start, long End) ReadWait(Row row, long previous)
    {
        if (!row.IsMissing(EndTime))
        {
            return row.Time(Time).Until(row.Time(EndTime), previous);
        }

        var column = FindWaitColumn(row)
            ?? throw row.Error(
                "the job's wait has ended, and the row has no end_time, wait_seconds or wait_minutes. "
                    + "Name yours, as in --column end_time=HEADER"
            );
        var start = row.Time(Time).Following(previous);
        var end = UnixTime.FromSeconds((start / 1e6) + ReadSeconds(row, column));
        return (start, end ?? throw row.Expected(column, "a wait that ends before the year 10000"));
    }

    /// <summary>On a map, a duration is that of the trip.</summary>
    private static Column? FindWaitColumn(Row row)
    {
        Column[] columns = EventLogMapColumns.HasLocation(row)
            ? [WaitSeconds, WaitMinutes]
            : [WaitSeconds, WaitMinutes, EventLogMapColumns.Duration];
        return Array.Find(columns, column => !row.IsMissing(column));
    }

    /// <summary>A wait such as 5:30 is refused, since it could be in hours or in minutes.</summary>
    private static double ReadSeconds(Row row, Column column)
    {
        var text = row.Text(column);
        var isClockTime = text.Count(character => character == ':') == 2;
        if (isClockTime && TimeSpan.TryParse(text, CultureInfo.InvariantCulture, out var wait) && wait.Ticks >= 0)
        {
            return wait.TotalSeconds;
        }

        var amount = row.Amount(column, Market.MaxDurationSeconds, ", or a time such as 0:05:30");
        return column == WaitMinutes ? 60 * amount : amount;
    }
}
