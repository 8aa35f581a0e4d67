using Google.Type;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Server.Protocol;

/// <summary>Turns what a map market adds to jobs and events into the API's messages.</summary>
internal static class MapMessages
{
    public static LatLng ToMessage(Place place) => new() { Latitude = place.Latitude, Longitude = place.Longitude };

    /// <returns>Null if nothing is known of the trip.</returns>
    public static V1.Trip? ToMessage(Trip? trip)
    {
        if (trip is null || trip == Trip.Unknown)
        {
            return null;
        }

        var message = new V1.Trip
        {
            Destination = trip.Destination is { } destination ? ToMessage(destination) : null,
            Duration = trip.DurationMicroseconds is { } duration ? Messages.ToDuration(duration) : null,
        };
        if (trip.Value is { } value)
        {
            message.Value = value;
        }

        return message;
    }

    public static V1.Reposition ToMessage(Effect.Advised advised) =>
        new()
        {
            JobId = advised.JobId,
            Destination = ToMessage(advised.Advice.Destination),
            TravelTime = Messages.ToDuration(advised.Advice.TravelMicroseconds),
            Gain = advised.Advice.Gain,
            Time = Messages.ToTimestamp(advised.TimeMicroseconds),
            Sequence = advised.Sequence,
        };

    public static void Add(this V1.Job job, MapDetails map)
    {
        job.Location = ToMessage(map.Location);
        job.Trip = ToMessage(map.Trip);
        job.ReadyTime = map.ReadyMicroseconds is { } ready ? Messages.ToTimestamp(ready) : null;
    }

    public static void Add(this V1.Match match, Pickup pickup)
    {
        match.PickupTime = Messages.ToDuration(pickup.Microseconds);
        match.AcceptBy = Messages.ToTimestampIfKnown(pickup.AcceptByMicroseconds);
        match.LeftParticipantId = pickup.Rider.ParticipantId;
        match.RightParticipantId = pickup.Driver.ParticipantId;
    }
}
