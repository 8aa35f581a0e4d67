using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.V1;

namespace MatchEngine.Client;

/// <summary>
/// Makes the events of a map market. Each is an ordinary message, so set any other field on it, such as
/// <see cref="Event.Time"/> or <see cref="Arrival.Avoid"/>.
/// </summary>
public static class MapEvents
{
    /// <summary>A place, in degrees.</summary>
    public static LatLng Place(double latitude, double longitude) =>
        new() { Latitude = latitude, Longitude = longitude };

    /// <summary>A rider asks for a ride. The engine estimates what is left out of the trip.</summary>
    /// <param name="participantId">The person, or empty.</param>
    /// <param name="needs">Tags that the driver must offer.</param>
    public static Event Rider(
        string jobId,
        string participantId,
        LatLng location,
        LatLng? destination = null,
        double? fare = null,
        TimeSpan? duration = null,
        IEnumerable<string>? needs = null
    )
    {
        var rider = Arrive(jobId, "rider", participantId, location);
        rider.Arrival.Needs.Add(needs ?? []);
        rider.Arrival.Trip = new Trip { Destination = destination, Duration = duration?.ToDuration() };
        if (fare is not null)
        {
            rider.Arrival.Trip.Value = fare.Value;
        }

        return rider;
    }

    /// <summary>A driver is free at a place.</summary>
    /// <param name="participantId">The person, or empty.</param>
    /// <param name="readyTime">For a driver who is ending a trip: when it will be free there.</param>
    public static Event Driver(
        string jobId,
        string participantId,
        LatLng location,
        IEnumerable<string>? offers = null,
        DateTimeOffset? readyTime = null
    )
    {
        var driver = Arrive(jobId, "driver", participantId, location);
        driver.Arrival.Offers.Add(offers ?? []);
        driver.Arrival.ReadyTime = readyTime?.ToTimestamp();
        return driver;
    }

    /// <summary>A GPS fix of a job that waits.</summary>
    /// <param name="time">When it was taken. With it, a fix that comes late cannot undo a newer one.</param>
    /// <param name="heading">The way that a driver faces, in degrees clockwise from north.</param>
    public static Event Fix(string jobId, LatLng location, DateTimeOffset? time = null, double? heading = null) =>
        new()
        {
            JobId = jobId,
            Time = time?.ToTimestamp(),
            Move = heading is { } degrees
                ? new Move { Location = location, Heading = degrees }
                : new Move { Location = location },
        };

    /// <summary>A driver takes a match. It must not set out if the outcome is too late or ignored.</summary>
    /// <param name="matchId">With it, the event cannot be taken for one of the job's later matches.</param>
    /// <param name="time">When it happened, if that was not just now.</param>
    public static Event Accept(string jobId, string matchId = "", DateTimeOffset? time = null) =>
        new()
        {
            JobId = jobId,
            Time = time?.ToTimestamp(),
            Accept = new Accept { MatchId = matchId },
        };

    /// <summary>The rider is in the car. Either job of the match may report it.</summary>
    /// <inheritdoc cref="Accept" path="/param"/>
    public static Event PickedUp(string jobId, string matchId = "", DateTimeOffset? time = null) =>
        new()
        {
            JobId = jobId,
            Time = time?.ToTimestamp(),
            PickedUp = new PickedUp { MatchId = matchId },
        };

    /// <summary>The ride is over. Either job of the match may report it.</summary>
    /// <inheritdoc cref="Accept" path="/param"/>
    public static Event DroppedOff(string jobId, string matchId = "", DateTimeOffset? time = null) =>
        new()
        {
            JobId = jobId,
            Time = time?.ToTimestamp(),
            DroppedOff = new DroppedOff { MatchId = matchId },
        };

    /// <summary>For a simulator: moves the market's clock to a past time, and runs the round that is due.</summary>
    public static Event Tick(DateTimeOffset time) => new() { Time = time.ToTimestamp(), Tick = new Tick() };

    private static Event Arrive(string jobId, string classId, string participantId, LatLng location) =>
        new()
        {
            JobId = jobId,
            Arrival = new Arrival
            {
                ClassId = classId,
                ParticipantId = participantId,
                Location = location,
            },
        };
}
