using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Roads.Graph;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.UnitTests.Roads;

public class RouterTests
{
    private const double Rounding = 0.01;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 9)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Routes_and_both_searches_take_the_time_that_plain_Dijkstra_finds(int seed)
    {
        var random = new Random(seed);
        var roads = TangledTown.Draw(random);
        var traffic = roads.TrafficAt(seed * TimeSpan.MicrosecondsPerHour);
        var router = new Router(roads);
        var places = DrawPlaces(roads, random);
        var destinations = places.ConvertAll(roads.SnapDestination);
        foreach (var place in places)
        {
            var origin = roads.SnapOrigin(place, random.Next(3) == 0 ? random.Next(360) : null);
            var twin = new PlainDijkstra(roads, traffic, origin);
            foreach (var destination in destinations)
            {
                var expected = twin.SecondsTo(destination);
                Assert.True(double.IsFinite(expected));
                Assert.Equal(expected, Find(roads, router.SearchFrom(origin, traffic), destination), Rounding);
                Assert.Equal(expected, Find(roads, router.SearchTo(destination, traffic), origin), Rounding);

                var route = router.Route(origin, destination, traffic);
                var offStreet = origin.OffStreetMeters + destination.OffStreetMeters;
                if (!origin.CutsAcrossTo(destination))
                {
                    Assert.Equal(expected, route.Seconds, Rounding);
                    AssertLegsMakeUp(route, router.Legs, roads, traffic, offStreet);
                }
            }
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_generated_town_is_all_joined_up_and_its_routes_are_the_quickest(int seed)
    {
        var random = new Random(seed);
        var plan = GeneratedStreets.Draw(seed, new Place(-16.8, 180), widthKm: seed * 0.3);
        var roads = plan.Build();
        var places = roads.DrawPlaces(random, 30);
        var twin = new PlainDijkstra(roads, roads.TrafficAt(0), roads.SnapOrigin(places[0]));

        Assert.DoesNotContain(roads.Map.OpenEdges, roads.IsOnIsland);
        Assert.Equal(RoadsFile.Encode(roads), RoadsFile.Encode(plan.Build()));
        Assert.All(places, place =>
        {
            var destination = roads.SnapDestination(place);
            Assert.InRange(destination.GapMeters, 0, 0.1);
            Assert.Equal(twin.SecondsTo(destination), roads.Route(places[0], place).Seconds, Rounding);
        });
    }

    [Fact]
    public void A_river_and_one_way_streets_lengthen_trips_and_fast_roads_shorten_them()
    {
        var grid = new GeneratedStreets(new Place(47, 8), 30, 30);
        var trips = grid.Build().DrawPairs(new Random(1), 200, leastKm: 0.5, mostKm: 2);

        Assert.InRange(SecondsOn(grid with { Bridges = 1 }) / SecondsOn(grid), 1.15, 3);
        Assert.InRange(SecondsOn(grid with { IsOneWay = true }) / SecondsOn(grid), 1.1, 2);
        Assert.InRange(SecondsOn(grid with { FastRoadSpacing = 6 }) / SecondsOn(grid), 0.4, 0.9);

        double SecondsOn(GeneratedStreets plan)
        {
            var roads = plan.Build();
            var router = new Router(roads);
            return trips.Sum(trip => router.Route(roads, trip.From, trip.To).Seconds);
        }
    }

    [Fact]
    public void Queries_allocate_nothing()
    {
        var roads = TangledTown.Draw(new Random(1));
        var router = new Router(roads);
        var places = DrawPlaces(roads, new Random(1));
        Query();

        var before = GC.GetAllocatedBytesForCurrentThread();
        Query();

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

        void Query()
        {
            foreach (var place in places)
            {
                var traffic = roads.TrafficAt(0);
                var origin = roads.SnapOrigin(place, 90);
                var destination = roads.SnapDestination(places[0]);
                router.Route(origin, destination, traffic);
                Finish(router.SearchFrom(origin, traffic));
                Finish(router.SearchTo(destination, traffic));
            }
        }

        static void Finish(OutwardSearch search)
        {
            while (search.MoveNext()) { }
        }
    }

    /// <summary>Places on streets, off them, and in pairs at one crossing.</summary>
    private static List<Place> DrawPlaces(RoadNetwork roads, Random random)
    {
        var places = roads.DrawPlaces(random, 6);
        for (var index = 0; index < 3; index++)
        {
            var east = random.Next(TangledTown.Side);
            var north = random.Next(TangledTown.Side);
            places.Add(OsmTown.At(east, north));
            places.Add(OsmTown.At(east + 0.05, north));
            places.Add(OsmTown.At((8 * random.NextDouble()) - 1, (8 * random.NextDouble()) - 1));
        }

        return places;
    }

    /// <summary>Searches as a dispatcher would, and checks the order of the visits on the way.</summary>
    private static double Find(RoadNetwork roads, OutwardSearch search, Snap wanted)
    {
        List<EdgePoint> points = [];
        roads.FindEdges(wanted, points);
        var best = double.PositiveInfinity;
        var previous = 0.0;
        while (search.MoveNext() && search.LeastSeconds < best)
        {
            Assert.True(search.LeastSeconds >= previous);
            previous = search.LeastSeconds;
            foreach (var point in points.Where(point => point.Edge == search.Edge))
            {
                best = Math.Min(best, search.SecondsAt(point));
            }
        }

        return best;
    }

    private static void AssertLegsMakeUp(
        Route route,
        IReadOnlyList<Leg> legs,
        RoadNetwork roads,
        Traffic traffic,
        double offStreetMeters
    )
    {
        var map = roads.Map;
        var turns = legs.Zip(legs.Skip(1), (leg, next) => (From: leg.Edge, To: next.Edge)).ToList();
        var seconds = roads.Times.EndSeconds + (offStreetMeters * roads.Times.OffStreetSecondsPerMeter);
        seconds += turns.Sum(turn => TurnGraph.WeightOf(map, turn.From, turn.To)) * roads.Times.TurnSeconds;
        seconds += legs.Sum(leg => (leg.To - leg.From) * traffic.Table[leg.Edge]);

        Assert.All(turns, turn => Assert.Equal(map.Head(turn.From), map.Tail(turn.To)));
        Assert.Equal(seconds * traffic.Factor, route.Seconds, Rounding);
        Assert.Equal(
            offStreetMeters + legs.Sum(leg => (leg.To - leg.From) * map.MetersOf(leg.Edge)),
            route.Meters,
            Rounding
        );
    }
}
