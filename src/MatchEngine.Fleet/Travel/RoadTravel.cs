using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Fleet.Travel;

/// <summary>A car takes the quickest route, in the traffic of the hour at which it sets off.</summary>
internal sealed class RoadTravel(RoadNetwork roads) : ITravel
{
    /// <summary>The standard deviation of the logarithm of a trip's time, around that of its route.</summary>
    private const double TripNoise = 0.25;

    private readonly Router _router = new(roads);
    private readonly RecentSnaps _snaps = new(roads);
    private RoadTable? _table;

    public double Seconds(Place from, Place to, long timeMicroseconds) =>
        _router.Route(_snaps.Origin(from), _snaps.Destination(to), roads.TrafficAt(timeMicroseconds)).Seconds;

    public double[,] Table(Place[] from, Place[] to, double limitSeconds, long timeMicroseconds)
    {
        _table ??= new RoadTable(roads, _router);
        var origins = Array.ConvertAll(from, place => _snaps.Origin(place));
        var destinations = Array.ConvertAll(to, _snaps.Destination);
        return _table.Seconds(origins, destinations, limitSeconds, roads.TrafficAt(timeMicroseconds));
    }

    public Drive StartDrive(Place from, Place to, long timeMicroseconds)
    {
        var end = timeMicroseconds + MarketClock.ToMicroseconds(Seconds(from, to, timeMicroseconds));
        Leg[] legs = [.. _router.Legs];
        if (legs.Length == 0)
        {
            return new Drive(from, to, timeMicroseconds, end, share => StraightTravel.Between(from, to, share));
        }

        var traffic = roads.TrafficAt(timeMicroseconds);
        var legSeconds = Array.ConvertAll(legs, leg => (leg.To - leg.From) * traffic.SecondsOf(leg.Edge));
        return new Drive(from, to, timeMicroseconds, end, share => PlaceAlong(legs, legSeconds, share));
    }

    public double TripSeconds(TripRequest trip, long timeMicroseconds, double noise) =>
        Seconds(trip.Pickup, trip.Dropoff, timeMicroseconds) * Math.Exp(TripNoise * noise);

    /// <summary>The time of the route's turns and ends is spread over its legs.</summary>
    private Place PlaceAlong(Leg[] legs, double[] legSeconds, double share)
    {
        var secondsLeft = share * legSeconds.Sum();
        for (var index = 0; index < legs.Length; index++)
        {
            if (secondsLeft < legSeconds[index])
            {
                var (edge, from, to) = legs[index];
                return roads.Map.PlaceAlong(edge, double.Lerp(from, to, secondsLeft / legSeconds[index]));
            }

            secondsLeft -= legSeconds[index];
        }

        return roads.Map.PlaceAlong(legs[^1].Edge, legs[^1].To);
    }
}
