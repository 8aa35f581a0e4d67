using Google.Protobuf.Collections;
using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.V1;
using Trip = MatchEngine.Core.Jobs.Trip;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>Checks the fields that only a map market takes. No message quotes a place.</summary>
internal static class MapFields
{
    private const int MostTags = 32;

    /// <returns>Null in a class market.</returns>
    public static MapDetails? DetailsOf(this FieldCheck check, Arrival arrival)
    {
        if (check.Market is not MapMarket)
        {
            check.RefuseInClassMarket(arrival.Location is not null, "arrival.location");
            check.RefuseInClassMarket(arrival.Trip is not null, "arrival.trip");
            check.RefuseInClassMarket(arrival.Needs.Count > 0, "arrival.needs");
            check.RefuseInClassMarket(arrival.Offers.Count > 0, "arrival.offers");
            check.RefuseInClassMarket(arrival.Avoid.Count > 0, "arrival.avoid");
            check.RefuseInClassMarket(arrival.ReadyTime is not null, "arrival.ready_time");
            return null;
        }

        var isRider = arrival.ClassId == MapSettings.RiderClassId;
        check.Refuse(arrival.Location is null, "arrival.location", "is missing, and a map market needs it");
        check.Refuse(isRider && arrival.Offers.Count > 0, "arrival.offers", "is for a driver. A rider has needs");
        check.Refuse(!isRider && arrival.Needs.Count > 0, "arrival.needs", "is for a rider. A driver has offers");
        check.Refuse(!isRider && arrival.Trip is not null, "arrival.trip", "is for a rider");
        return new MapDetails(check.PlaceOf(arrival.Location, "arrival.location")!.Value)
        {
            Trip = check.TripOf(arrival.Trip, "arrival.trip") ?? Trip.Unknown,
            Tags = isRider
                ? check.SetOf(arrival.Needs, MostTags, "arrival.needs")
                : check.SetOf(arrival.Offers, MostTags, "arrival.offers"),
            Avoid = check.SetOf(arrival.Avoid, MapDetails.MostAvoided, "arrival.avoid"),
            ReadyMicroseconds = check.Time(arrival.ReadyTime, "arrival.ready_time"),
        };
    }

    /// <returns>Null if it changes nothing on the map.</returns>
    public static MapChange? ChangeOf(this FieldCheck check, Move move)
    {
        if (!move.IsOnMap())
        {
            return null;
        }

        if (check.Market is not MapMarket)
        {
            check.RefuseInClassMarket(move.Location is not null, "move.location");
            check.RefuseInClassMarket(move.Trip is not null, "move.trip");
            check.RefuseInClassMarket(move.ReadyTime is not null, "move.ready_time");
        }

        return new MapChange(
            check.PlaceOf(move.Location, "move.location"),
            check.TripOf(move.Trip, "move.trip"),
            check.Time(move.ReadyTime, "move.ready_time")
        );
    }

    public static bool IsOnMap(this Move move) => move is not { Location: null, Trip: null, ReadyTime: null };

    /// <summary>Whether it is a GPS fix that changes nothing else about its job.</summary>
    public static bool IsFix(this Event source) => source.Move is { Location: not null, Trip: null, ReadyTime: null };

    public static Place ToPlace(this LatLng location) => new(location.Latitude, location.Longitude);

    private static void RefuseInClassMarket(this FieldCheck check, bool isGiven, string field) =>
        check.Refuse(isGiven, field, "is for a map market, and this market has classes in place of a map");

    private static Place? PlaceOf(this FieldCheck check, LatLng? location, string field)
    {
        var place = location?.ToPlace();
        if (place?.Problem is { } problem)
        {
            throw check.Invalid(field, problem);
        }

        return place;
    }

    private static Trip? TripOf(this FieldCheck check, V1.Trip? trip, string field)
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
            check.PlaceOf(trip.Destination, $"{field}.destination"),
            trip.HasValue ? trip.Value : null,
            check.DurationOf(trip.Duration, field)
        );
    }

    private static long? DurationOf(this FieldCheck check, Duration? duration, string tripField)
    {
        if (duration is not (null or { Seconds: >= 0 and <= (long)TripFile.MaxSeconds, Nanos: >= 0 }))
        {
            throw check.Invalid($"{tripField}.duration", $"must be from 0 to {TripFile.MaxSeconds} s");
        }

        return (duration?.Seconds * TimeSpan.MicrosecondsPerSecond) + (duration?.Nanos / 1000);
    }

    private static TextSet SetOf(this FieldCheck check, RepeatedField<string> texts, int most, string field)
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
