using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.V1;

namespace MatchEngine.Client;

/// <summary>
/// Makes the events that a delivery market adds to <see cref="MapEvents"/>. Each is an ordinary message, so set any
/// other field on it, such as <see cref="Arrival.Load"/>, <see cref="Arrival.Capacity"/> or
/// <see cref="Arrival.PaceFactor"/>.
/// </summary>
public static class DeliveryEvents
{
    /// <summary>An order is placed.</summary>
    /// <param name="readyTime">When it can be picked up, if that is not now.</param>
    /// <param name="deadline">When it should be at its destination.</param>
    public static Event Order(
        string jobId,
        LatLng pickup,
        LatLng destination,
        double? fare = null,
        DateTimeOffset? readyTime = null,
        DateTimeOffset? deadline = null
    )
    {
        var order = MapEvents.Rider(jobId, participantId: "", pickup, destination, fare);
        order.Arrival.ReadyTime = readyTime?.ToTimestamp();
        order.Arrival.Deadline = deadline?.ToTimestamp();
        return order;
    }

    /// <summary>A courier comes on duty, or comes anew after a match.</summary>
    /// <param name="stops">Its run. Null is a login, which keeps the run of a courier who waits already.</param>
    /// <param name="readyTime">When it can leave its location, if that is not now.</param>
    public static Event Courier(
        string jobId,
        string participantId,
        LatLng location,
        IEnumerable<Stop>? stops = null,
        DateTimeOffset? shiftEnd = null,
        DateTimeOffset? readyTime = null
    )
    {
        var courier = MapEvents.Driver(jobId, participantId, location, readyTime: readyTime);
        courier.Arrival.Run = stops is null ? null : new Run { Stops = { stops } };
        courier.Arrival.ShiftEnd = shiftEnd?.ToTimestamp();
        return courier;
    }

    /// <summary>The run of a courier who waits has changed, as it does when the service at a stop starts.</summary>
    /// <param name="stops">Those that are left.</param>
    /// <param name="readyTime">When it can leave its location.</param>
    public static Event NewRun(string jobId, LatLng location, IEnumerable<Stop> stops, DateTimeOffset readyTime) =>
        new()
        {
            JobId = jobId,
            Move = new Move
            {
                Location = location,
                Run = new Run { Stops = { stops } },
                ReadyTime = readyTime.ToTimestamp(),
            },
        };

    /// <summary>The pickup and the drop-off of an order.</summary>
    /// <param name="order">Its arrival.</param>
    public static Stop[] StopsOf(Event order)
    {
        var arrival = order.Arrival;
        var pickup = new Stop
        {
            JobId = order.JobId,
            Kind = StopKind.Pickup,
            Location = arrival.Location,
            ReadyTime = arrival.ReadyTime,
        };
        var dropoff = new Stop
        {
            JobId = order.JobId,
            Kind = StopKind.Dropoff,
            Location = arrival.Trip.Destination,
            Deadline = arrival.Deadline,
        };
        if (arrival.HasLoad)
        {
            pickup.Load = arrival.Load;
            dropoff.Load = arrival.Load;
        }

        return [pickup, dropoff];
    }

    /// <summary>A courier's run after a match, which puts the stops in order and has no places.</summary>
    /// <param name="stops">
    /// The courier's and those of the new order, in any order. One that the match has and these lack has been served or
    /// called off since, and is left out.
    /// </param>
    public static List<Stop> RunAfter(Match match, IEnumerable<Stop> stops) =>
        [
            .. match.Stops.Join(
                stops,
                planned => (planned.JobId, planned.Kind),
                stop => (stop.JobId, stop.Kind),
                (_, stop) => stop
            ),
        ];
}
