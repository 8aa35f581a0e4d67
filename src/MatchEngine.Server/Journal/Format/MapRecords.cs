using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Server.Journal.Format;

/// <summary>The records of what a map market adds to jobs and matches.</summary>
internal static class MapRecords
{
    public static MapRecord ToRecord(this MapDetails map) =>
        new()
        {
            Location = ToRecord(map.Location),
            Heading = map.HeadingDegrees,
            Destination = map.Trip.Destination is { } destination ? ToRecord(destination) : null,
            Value = map.Trip.Value,
            Duration = map.Trip.DurationMicroseconds,
            Tags = { map.Tags.Items },
            Avoid = { map.Avoid.Items },
            ReadyTime = map.ReadyMicroseconds,
            BookedTime = map.BookedMicroseconds,
            TimeToLive = map.TimeToLiveMicroseconds,
            LastFixTime = map.LastFixMicroseconds,
            Position = ToRecord(map.Position, map.Location),
            Jump = ToRecord(map.Jump, map.Location),
            Advice = map.Advice?.ToRecord(),
        };

    public static MapDetails ToDetails(this MapRecord record)
    {
        var trip = new Trip(
            record.Destination is null ? null : ToPlace(record.Destination),
            record.Value,
            record.Duration
        );
        return new MapDetails(ToPlace(record.Location))
        {
            HeadingDegrees = record.Heading,
            Trip = trip == Trip.Unknown ? Trip.Unknown : trip,
            Tags = TextSet.Of(record.Tags),
            Avoid = TextSet.Of(record.Avoid),
            ReadyMicroseconds = record.ReadyTime,
            BookedMicroseconds = record.BookedTime,
            TimeToLiveMicroseconds = record.TimeToLive,
            LastFixMicroseconds = record.LastFixTime,
            Position = ToPosition(record.Position, record.Location),
            Jump = ToPosition(record.Jump, record.Location),
            Advice = record.Advice?.ToAdvice(),
        };
    }

    public static AdviceRecord ToRecord(this Advice advice) =>
        new()
        {
            Time = advice.TimeMicroseconds,
            Destination = ToRecord(advice.Destination),
            Travel = advice.TravelMicroseconds,
            Gain = advice.Gain,
            StartKm = advice.StartKm,
            State = (StoredAdviceState)advice.State,
            StateTime = advice.StateMicroseconds,
        };

    public static Advice ToAdvice(this AdviceRecord record) =>
        new(record.Time, ToPlace(record.Destination), record.Travel, record.Gain, record.StartKm)
        {
            State = (AdviceState)record.State,
            StateMicroseconds = record.StateTime,
        };

    public static PickupRecord ToRecord(this Pickup pickup) =>
        new()
        {
            Duration = pickup.Microseconds,
            RiderParticipantId = pickup.Rider.ParticipantId,
            RiderLocation = ToRecord(pickup.Rider.Location),
            DriverParticipantId = pickup.Driver.ParticipantId,
            DriverLocation = ToRecord(pickup.Driver.Location),
            AcceptBy = pickup.AcceptByMicroseconds,
            CostPerSecond = pickup.CostPerSecond,
            ExcessFare = pickup.ExcessFare,
            DriverHeading = pickup.DriverHeadingDegrees,
        };

    public static Pickup ToPickup(this PickupRecord record) =>
        new(
            record.Duration,
            new Party(record.RiderParticipantId, ToPlace(record.RiderLocation)),
            new Party(record.DriverParticipantId, ToPlace(record.DriverLocation))
        )
        {
            AcceptByMicroseconds = record.AcceptBy,
            CostPerSecond = record.CostPerSecond,
            ExcessFare = record.ExcessFare,
            DriverHeadingDegrees = record.DriverHeading,
        };

    private static PositionRecord? ToRecord(Position? position, Place location) =>
        position is null
            ? null
            : new PositionRecord
            {
                Place = position.Place == location ? null : ToRecord(position.Place),
                Time = position.TimeMicroseconds,
            };

    private static Position? ToPosition(PositionRecord? record, PlaceRecord location) =>
        record is null ? null : new Position(ToPlace(record.Place ?? location), record.Time);

    private static PlaceRecord ToRecord(Place place) =>
        new() { Latitude = place.Latitude, Longitude = place.Longitude };

    private static Place ToPlace(PlaceRecord record) => new(record.Latitude, record.Longitude);
}
