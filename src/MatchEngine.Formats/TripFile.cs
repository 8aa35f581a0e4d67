using System.Text.Json.Serialization;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Tables;
using Parquet.Serialization.Attributes;

namespace MatchEngine.Formats;

/// <summary>One request for a ride.</summary>
/// <param name="Seconds">From the pickup to the drop-off.</param>
public readonly record struct TripRequest(
    long TimeMicroseconds,
    Place Pickup,
    Place Dropoff,
    double Seconds,
    double Fare
)
{
    /// <summary>When an order can be picked up. Null if that is at once.</summary>
    public long? ReadyMicroseconds { get; init; }
}

/// <summary>The trip file: a clean table of requests, which the fleet replay and the trainer read.</summary>
public static class TripFile
{
    public const double MaxFare = 1e12;
    public const double MaxSeconds = 7 * 24 * 3600;
    public const double UsualPatienceMinutes = 5;

    private const string Advice = ". matchengine-train trips drops such rows, and writes a clean trip file";

    private static readonly Column Time = new("time");
    private static readonly PlaceColumns Pickup = new("the pickup", new("pickup_latitude"), new("pickup_longitude"));
    private static readonly PlaceColumns Dropoff = new(
        "the drop-off",
        new("dropoff_latitude"),
        new("dropoff_longitude")
    );
    private static readonly Column Seconds = new("seconds");
    private static readonly Column Fare = new("fare") { IsMoney = true };

    public static IEnumerable<Column> Columns => [Time, .. Pickup.Both, .. Dropoff.Both, Seconds, Fare];

    /// <summary>At least one trip, in order of time.</summary>
    /// <param name="patienceMinutes">A rider's. Times that are rounded to this or more are spread.</param>
    public static TripRequest[] Read(
        string path,
        ReadOptions? options = null,
        double patienceMinutes = UsualPatienceMinutes
    )
    {
        List<TripRequest> trips = [];
        foreach (var row in new Table(path, [.. Columns], options).Read())
        {
            trips.Add(ReadTrip(row, previous: trips.Count > 0 ? trips[^1].TimeMicroseconds : long.MinValue));
        }

        if (trips.Count == 0)
        {
            throw new BadInputException($"{path}: it has no trips.");
        }

        var step = TimeStep.Find(trips.Select(trip => trip.TimeMicroseconds), patienceMinutes, path, options);
        var spread = trips.Select(
            (trip, index) => trip with { TimeMicroseconds = step.Spread(trip.TimeMicroseconds, index) }
        );
        return [.. spread.OrderBy(trip => trip.TimeMicroseconds)];
    }

    /// <summary>The name sets the format, as for an <see cref="EventLog.Write">event log</see>.</summary>
    public static void Write(string path, IEnumerable<TripRequest> trips) =>
        TableOutput.Save(path, trips.Select(trip => new WrittenRow(trip)));

    private static TripRequest ReadTrip(Row row, long previous)
    {
        var trip = new TripRequest(
            row.Time(Time).Following(previous),
            Pickup.Read(row, Advice),
            Dropoff.Read(row, Advice),
            row.Amount(Seconds, MaxSeconds, Advice),
            row.Amount(Fare, MaxFare, Advice)
        );
        if (trip.Pickup.KmTo(trip.Dropoff) > Trip.LongestKm)
        {
            throw row.Error($"the drop-off {Trip.TooLong}{Advice}");
        }

        return trip;
    }

    internal sealed class WrittenRow(TripRequest trip)
    {
        [JsonPropertyName("time")]
        [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
        public DateTime Time => TableOutput.ToCell(trip.TimeMicroseconds);

        [JsonPropertyName("pickup_latitude")]
        public double PickupLatitude => trip.Pickup.Latitude;

        [JsonPropertyName("pickup_longitude")]
        public double PickupLongitude => trip.Pickup.Longitude;

        [JsonPropertyName("dropoff_latitude")]
        public double DropoffLatitude => trip.Dropoff.Latitude;

        [JsonPropertyName("dropoff_longitude")]
        public double DropoffLongitude => trip.Dropoff.Longitude;

        [JsonPropertyName("seconds")]
        public double Seconds => trip.Seconds;

        [JsonPropertyName("fare")]
        public double Fare => trip.Fare;
    }
}
