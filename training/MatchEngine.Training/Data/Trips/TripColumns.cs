using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// The columns of a table of trips, which has either coordinates or zones. Their names are those of our trip file, of
/// the New York City TLC's layouts, and some other usual ones.
/// </summary>
internal sealed class TripColumns(bool hasZones, bool hasOrders = false)
{
    public static readonly TripColumns OfOrders = new(hasZones: false, hasOrders: true);
    public static readonly TripColumns OnMap = new(hasZones: false);
    public static readonly TripColumns BetweenZones = new(hasZones: true);

    /// <summary>The pickup, or whichever time of its start a trip has.</summary>
    public static readonly Column Time = new([
        "time",
        "pickup_datetime",
        "tpep_pickup_datetime",
        "lpep_pickup_datetime",
        "trip_pickup_datetime",
        .. Column.Join(
            ["pickup", "departure", "start", "trip_start", "started", "picked_up", "ride_start", "begin"],
            Column.WordsForTime
        ),
        .. Column.Join(["request", "requested", "booking", "created"], Column.WordsForTime),
        "datetime",
        "timestamp",
    ])
    {
        IsTime = true,
    };
    public static readonly Column RequestTime = new(Column.Join(["request", "requested"], Column.WordsForTime))
    {
        IsOptional = true,
        IsTime = true,
    };
    public static readonly Column PickupZone = new("PULocationID", "pickup_zone", "pickup_community_area");
    public static readonly Column DropoffZone = new("DOLocationID", "dropoff_zone", "dropoff_community_area");

    public static readonly Column Seconds = new([
        "seconds",
        "trip_seconds",
        "trip_duration",
        "duration",
        .. Column.Join(WordsForDuration, ["seconds", "secs", "sec", "s", "in_seconds", "in_secs"]),
    ])
    {
        IsOptional = true,
    };
    public static readonly Column Minutes = new([
        "minutes",
        .. Column.Join(WordsForDuration, ["minutes", "mins", "min", "in_minutes"]),
    ])
    {
        IsOptional = true,
    };

    // Between zones there is no distance to estimate a duration or a fare from, so both are required.
    public Column DropoffTime { get; } =
        new([
            "dropoff_time",
            "dropoff_datetime",
            "tpep_dropoff_datetime",
            "lpep_dropoff_datetime",
            "trip_dropoff_datetime",
            .. Column.Join(
                [
                    "dropoff",
                    "end",
                    "trip_end",
                    "stop",
                    "ended",
                    "dropped_off",
                    "drop",
                    "ride_end",
                    "finish",
                    "finished",
                ],
                Column.WordsForTime
            ),
        ])
        {
            IsOptional = !hasZones,
            IsTime = true,
        };

    public Column Fare { get; } =
        new("fare", "fare_amount", "fare_amt", "base_passenger_fare", "price", "trip_fare", "ride_fare", "total_fare")
        {
            IsOptional = !hasZones,
            IsMoney = true,
        };

    public bool HasZones => hasZones;

    /// <summary>Its columns are the <see cref="OrderColumns"/>.</summary>
    public bool HasOrders => hasOrders;

    public Column[] Times => hasOrders ? OrderColumns.Times : [Time, RequestTime, DropoffTime];

    /// <summary>The pickup and the drop-off, unless it has zones.</summary>
    public PlaceColumns[] Places =>
        (hasZones, hasOrders) switch
        {
            (true, _) => [],
            (_, true) => [OrderColumns.Pickup, OrderColumns.Dropoff],
            _ => [TripFile.Pickup, TripFile.Dropoff],
        };

    public Column[] Amounts =>
        (hasZones, hasOrders) switch
        {
            (true, _) => [Fare],
            (_, true) => OrderColumns.Amounts,
            _ => [Minutes, Seconds, Fare],
        };

    // The request comes first, so that --column request_time=HEADER names it and not the time.
    public Column[] All =>
        (hasZones, hasOrders) switch
        {
            (true, _) => [RequestTime, Time, DropoffTime, PickupZone, DropoffZone, Fare],
            (_, true) => OrderColumns.All,
            _ =>
            [
                RequestTime,
                Time,
                DropoffTime,
                .. TripFile.Pickup.Both,
                .. TripFile.Dropoff.Both,
                Seconds,
                Minutes,
                Fare,
            ],
        };

    private static string[] WordsForDuration => ["duration", "trip_duration", "ride_duration", "trip_time", "trip"];

    public static TripColumns Of(Service service) => service == Service.Delivery ? OfOrders : OnMap;
}
