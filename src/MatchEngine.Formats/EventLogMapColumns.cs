using MatchEngine.Core.Jobs;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats;

/// <summary>The columns that a map market adds to the event log.</summary>
internal static class EventLogMapColumns
{
    /// <summary>In the column "service", it marks the arrival of an order.</summary>
    public const string DeliveryWord = "delivery";

    /// <summary>In the column "tag_change", it marks a move that clears its job's tags.</summary>
    public const string ClearWord = "clear";

    // A class market's log may well have a column named latitude, and that must not put its jobs on a map.
    private static readonly PlaceColumns Location = new(
        "the location",
        Optional("location_latitude"),
        Optional("location_longitude")
    );
    private static readonly PlaceColumns Destination = new(
        "the destination",
        Optional("destination_latitude"),
        Optional("destination_longitude")
    );
    private static readonly Column ReadyTime = OptionalTime("ready_time");
    private static readonly Column Needs = Optional("needs");
    private static readonly Column Offers = Optional("offers");
    private static readonly Column Avoid = Optional("avoid");
    private static readonly Column Heading = Optional("heading");
    private static readonly Column Service = Optional("service");
    private static readonly Column Load = Optional("load");
    private static readonly Column Deadline = OptionalTime("deadline");
    private static readonly Column RunStops = Optional("run_stops");
    private static readonly Column ShiftEnd = OptionalTime("shift_end");
    private static readonly Column Capacity = Optional("capacity");
    private static readonly Column PaceFactor = Optional("pace_factor");
    private static readonly Column Priority = Optional("rider_priority");
    private static readonly Column TagChange = Optional("tag_change");

    /// <summary>A match's worth, or a rider's fare.</summary>
    public static Column Value { get; } = new("value") { IsOptional = true, IsMoney = true };

    public static Column Duration { get; } = Optional("duration");

    public static IEnumerable<Column> All =>
        [
            Value,
            .. Location.Both,
            .. Destination.Both,
            Duration,
            ReadyTime,
            Needs,
            Offers,
            Avoid,
            Heading,
            Service,
            Load,
            Deadline,
            RunStops,
            ShiftEnd,
            Capacity,
            PaceFactor,
            Priority,
            TagChange,
        ];

    public static bool HasLocation(Row row) => !Location.IsMissing(row);

    /// <summary>Of the columns for runs, it reads those of its own side alone.</summary>
    public static LoggedMapFields ReadArrival(Row row, long time, bool isRider)
    {
        var fields = new LoggedMapFields(Location.Read(row))
        {
            HeadingDegrees = ReadHeading(row),
            Trip = ReadTrip(row),
            ReadyMicroseconds = ReadTime(row, ReadyTime, time),
            Needs = ReadSet(row, Needs),
            Offers = ReadSet(row, Offers),
            Avoid = ReadSet(row, Avoid),
        };
        if (isRider)
        {
            return fields with
            {
                IsOrder = row.Text(Service).Equals(DeliveryWord, StringComparison.OrdinalIgnoreCase),
                Load = ReadLoad(row, Load),
                Priority = row.IsMissing(Priority) ? null : row.Number(Priority),
                DeadlineMicroseconds = ReadTime(row, Deadline, time),
            };
        }

        return fields with
        {
            Run = ReadRun(row),
            ShiftEndMicroseconds = ReadTime(row, ShiftEnd, time),
            Capacity = ReadLoad(row, Capacity),
            PaceFactor = row.IsMissing(PaceFactor) ? null : row.Number(PaceFactor),
        };
    }

    /// <summary>Null if it changes nothing on the map. A bad GPS fix is read as it is: the engine ignores it.</summary>
    public static LoggedMapFields? ReadMove(Row row, long time)
    {
        var fields = new LoggedMapFields(HasLocation(row) ? Location.ReadUnchecked(row) : null)
        {
            HeadingDegrees = HasLocation(row) ? ReadHeading(row) : null,
            Trip = ReadTrip(row),
            ReadyMicroseconds = ReadTime(row, ReadyTime, time),
            Run = ReadRun(row),
            ShiftEndMicroseconds = ReadTime(row, ShiftEnd, time),
            Needs = ReadSet(row, Needs),
            Offers = ReadSet(row, Offers),
            ClearsTags = row.Text(TagChange).Equals(ClearWord, StringComparison.OrdinalIgnoreCase),
        };
        return fields == LoggedMapFields.None ? null : fields;
    }

    private static Column Optional(string name) => new(name) { IsOptional = true };

    private static Column OptionalTime(string name) => new(name) { IsOptional = true, IsTime = true };

    private static float? ReadHeading(Row row) =>
        MapDetails.ToHeading(row.TryDegrees(Heading) ?? row.NumberIfAny(Heading));

    private static long? ReadTime(Row row, Column column, long time) =>
        row.IsMissing(column) ? null : row.Time(column).Following(time);

    private static int? ReadLoad(Row row, Column column)
    {
        if (row.IsMissing(column))
        {
            return null;
        }

        return row.TryNumber(column) is >= 1 and <= Cargo.MostLoad and var load && double.IsInteger(load)
            ? (int)load
            : throw row.Expected(column, $"a whole number from 1 to {Cargo.MostLoad:N0}, or empty");
    }

    private static Run? ReadRun(Row row)
    {
        try
        {
            return row.IsMissing(RunStops) ? null : RunText.Parse(row.Text(RunStops), row.Options.TimeZone);
        }
        catch (FormatException error)
        {
            throw row.Error($"{RunStops.Name} {error.Message}");
        }
    }

    private static Trip ReadTrip(Row row) =>
        new(
            Destination.IsMissing(row) ? null : Destination.Read(row),
            row.IsMissing(Value) ? null : row.Amount(Value, TripFile.MaxFare),
            row.IsMissing(Duration) ? null : MarketClock.ToMicroseconds(row.Amount(Duration, TripFile.MaxSeconds))
        );

    private static TextSet ReadSet(Row row, Column column) =>
        TextList.Parse(row.Text(column))
        ?? throw row.Expected(column, "words with bars between them, as in xl|pets, or a JSON list of strings");
}
