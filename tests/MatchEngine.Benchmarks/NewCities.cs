using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Roads;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Benchmarks;

/// <summary>
/// Generated cities that the general model was not trained on, as training draws its cities from 64-bit seeds. Each
/// city has a scarce, a usual and an ample fleet, and every other one has streets.
/// </summary>
internal static class NewCities
{
    private const int Cities = 20;
    private const int Seeds = 4;
    private const int Riders = 6000;

    public static List<GainCase> Create() => [.. Enumerable.Range(1001, Cities).SelectMany(CasesOf)];

    private static IEnumerable<GainCase> CasesOf(int citySeed)
    {
        var city = new GeneratedCity(citySeed);
        var trips = city.DrawTrips(Math.Clamp(Riders / city.RequestsPerHour, 2, 24));
        RoadNetwork? roads = null;
        if (citySeed % 2 == 0)
        {
            (roads, trips) = CityStreets.Lay(city, trips, citySeed);
        }

        var comparison = new FleetComparison(city.Market.WithReposition(isOn: true), trips, Seeds, seed: 1, roads)
        {
            RidersInFirstRanking = trips.Length,
            SettingsKept = 3,
        };
        var name = $"{city.Market.Name}{(roads is null ? "" : " with streets")}, {city.RequestsPerHour:F0} an hour";
        return Scenario.UsualFleets(trips).Select(cars => new GainCase(name, cars, comparison, roads));
    }
}
