using System.Text.Json.Serialization;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Tables;
using Parquet.Serialization.Attributes;

namespace MatchEngine.Formats;

/// <summary>One request for a ride, or one order.</summary>
/// <param name="Seconds">From the pickup to the drop-off. It is 0 for an order whose file does not say.</param>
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

    /// <summary>Its ready time, or its own if that is later.</summary>
    public long EarliestPickupMicroseconds => Math.Max(ReadyMicroseconds ?? TimeMicroseconds, TimeMicroseconds);

    /// <summary>The same request, with both its times moved on.</summary>
    public TripRequest Later(long microseconds) =>
        this with
        {
            TimeMicroseconds = TimeMicroseconds + microseconds,
            ReadyMicroseconds = ReadyMicroseconds + microseconds,
        };
}

/// <summary>The trip file: a clean table of requests, which the fleet replay and the trainer read.</summary>
public static class TripFile
{
    public const double MaxFare = 1e12;
    public const double MaxSeconds = 7 * 24 * 3600;
    public const double UsualPatienceMinutes = 5;

    private const string Advice = ". matchengine-train trips drops such rows, and writes a clean trip file";

    public static readonly PlaceColumns Pickup = PlaceColumns.Named(
        "the pickup",
        ["pickup", "start", "origin", "o", "from", "source", "src", "orig", "pu", "departure", "trip_start", "begin"]
    );
    public static readonly PlaceColumns Dropoff = PlaceColumns.Named(
        "the drop-off",
        ["dropoff", "end", "destination", "d", "to", "dest", "dst", "drop", "do", "arrival", "trip_end", "stop"]
    );

    private static readonly Column Time = new("time") { IsTime = true };
    private static readonly Column Seconds = new("seconds");
    private static readonly Column SecondsOfOrder = new("seconds") { IsOptional = true };
    private static readonly Column ReadyTime = new("ready_time") { IsOptional = true, IsTime = true };
    private static readonly Column Fare = new("fare") { IsMoney = true };

    public static IEnumerable<Column> Columns => ColumnsWith(Seconds);

    /// <summary>At least one trip, in order of time.</summary>
    /// <param name="patienceMinutes">A rider's. Times that are rounded to this or more are spread.</param>
    public static TripRequest[] Read(
        string path,
        ReadOptions? options = null,
        double patienceMinutes = UsualPatienceMinutes
    ) => Read(path, Seconds, options, patienceMinutes);

    /// <summary>An order's time on board depends on its courier's run, so the file needs no <c>seconds</c>.</summary>
    public static TripRequest[] ReadOrders(string path, ReadOptions? options = null) =>
        Read(path, SecondsOfOrder, options, UsualPatienceMinutes);

    /// <summary>The name sets the format, as for an <see cref="EventLog.Write">event log</see>.</summary>
    public static void Write(string path, IEnumerable<TripRequest> trips)
    {
        TripRequest[] all = [.. trips];
        if (all.Any(trip => trip.ReadyMicroseconds is not null))
        {
            TableOutput.Save(path, all.Select(order => new WrittenOrder(order)));
        }
        else
        {
            TableOutput.Save(path, all.Select(trip => new WrittenRow(trip)));
        }
    }

    private static Column[] ColumnsWith(Column seconds) =>
        [Time, .. Pickup.Both, .. Dropoff.Both, seconds, Fare, ReadyTime];

    private static TripRequest[] Read(string path, Column seconds, ReadOptions? options, double patienceMinutes)
    {
        List<TripRequest> trips = [];
        foreach (var row in new Table(path, ColumnsWith(seconds), options).Read())
        {
            trips.Add(ReadTrip(row, seconds, previous: trips.Count > 0 ? trips[^1].TimeMicroseconds : long.MinValue));
        }

        if (trips.Count == 0)
        {
            throw new BadInputException($"{path}: it has no trips.");
        }

        var step = TimeStep.Find(trips.Select(trip => trip.TimeMicroseconds), patienceMinutes, path, options);
        var spread = trips.Select((trip, index) => trip.Later(step.Spread(time: 0, index)));
        return [.. spread.OrderBy(trip => trip.TimeMicroseconds)];
    }

    private static long? ReadReadyTime(Row row, long time)
    {
        if (row.IsMissing(ReadyTime))
        {
            return null;
        }

        var ready = row.Time(ReadyTime).Following(time);
        if (Math.Abs(ready - time) > MaxSeconds * 1e6)
        {
            throw row.Expected(ReadyTime, "a time within 7 days of the order's own");
        }

        return ready;
    }

    private static TripRequest ReadTrip(Row row, Column seconds, long previous)
    {
        var time = row.Time(Time).Following(previous);
        var trip = new TripRequest(
            time,
            Pickup.Read(row, Advice),
            Dropoff.Read(row, Advice),
            seconds.IsOptional && row.IsMissing(seconds) ? 0 : row.Amount(seconds, MaxSeconds, Advice),
            row.Amount(Fare, MaxFare, Advice)
        )
        {
            ReadyMicroseconds = ReadReadyTime(row, time),
        };
        if (trip.Pickup.KmTo(trip.Dropoff) > Trip.LongestKm)
        {
            throw row.Error($"the drop-off {Trip.TooLong}{Advice}");
        }

        return trip;
    }

    internal class WrittenRow(TripRequest trip)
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

    internal sealed class WrittenOrder(TripRequest order) : WrittenRow(order)
    {
        [JsonPropertyName("ready_time")]
        [JsonPropertyOrder(1)]
        [ParquetTimestamp(ParquetTimestampResolution.Microseconds, useLogicalTimestamp: true)]
        public DateTime? ReadyTime { get; } = order.ReadyMicroseconds is { } ready ? TableOutput.ToCell(ready) : null;
    }
}
