using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>Made-up streets with a river, laid over the busiest part of New York's demand.</summary>
internal sealed class DemoCity
{
    public const int Bridges = 4;

    /// <summary>A place that is further from every street lies out of town, or in the river.</summary>
    private const double MostGapMeters = 100;

    /// <summary>At this speed, the mean trip takes about as long as the demand says.</summary>
    private static readonly GeneratedStreets Plan = new(new Place(40.746, -73.972), Columns: 56, Rows: 56)
    {
        BlockMeters = 180,
        KmPerHour = 14,
        IsOneWay = true,
        Bridges = Bridges,
        FastRoadSpacing = 14,
    };

    private readonly CityDemand _demand = CityDemand.Read();

    public RoadNetwork Roads { get; } = Plan.Build();

    /// <summary>
    /// The demand's trips that stay in town, each from kerb to kerb, at a fare that follows its time on the streets.
    /// </summary>
    public TripRequest[] DrawTrips(DateTimeOffset start, TimeSpan length, long seed)
    {
        List<TripRequest> trips = [];
        foreach (var (time, pickup, dropoff, seconds, _) in _demand.Draw(start, length, seed))
        {
            var origin = Roads.SnapOrigin(pickup);
            var destination = Roads.SnapDestination(dropoff);
            if (Math.Max(origin.GapMeters, destination.GapMeters) <= MostGapMeters)
            {
                var secondsByRoad = Roads.RoughSeconds(origin, destination, Roads.TrafficAt(time));
                var fare = _demand.Fare.Of(pickup.KmTo(dropoff), secondsByRoad);
                trips.Add(new TripRequest(time, KerbOf(origin), KerbOf(destination), seconds, fare));
            }
        }

        return [.. trips];
    }

    private Place KerbOf(Snap snap)
    {
        List<EdgePoint> points = [];
        Roads.FindEdges(snap, points);
        return Roads.Map.PlaceAlong(points[0].Edge, points[0].Share);
    }
}
