using System.Text.Json;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Logs;
using MatchEngine.Formats.Tables;

namespace MatchEngine.Formats;

/// <summary>The columns that a log is written with. Each has those of the one before it.</summary>
public enum LogColumns
{
    OfClasses,
    OnMap,
    WithHeadings,

    /// <summary>Orders, runs, shifts and their limits, priorities, and moves that clear tags.</summary>
    WithRuns,
}

/// <summary>The event log: a table with a row for each event, or with a row for each request.</summary>
public static class EventLog
{
    /// <summary>A reader knows no market's patience, so it spreads any step that could be as long.</summary>
    private const double ShortestPatienceMinutes = 1;

    public static IEnumerable<Column> Columns =>
        EventRows.Columns.Concat(RequestRows.Columns).DistinctBy(column => column.Name);

    /// <summary>Each kind of event, under the log's own word for it.</summary>
    public static IReadOnlyDictionary<string, LoggedEventKind> Kinds { get; } =
        Enum.GetValues<LoggedEventKind>().ToDictionary(WordFor, StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// Whether a file is meant as an event log with our own headers. It may lack a column, which reading it then names.
    /// </summary>
    public static bool IsLog(string path, ReadOptions? options = null)
    {
        Column location = new("location_latitude");
        return Has(EventRows.Event, EventRows.JobId)
            || Has(EventRows.Event, location)
            || Has(EventRows.JobId, location);

        bool Has(params Column[] columns) => new Table(path, [.. columns], options).HasColumns();
    }

    /// <summary>Streams the events as the file has them. A command reads them by <see cref="ReadInOrder"/>.</summary>
    public static IEnumerable<LoggedEvent> Read(string path, ReadOptions? options = null) =>
        HasRowForEachRequest(path, options)
            ? RequestRows.Read(new Table(path, [.. RequestRows.Columns], options))
            : EventRows.Read(new Table(path, [.. EventRows.Columns], options));

    /// <summary>
    /// The events in order of time, with one arrival and an id of its own for each job, and with rounded times spread.
    /// The whole file is checked before this returns. The result may be enumerated more than once.
    /// </summary>
    public static IEnumerable<LoggedEvent> ReadInOrder(string path, ReadOptions? options = null)
    {
        options ??= new ReadOptions();
        var rows = Read(path, options);
        var arrivals = rows.Where(row => row.Kind == LoggedEventKind.Arrival);
        var step = TimeStep.Find(arrivals.Select(row => row.TimeMicroseconds), ShortestPatienceMinutes, path, options);

        // A sound log is checked in this one pass, and then streamed.
        var jobs = LoggedJobs.Check(rows, path, step.IsRounded);
        if (!jobs.IsInOrder)
        {
            rows = Sort([.. rows]);
            jobs = LoggedJobs.Check(rows, path, step.IsRounded);
        }

        var early = jobs.EarlyEndings;
        if (early.Any)
        {
            rows = early.Repair(rows);
            jobs = LoggedJobs.Check(rows, path, step.IsRounded);
        }

        if (jobs.FirstClash is not null)
        {
            throw new BadInputException(jobs.FirstClash);
        }

        NoteJobs(path, options, jobs, early.JobIds);
        var events = LoggedJobs.Follow(rows, path, step.IsRounded);

        // A table of requests does not show who was matched with whom.
        if (!HasRowForEachRequest(path, options))
        {
            events = MatchPairs.Mark(events);
        }

        return step.IsRounded ? RoundedWaits.Spread(events, step) : events;
    }

    /// <summary>
    /// Writes Parquet for a name that ends in .parquet, JSON Lines for .jsonl or .ndjson, and otherwise CSV.
    /// A further .gz compresses text.
    /// </summary>
    public static void Write(string path, IEnumerable<LoggedEvent> events, LogColumns columns = LogColumns.OfClasses)
    {
        switch (columns)
        {
            case LogColumns.OfClasses:
                TableOutput.Save(path, events.Select(logged => new ClassLogRow(logged)));
                break;
            case LogColumns.OnMap:
                TableOutput.Save(path, events.Select(logged => new MapLogRow(logged)));
                break;
            case LogColumns.WithHeadings:
                TableOutput.Save(path, events.Select(logged => new MapLogRowWithHeading(logged)));
                break;
            default:
                TableOutput.Save(path, events.Select(logged => new MapLogRowWithRun(logged)));
                break;
        }
    }

    internal static string WordFor(LoggedEventKind kind) => JsonNamingPolicy.SnakeCaseLower.ConvertName($"{kind}");

    private static bool HasRowForEachRequest(string path, ReadOptions? options) =>
        !new Table(path, [EventRows.Event], options).HasColumns()
        && new Table(path, [RequestRows.Status, .. EventRows.ColumnsOfArrival], options).HasColumns();

    private static List<LoggedEvent> Sort(List<LoggedEvent> rows)
    {
        // With the newest row first, the rows of one time are in reverse too.
        if (rows.Zip(rows.Skip(1)).All(pair => pair.First.TimeMicroseconds >= pair.Second.TimeMicroseconds))
        {
            rows.Reverse();
            return rows;
        }

        return [.. rows.OrderBy(row => row.TimeMicroseconds)];
    }

    private static void NoteJobs(string path, ReadOptions options, LoggedJobs jobs, List<string> earlyJobIds)
    {
        if (earlyJobIds.Count > 0)
        {
            var advice = options.TimeZone is null ? " If its times are local, give --time-zone." : "";
            options.Note(
                $"{path}: the wait of {Identifier.Quote(earlyJobIds[0])} ends before it starts. "
                    + $"Such waits ({earlyJobIds.Count:N0} in all) count as ending at once.{advice}"
            );
        }

        if (jobs.Reused.Count > 0)
        {
            options.Note(
                $"{path}: the id {Identifier.Quote(jobs.Reused.FirstJobId)} names more than one job. Each later job "
                    + $"under a used id ({jobs.Reused.Count:N0} in all) gets its time of arrival added to the id."
            );
        }

        if (jobs.Repeats.Count > 0)
        {
            options.Note(
                $"{path}: {Identifier.Quote(jobs.Repeats.FirstJobId)} arrives again while it waits in the same class. "
                    + $"Such arrivals ({jobs.Repeats.Count:N0} in all) are skipped as repeats. "
                    + "If they are new jobs, give them ids of their own, or add the rows that end the earlier waits."
            );
        }
    }
}
