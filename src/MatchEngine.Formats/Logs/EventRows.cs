using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Logs;

/// <summary>
/// A log with a row for each event: <c>time, event, job_id, class</c>. More columns are read if they are there:
/// <c>participant_id, time_to_live</c> and the <see cref="EventLogMapColumns"/>.
/// </summary>
internal static class EventRows
{
    private const double MinTimeToLiveSeconds = 1e-6;

    public static readonly Column Time = new("time", "timestamp", "datetime", "event_time") { IsTime = true };
    public static readonly Column Event = new("event")
    {
        AdviceIfMissing = "If the log has one row for each request, name its status with --column status=HEADER.",
    };
    public static readonly Column JobId = new("job_id") { IsSparse = true };

    private static readonly Column Class = new("class", "class_id") { IsOptional = true };
    private static readonly Column ParticipantId = new("participant_id") { IsOptional = true };
    private static readonly Column TimeToLive = new("time_to_live", "ttl") { IsOptional = true };

    /// <summary>Other words for the reports of a ride, as <see cref="Spelling.Normalize"/> leaves them.</summary>
    private static readonly Dictionary<string, LoggedEventKind> ReportWords = new()
    {
        ["ACCEPTED"] = LoggedEventKind.Accept,
        ["PICKEDUP"] = LoggedEventKind.PickedUp,
        ["PICKUP"] = LoggedEventKind.PickedUp,
        ["DROPPEDOFF"] = LoggedEventKind.DroppedOff,
        ["DROPOFF"] = LoggedEventKind.DroppedOff,
    };

    /// <summary>Those that <see cref="ReadArrival"/> reads.</summary>
    public static IEnumerable<Column> ColumnsOfArrival => [Class, ParticipantId, TimeToLive, .. EventLogMapColumns.All];

    public static IEnumerable<Column> Columns => [Time, Event, JobId, .. ColumnsOfArrival];

    public static IEnumerable<LoggedEvent> Read(Table table)
    {
        var previous = LoggedEvent.Tick(long.MinValue);
        var lastArrival = previous;
        foreach (var row in table.Read())
        {
            if (ReadKind(row, Event, EventLog.Kinds, table.Options) is not { } kind)
            {
                continue;
            }

            // In a log that goes job by job, an arrival is in order with the arrival above it, and not with its ending.
            var isArrival = kind == LoggedEventKind.Arrival;
            var above = isArrival && previous.JobId == lastArrival.JobId ? lastArrival : previous;
            previous = ReadEvent(row, kind, row.Time(Time).Following(above.TimeMicroseconds));
            if (isArrival)
            {
                lastArrival = previous;
            }

            yield return previous;
        }
    }

    /// <summary>Null for a row that the user asked to skip.</summary>
    public static LoggedEventKind? ReadKind(
        Row row,
        Column column,
        IReadOnlyDictionary<string, LoggedEventKind> words,
        ReadOptions options
    )
    {
        var word = row.Text(column);
        if (options.EventWords.TryGetValue(word, out var ourWord))
        {
            return ourWord is null ? null : EventLog.Kinds[ourWord];
        }

        if (words.TryGetValue(word, out var kind))
        {
            return kind;
        }

        if (column == Event && ReportWords.TryGetValue(Spelling.Normalize(word), out var report))
        {
            return report;
        }

        throw row.Expected(
            column,
            $"one of {string.Join(", ", words.Keys)}. Say what a word of your own means with "
                + "--event-name KIND=WORD, where KIND may also be skip"
        );
    }

    private static LoggedEvent ReadEvent(Row row, LoggedEventKind kind, long time)
    {
        if (kind == LoggedEventKind.Tick)
        {
            return LoggedEvent.Tick(time);
        }

        var logged = new LoggedEvent(time, kind, ReadId(row, JobId), row.Text(Class));
        return kind switch
        {
            LoggedEventKind.Arrival => ReadArrival(row, logged),
            LoggedEventKind.Move => ReadMove(row, logged),
            LoggedEventKind.Match => logged with { Value = row.NumberIfAny(EventLogMapColumns.Value) },
            _ => logged,
        };
    }

    /// <summary>With no location it is an arrival in a class market, whatever its other columns hold.</summary>
    public static LoggedEvent ReadArrival(Row row, LoggedEvent logged)
    {
        var classId = ReadId(row, Class);
        var isOnMap = EventLogMapColumns.HasLocation(row);
        if (isOnMap && !IsMapClass(classId))
        {
            throw row.Expected(Class, "rider or driver, as the row has a location");
        }

        return logged with
        {
            ClassId = classId,
            ParticipantId = ReadOptionalId(row, ParticipantId),
            TimeToLiveMicroseconds = ReadTimeToLive(row),
            Map = isOnMap
                ? EventLogMapColumns.ReadArrival(row, logged.TimeMicroseconds, classId == MapSettings.RiderClassId)
                : null,
        };
    }

    /// <summary>A move that names a class, and changes nothing on a map, changes the class alone.</summary>
    private static LoggedEvent ReadMove(Row row, LoggedEvent logged)
    {
        var classId = ReadOptionalId(row, Class);
        var mayBeOnMap = classId.Length == 0 || IsMapClass(classId) || EventLogMapColumns.HasLocation(row);
        var map = mayBeOnMap ? EventLogMapColumns.ReadMove(row, logged.TimeMicroseconds) : null;
        if (classId.Length > 0 && map is null)
        {
            return logged;
        }

        var timeToLive = ReadTimeToLive(row);
        if (map is null && timeToLive is null)
        {
            throw row.Error(
                "class is missing or empty. A move needs a class, a time_to_live, a location, a trip, a ready_time, "
                    + "run_stops or a shift_end"
            );
        }

        return logged with
        {
            TimeToLiveMicroseconds = timeToLive,
            Map = map,
        };
    }

    private static bool IsMapClass(string id) => id is MapSettings.RiderClassId or MapSettings.DriverClassId;

    private static string ReadId(Row row, Column column)
    {
        var id = row.Text(column);
        var problem = Identifier.Problem(id);
        if (problem is not null)
        {
            throw row.Error($"{column.Name} {problem}");
        }

        return id;
    }

    public static string ReadOptionalId(Row row, Column column) =>
        row.Text(column).Length == 0 ? "" : ReadId(row, column);

    private static long? ReadTimeToLive(Row row)
    {
        if (row.Text(TimeToLive).Length == 0)
        {
            return null;
        }

        var seconds = row.TryNumber(TimeToLive);
        if (seconds is null or < MinTimeToLiveSeconds or > Market.MaxDurationSeconds)
        {
            throw row.Expected(TimeToLive, "a number of seconds above zero, or empty");
        }

        return UnixTime.FromSeconds(seconds.Value);
    }
}
