using MatchEngine.Core.Jobs;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats;

/// <summary>The columns that a map market adds to the event log.</summary>
internal static class EventLogMapColumns
{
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
    private static readonly Column ReadyTime = Optional("ready_time");
    private static readonly Column Needs = Optional("needs");
    private static readonly Column Offers = Optional("offers");
    private static readonly Column Avoid = Optional("avoid");
    private static readonly Column Heading = Optional("heading");

    /// <summary>A match's worth, or a rider's fare.</summary>
    public static Column Value { get; } = new("value") { IsOptional = true, IsMoney = true };

    public static Column Duration { get; } = Optional("duration");

    public static IEnumerable<Column> All =>
        [Value, .. Location.Both, .. Destination.Both, Duration, ReadyTime, Needs, Offers, Avoid, Heading];

    public static bool HasLocation(Row row) => !Location.IsMissing(row);

    public static LoggedMapFields ReadArrival(Row row, long time) =>
        new(Location.Read(row))
        {
            HeadingDegrees = ReadHeading(row),
            Trip = ReadTrip(row),
            ReadyMicroseconds = ReadReadyTime(row, time),
            Needs = ReadSet(row, Needs),
            Offers = ReadSet(row, Offers),
            Avoid = ReadSet(row, Avoid),
        };

    /// <summary>Null if it changes nothing on the map. A bad GPS fix is read as it is: the engine ignores it.</summary>
    public static LoggedMapFields? ReadMove(Row row, long time)
    {
        var fields = new LoggedMapFields(HasLocation(row) ? Location.ReadUnchecked(row) : null)
        {
            HeadingDegrees = HasLocation(row) ? ReadHeading(row) : null,
            Trip = ReadTrip(row),
            ReadyMicroseconds = ReadReadyTime(row, time),
        };
        return fields == LoggedMapFields.None ? null : fields;
    }

    private static Column Optional(string name) => new(name) { IsOptional = true };

    private static float? ReadHeading(Row row) =>
        MapDetails.ToHeading(row.TryDegrees(Heading) ?? row.NumberIfAny(Heading));

    private static long? ReadReadyTime(Row row, long time) =>
        row.IsMissing(ReadyTime) ? null : row.Time(ReadyTime).Following(time);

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
