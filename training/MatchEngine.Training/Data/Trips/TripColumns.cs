using MatchEngine.Core.Markets;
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
    public static readonly Column Time = new(
        "time",
        "pickup_datetime",
        "tpep_pickup_datetime",
        "lpep_pickup_datetime",
        "trip_pickup_datetime",
        "pickup_time",
        "departure_time",
        "start_time",
        "trip_start_timestamp",
        "request_time",
        "request_datetime"
    );
    public static readonly Column RequestTime = new("request_time", "request_datetime") { IsOptional = true };
    public static readonly Column PickupZone = new("PULocationID", "pickup_zone", "pickup_community_area");
    public static readonly Column DropoffZone = new("DOLocationID", "dropoff_zone", "dropoff_community_area");

    public static readonly PlaceColumns Pickup = new(
        "the pickup",
        new("pickup_latitude", "pickup_lat", "start_lat", "origin_lat", "o_lat", "pickup_centroid_latitude"),
        new(
            "pickup_longitude",
            "pickup_lon",
            "pickup_lng",
            "start_lon",
            "start_lng",
            "origin_lon",
            "o_lon",
            "pickup_centroid_longitude"
        )
    );
    public static readonly PlaceColumns Dropoff = new(
        "the drop-off",
        new("dropoff_latitude", "dropoff_lat", "end_lat", "destination_lat", "d_lat", "dropoff_centroid_latitude"),
        new(
            "dropoff_longitude",
            "dropoff_lon",
            "dropoff_lng",
            "end_lon",
            "end_lng",
            "destination_lon",
            "d_lon",
            "dropoff_centroid_longitude"
        )
    );
    public static readonly Column Seconds = new("seconds", "trip_seconds", "trip_duration", "duration")
    {
        IsOptional = true,
    };
    public static readonly Column Minutes = new("minutes") { IsOptional = true };

    // Between zones there is no distance to estimate a duration or a fare from, so both are required.
    public Column DropoffTime { get; } =
        new(
            "dropoff_time",
            "dropoff_datetime",
            "tpep_dropoff_datetime",
            "lpep_dropoff_datetime",
            "trip_dropoff_datetime",
            "end_time",
            "trip_end_timestamp"
        )
        {
            IsOptional = !hasZones,
        };

    public Column Fare { get; } =
        new("fare", "fare_amount", "fare_amt", "base_passenger_fare", "price")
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
            _ => [Pickup, Dropoff],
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
            _ => [RequestTime, Time, DropoffTime, .. Pickup.Both, .. Dropoff.Both, Seconds, Minutes, Fare],
        };

    public static TripColumns Of(Service service) => service == Service.Delivery ? OfOrders : OnMap;
}
