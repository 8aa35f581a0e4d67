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

    public static V1.Run ToMessage(Run run) => new() { Stops = { run.Stops.Select(ToMessage) } };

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
        job.Run = map.Duty.Run.IsEmpty ? null : ToMessage(map.Duty.Run);
        job.Capacity = map.Duty.Capacity ?? 0;
        job.ShiftEnd = Messages.ToTimestampIfKnown(map.Duty.ShiftEndMicroseconds);
        job.PaceFactor = map.Duty.PaceFactor == Duty.Usual.PaceFactor ? 0 : map.Duty.PaceFactor;
        job.Load = map.Cargo.Load == Cargo.Usual.Load ? 0 : map.Cargo.Load;
        job.Deadline = Messages.ToTimestampIfKnown(map.Cargo.DeadlineMicroseconds);
        job.Priority = map.Priority;
        (job.ClassId == MapSettings.RiderClassId ? job.Needs : job.Offers).Add(map.Tags.Items);
    }

    public static void Add(this V1.Match match, Pickup pickup)
    {
        match.PickupTime = Messages.ToDuration(pickup.Microseconds);
        match.AcceptBy = Messages.ToTimestampIfKnown(pickup.AcceptByMicroseconds);
        match.LeftParticipantId = pickup.Rider.ParticipantId;
        match.RightParticipantId = pickup.Driver.ParticipantId;
        match.Stops.Add(pickup.Plan?.Stops.Select(ToMessage) ?? []);
    }

    private static V1.Stop ToMessage(RunStop stop) =>
        new()
        {
            JobId = stop.JobId,
            Kind = ToMessage(stop.Kind),
            Location = ToMessage(stop.Location),
            ReadyTime = Messages.ToTimestampIfKnown(stop.ReadyMicroseconds),
            Deadline = Messages.ToTimestampIfKnown(stop.DeadlineMicroseconds),
            Load = stop.Load,
        };

    private static V1.PlannedStop ToMessage(PlannedStop stop) =>
        new()
        {
            JobId = stop.JobId,
            Kind = ToMessage(stop.Kind),
            Time = Messages.ToTimestamp(stop.TimeMicroseconds),
        };

    private static V1.StopKind ToMessage(StopKind kind) =>
        kind == StopKind.Pickup ? V1.StopKind.Pickup : V1.StopKind.Dropoff;
}
