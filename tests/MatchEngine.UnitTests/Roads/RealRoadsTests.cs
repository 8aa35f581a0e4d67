using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Roads.Graph;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Roads.Fitting;
using MatchEngine.Training.Roads.Import;
using DateTimeZone = NodaTime.DateTimeZone;

namespace MatchEngine.UnitTests.Roads;

/// <summary>On the extracts that docs/roads.md lists. Map data © OpenStreetMap contributors.</summary>
[Trait("Needs", "TripData")]
public class RealRoadsTests
{
    private readonly string? _data = Environment.GetEnvironmentVariable("TRIP_DATA");

    public RealRoadsTests() => Assert.SkipWhen(_data is null, "TRIP_DATA is not set.");

    [Fact]
    public void Fitted_to_half_of_a_night_on_Manhattan_the_other_half_is_within_20_percent()
    {
        var roads = Import("manhattan");
        var crossings = Enumerable
            .Range(0, roads.Map.NodeCount)
            .Select(node => roads.Map.PlaceOf(node).ToPoint())
            .ToArray();
        var records = new MapTrips(
            Path.Combine(_data!, "yellow_2015-01-10_0000-0100_points.csv"),
            Period.AllTime
        ).Trips;
        var chosen = records.Where(trip =>
            trip is { Seconds: >= 60 and <= 3600, Km: > 0.2 }
            && IsNearCrossing(trip.Pickup)
            && IsNearCrossing(trip.Dropoff)
        );
        var trips = SnappedTrip.Of(roads, chosen).ToArray();
        new Random(1).Shuffle(trips);
        var seen = trips[..(trips.Length / 2)];
        var unseen = trips[seen.Length..];

        var errors = FitErrors.Measure(roads, RoadFit.Run(roads, seen), seen, unseen);

        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{trips.Length} trips:\n{errors.StraightLine}\n{errors.Unfitted}\n{errors.Fitted}"
        );
        Assert.InRange(trips.Length, 19_000, 24_000);
        Assert.InRange(errors.Fitted.Percent, 0, 20);

        bool IsNearCrossing(Place place)
        {
            var point = place.ToPoint();
            return Array.Exists(crossings, crossing => crossing.SquaredKmTo(point) <= 0.15 * 0.15);
        }
    }

    [Theory]
    [InlineData("midtown")]
    [InlineData("porto")]
    public void No_route_goes_against_a_one_way_street_or_a_restriction(string city)
    {
        var law = new TrafficLaw(RoadTrips.ExtractOf(city));
        var roads = Import(city);
        List<(Place From, Place To)> trips = [.. law.TemptingTrips, .. roads.DrawPairs(new Random(1), 2000, 0.2, 5)];

        Assert.Empty(Breaches(roads).Distinct());

        // The law must catch a driver who knows no rules.
        var lawless = Breaches(WithoutRules(roads)).ToList();
        var broken = lawless.Distinct().Count(breach => breach.StartsWith("restriction", StringComparison.Ordinal));
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{trips.Count} routes. With no rules, {broken} restrictions are broken."
        );
        Assert.InRange(broken, 50, int.MaxValue);
        Assert.Contains(lawless, breach => breach.StartsWith("wrong way", StringComparison.Ordinal));

        IEnumerable<string> Breaches(RoadNetwork network)
        {
            var router = new Router(network);
            return trips.SelectMany(trip =>
            {
                router.Route(network, trip.From, trip.To);
                return law.Breaches(router.Legs.SelectMany(leg => network.Map.ShapeOf(leg.Edge)));
            });
        }
    }

    private static RoadNetwork Import(string city) =>
        RoadImport.Run(RoadTrips.ExtractOf(city), Profile.Car, DateTimeZone.Utc).Network;

    /// <summary>The same map with no turn restrictions, and with every hundredth street open both ways.</summary>
    private static RoadNetwork WithoutRules(RoadNetwork roads)
    {
        var streets = roads.Map.Streets.ToArray();
        for (var street = 0; street < streets.Length; street += 100)
        {
            streets[street] = streets[street] with { Rules = StreetRules.BothWays };
        }

        var map = new StreetMap(roads.Map.Nodes.ToArray(), streets, roads.Map.Bends, bannedPaths: []);
        return new RoadNetwork(map, roads.Times, roads.Profile, roads.Credit);
    }
}
