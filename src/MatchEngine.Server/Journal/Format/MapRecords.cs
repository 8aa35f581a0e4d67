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
            FreeTime = map.FreeMicroseconds,
            BookedTime = map.BookedMicroseconds,
            TimeToLive = map.TimeToLiveMicroseconds,
            LastFixTime = map.LastFixMicroseconds,
            Position = ToRecord(map.Position, map.Location),
            Jump = ToRecord(map.Jump, map.Location),
            Advice = map.Advice?.ToRecord(),
            Order = map.IsOrder,
            Cargo = map.Cargo == Cargo.Usual ? null : map.Cargo.ToRecord(),
            Duty = map.Duty == Duty.Usual ? null : map.Duty.ToRecord(),
            Priority = map.Priority,
            Lot = map.Lot is { } stay ? ToRecord(stay) : null,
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
            FreeMicroseconds = record.FreeTime,
            BookedMicroseconds = record.BookedTime,
            TimeToLiveMicroseconds = record.TimeToLive,
            LastFixMicroseconds = record.LastFixTime,
            Position = ToPosition(record.Position, record.Location),
            Jump = ToPosition(record.Jump, record.Location),
            Advice = record.Advice?.ToAdvice(),
            IsOrder = record.Order,
            Cargo = record.Cargo?.ToCargo() ?? Cargo.Usual,
            Duty = record.Duty?.ToDuty() ?? Duty.Usual,
            Priority = record.Priority,
            Lot = record.Lot is { } stay ? new LotStay(stay.Queue, stay.Since, stay.StrayFixes) : null,
        };
    }

    public static AdviceRecord ToRecord(this Advice advice) =>
        new()
        {
            Time = advice.TimeMicroseconds,
            Destination = ToRecord(advice.Destination),
            Travel = advice.TravelMicroseconds,
            Gain = advice.Gain,
            Origin = ToRecord(advice.Origin),
            State = (StoredAdviceState)advice.State,
            JudgedTime = advice.JudgedMicroseconds,
            Progress = advice.HasSetOut ? ToRecord(advice.Progress) : null,
        };

    public static Advice ToAdvice(this AdviceRecord record)
    {
        var advice = new Advice(
            record.Time,
            ToPlace(record.Destination),
            record.Travel,
            record.Gain,
            ToPlace(record.Origin)
        )
        {
            State = (AdviceState)record.State,
            JudgedMicroseconds = record.JudgedTime,
        };
        return record.Progress is null ? advice : advice with { Progress = ToProgress(record.Progress) };
    }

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
            DriverCostPerSecond = pickup.DriverCostPerSecond,
            ExcessFare = pickup.ExcessFare,
            DriverHeading = pickup.DriverHeadingDegrees,
            Plan = pickup.Plan?.ToRecord(),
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
            DriverCostPerSecond = record.DriverCostPerSecond,
            ExcessFare = record.ExcessFare,
            DriverHeadingDegrees = record.DriverHeading,
            Plan = record.Plan?.ToPlan(),
        };

    public static PlaceRecord ToRecord(Place place) => new() { Latitude = place.Latitude, Longitude = place.Longitude };

    public static Place ToPlace(PlaceRecord record) => new(record.Latitude, record.Longitude);

    private static LotRecord ToRecord(LotStay stay) =>
        new()
        {
            Queue = stay.QueueName,
            Since = stay.SinceMicroseconds,
            StrayFixes = stay.StrayFixes,
        };

    private static AdviceProgressRecord ToRecord(AdviceProgress progress) =>
        new()
        {
            Place = ToRecord(progress.Place),
            Time = progress.TimeMicroseconds,
            Left = progress.LeftMicroseconds,
            Driven = progress.DrivenMicroseconds,
            CostPerSecond = progress.CostPerSecond,
        };

    private static AdviceProgress ToProgress(AdviceProgressRecord record) =>
        new(ToPlace(record.Place), record.Time, record.Left)
        {
            DrivenMicroseconds = record.Driven,
            CostPerSecond = record.CostPerSecond,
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
}
