using Google.Protobuf.Collections;
using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Kind = MatchEngine.V1.Event.KindOneofCase;
using Trip = MatchEngine.Core.Jobs.Trip;

namespace MatchEngine.Server.Markets.Checks;

/// <summary>Checks the events of a map market. No message quotes a place.</summary>
internal sealed class MapEventChecks(MapMarket market) : EventChecks(market)
{
    public const int MostTags = 32;

    private readonly bool _isDelivery = market.Settings.IsDelivery;

    /// <summary>Whether it is a GPS fix that changes nothing else about its job.</summary>
    public static bool IsFix(Event source) => source.Move is { Location: not null } move && !ChangesMoreThanPlace(move);

    public static bool ChangesMap(Move move) => move.Location is not null || ChangesMoreThanPlace(move);

    public static Place? ToPlace(LatLng? location) =>
        location is null ? null : new Place(location.Latitude, location.Longitude);

    /// <summary>A GPS fix that is wrong is ignored and not refused, so that the rest of its batch applies.</summary>
    public override CheckedEvent Check(Event source, int? index = null)
    {
        if (ToPlace(source.Move?.Location)?.Problem is { } problem)
        {
            return Ignored(source, $"move.location {problem}.");
        }

        if (source.Move is { ClassId: "", TimeToLive: null } move && !ChangesMap(move))
        {
            return Ignored(source, "move.location is missing.");
        }

        try
        {
            return base.Check(source, index) with { IsFix = IsFix(source) };
        }
        catch (RefusalException refusal) when (IsFix(source))
        {
            return Ignored(source, refusal.Message);
        }
    }

    protected override JobEvent ToJobEvent(Event source, string jobId, FieldCheck check)
    {
        var jobEvent = base.ToJobEvent(source, jobId, check);
        return source.KindCase switch
        {
            Kind.Arrival => jobEvent with
            {
                Map = DetailsOf(check, source.Arrival),
                HasEmptyRun = source.Arrival.Run is { Stops.Count: 0 },
            },
            Kind.Move when ChangesMap(source.Move) => jobEvent with { MapChange = ChangeOf(check, source.Move) },
            _ => jobEvent,
        };
    }

    private static bool ChangesMoreThanPlace(Move move) =>
        move is not { Trip: null, ReadyTime: null, Run: null, ShiftEnd: null, Needs: [], Offers: [], ClearTags: false };

    private static CheckedEvent Ignored(Event fix, string reason) =>
        new(JobEvent.Move(fix.JobId, JobEvent.NoClass), TimeMicroseconds: null)
        {
            IsFix = true,
            WhyIgnored = reason,
            EndsSeries = fix.Origin is { HasNext: false },
        };

    private MapDetails DetailsOf(FieldCheck check, Arrival arrival)
    {
        var isRider = arrival.ClassId == MapSettings.RiderClassId;
        check.Refuse(arrival.Location is null, "arrival.location", "is missing, and a map market needs it");
        check.Refuse(isRider && arrival.Offers.Count > 0, "arrival.offers", "is for a driver. A rider has needs");
        check.Refuse(!isRider && arrival.Needs.Count > 0, "arrival.needs", "is for a rider. A driver has offers");
        check.Refuse(!isRider && arrival.Trip is not null, "arrival.trip", "is for a rider");
        check.Refuse(!isRider && arrival.Priority != 0, "arrival.priority", "is for a rider");
        if (!(Math.Abs(arrival.Priority) <= TripFile.MaxFare))
        {
            throw check.Invalid("arrival.priority", $"must be a number within {TripFile.MaxFare:g3} of 0");
        }

        var location = PlaceOf(check, arrival.Location, "arrival.location")!.Value;
        var trip = TripOf(check, arrival.Trip, "arrival.trip") ?? Trip.Unknown;
        check.Refuse(
            isRider && _isDelivery && trip.Destination is null,
            "arrival.trip.destination",
            "is missing, and an order of a delivery market needs it"
        );
        check.Refuse(trip.IsTooLongFrom(location), "arrival.trip.destination", Trip.TooLong);
        return new MapDetails(location)
        {
            HeadingDegrees = !isRider && arrival.HasHeading ? MapDetails.ToHeading(arrival.Heading) : null,
            Trip = trip,
            Cargo = RunChecks.CargoOf(check, arrival, isRider),
            Duty = RunChecks.DutyOf(check, arrival, isRider),
            Tags = isRider
                ? SetOf(check, arrival.Needs, MostTags, "arrival.needs")
                : SetOf(check, arrival.Offers, MostTags, "arrival.offers"),
            Priority = arrival.Priority,
            Avoid = SetOf(check, arrival.Avoid, MapDetails.MostAvoided, "arrival.avoid"),
            ReadyMicroseconds = check.Time(arrival.ReadyTime, "arrival.ready_time"),
        };
    }

    private static MapChange ChangeOf(FieldCheck check, Move move) =>
        new(
            PlaceOf(check, move.Location, "move.location"),
            TripOf(check, move.Trip, "move.trip"),
            check.Time(move.ReadyTime, "move.ready_time")
        )
        {
            HeadingDegrees = move.HasHeading ? MapDetails.ToHeading(move.Heading) : null,
            Run = RunChecks.RunOf(check, move.Run, ToPlace(move.Location), "move.run"),
            ShiftEndMicroseconds = check.Time(move.ShiftEnd, "move.shift_end"),
            Needs = move.Needs.Count > 0 || move.ClearTags ? SetOf(check, move.Needs, MostTags, "move.needs") : null,
            Offers =
                move.Offers.Count > 0 || move.ClearTags ? SetOf(check, move.Offers, MostTags, "move.offers") : null,
        };

    public static Place? PlaceOf(FieldCheck check, LatLng? location, string field)
    {
        var place = ToPlace(location);
        if (place?.Problem is { } problem)
        {
            throw check.Invalid(field, problem);
        }

        return place;
    }

    private static Trip? TripOf(FieldCheck check, V1.Trip? trip, string field)
    {
        if (trip is null)
        {
            return null;
        }

        if (trip.Value is not (>= 0 and <= TripFile.MaxFare))
        {
            throw check.Invalid($"{field}.value", $"must be a finite number from 0 to {TripFile.MaxFare:g3}");
        }

        return new Trip(
            PlaceOf(check, trip.Destination, $"{field}.destination"),
            trip.HasValue ? trip.Value : null,
            DurationOf(check, trip.Duration, field)
        );
    }

    private static long? DurationOf(FieldCheck check, Duration? duration, string tripField)
    {
        if (duration is not (null or { Seconds: >= 0 and <= (long)TripFile.MaxSeconds, Nanos: >= 0 }))
        {
            throw check.Invalid($"{tripField}.duration", $"must be from 0 to {TripFile.MaxSeconds} s");
        }

        return (duration?.Seconds * TimeSpan.MicrosecondsPerSecond) + (duration?.Nanos / 1000);
    }

    public static TextSet SetOf(FieldCheck check, RepeatedField<string> texts, int most, string field)
    {
        if (texts.Count > most)
        {
            throw check.Invalid(field, $"has {texts.Count} entries, and the limit is {most}");
        }

        for (var index = 0; index < texts.Count; index++)
        {
            check.Id(texts[index], $"{field}[{index}]");
        }

        return TextSet.Of(texts);
    }
}
