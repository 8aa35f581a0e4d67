using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.UnitTests.Fleets;

public class FleetSizeTests
{
    private static readonly MapMarket City = MarketFile.ReadMapMarket(Repository.PathOf("examples/city.json"));

    [Fact]
    public void A_dense_city_has_the_fleets_of_its_trips_under_way()
    {
        TripRequest[] trips = [.. PointTrips.Draw(1000)];

        Assert.Equal(Scenario.UsualFleets(trips), new FleetSizes(City.Settings, trips).Usual());
    }

    [Theory]
    [Trait("Needs", "TripData")]
    [InlineData("nyc-day")]
    [InlineData("nyc-night")]
    public void So_has_new_york(string name)
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");
        var trips = TripFile.Read(Path.Combine(data, $"../replays/{name}.csv"));
        var map = MarketFile.ReadMapMarket(Path.Combine(data, $"../replays/{name}.json")).Settings;

        Assert.Equal(Scenario.UsualFleets(trips), new FleetSizes(map, trips).Usual());
    }

    [Fact]
    public void In_a_thin_wide_city_the_ample_fleet_serves_most_and_its_loss_is_the_base_of_no_percentage()
    {
        var random = new Random(1);
        TripRequest[] trips =
        [
            .. Enumerable.Range(0, 200).Select(index => new TripRequest(index * 240_000_000L, Draw(), Draw(), 1200, 5)),
        ];
        int[] fleets = [Scenario.UsualFleets(trips)[^1], new FleetSizes(City.Settings, trips).Usual()[^1]];
        var comparison = new FleetComparison(City, trips, replications: 1, seed: 1);
        using var names = new FleetPolicyNames(City);

        var results = comparison.Run(fleets, [names.Parse("nearest:10"), names.Parse("nearest:5")], _ => { });

        Assert.InRange(results[0].Policies[0].Total.Left.ServedShare()!.Value, 0, 0.5);
        Assert.InRange(results[1].Policies[0].Total.Left.ServedShare()!.Value, 0.75, 1);
        var json = System.Text.Json.JsonSerializer.SerializeToNode(FleetJson.From(comparison, results, []))!;
        Assert.All(json["differences"]!.AsArray(), difference => Assert.Null(difference!["percent"]));

        Place Draw() => new(-1.3 + (0.2 * random.NextDouble()), 36.7 + (0.2 * random.NextDouble()));
    }
}
