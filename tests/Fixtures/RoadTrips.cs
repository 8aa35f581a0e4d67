using MatchEngine.Core.Markets;
using MatchEngine.Roads;

namespace MatchEngine.Fixtures;

internal static class RoadTrips
{
    /// <summary>The folder of OpenStreetMap extracts, beside that of the trip records.</summary>
    public static string ExtractOf(string city) =>
        Path.Combine(
            Environment.GetEnvironmentVariable("TRIP_DATA") ?? throw new InvalidOperationException("Set TRIP_DATA."),
            $"../roads/{city}.osm.pbf"
        );

    /// <summary>Draws places on the streets, so that each metre of a street is as likely as any other.</summary>
    public static List<Place> DrawPlaces(this RoadNetwork roads, Random random, int count)
    {
        var map = roads.Map;
        var ends = new double[map.Streets.Length];
        var total = 0.0;
        for (var street = 0; street < ends.Length; street++)
        {
            total += map.MetersOf(2 * street);
            ends[street] = total;
        }

        var streets = Enumerable.Range(0, count).Select(_ => ~Array.BinarySearch(ends, random.NextDouble() * total));
        return [.. streets.Select(street => map.PlaceAlong(2 * street, random.NextDouble()))];
    }

    /// <summary>Draws trips whose ends are on the streets, and this far apart in a straight line.</summary>
    public static List<(Place From, Place To)> DrawPairs(
        this RoadNetwork roads,
        Random random,
        int count,
        double leastKm,
        double mostKm
    )
    {
        var places = roads.DrawPlaces(random, 20_000).ToArray();
        List<(Place, Place)> pairs = [];
        while (pairs.Count < count)
        {
            var from = places[random.Next(places.Length)];
            var ends = random.GetItems(places, 2000).Where(to => from.KmTo(to) >= leastKm && from.KmTo(to) <= mostKm);
            pairs.AddRange(ends.Take(1).Select(to => (from, to)));
        }

        return pairs;
    }

    public static Route Route(this Router router, RoadNetwork roads, Place from, Place to, long time = 0) =>
        router.Route(roads.SnapOrigin(from), roads.SnapDestination(to), roads.TrafficAt(time));

    public static Route Route(this RoadNetwork roads, Place from, Place to, long time = 0) =>
        new Router(roads).Route(roads, from, to, time);
}
