using System.Collections.Concurrent;
using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Evaluation.Map;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

public class FleetEvaluationTests
{
    private static readonly MapMarket Town = new MapMarket("town", Map);

    [Fact]
    public void The_search_finds_each_fleets_best_radius_and_reports_its_progress_to_the_end()
    {
        var trips = RandomTrips(300, sideKm: 6, seed: 1);
        using var names = new FleetPolicyNames(Town);
        ConcurrentBag<double> shares = [];

        var results = new FleetComparison(Town, trips, replications: 1, seed: 7).Run(
            [15, 80],
            [names.Parse("nearest")],
            shares.Add
        );

        Assert.Equal([15, 80], results.Select(fleet => fleet.Cars));
        Assert.All(results, fleet =>
        {
            var scenario = new Scenario(Town, trips, fleet.Cars, Seed: 7);
            var best = RivalSearch.Nearest(Map).First.Max(rival => rival.Replay(scenario).Total.NetValue);
            Assert.Equal(best, fleet.Policies[0].NetValue.Mean);
        });
        Assert.Equal(1, shares.Max());
    }

    [Fact]
    public void With_many_trips_only_the_best_settings_run_on_all_seeds_and_the_winner_has_them_all()
    {
        var trips = RandomTrips(10_001, sideKm: 6, seed: 1);
        var market = new MapMarket("town", Map with { RiderPatienceMinutes = 0.2 });
        using var names = new FleetPolicyNames(market);
        ConcurrentBag<double> shares = [];

        var fleet = new FleetComparison(market, trips, replications: 2, seed: 1)
            .Run([3], [names.Parse("nearest")], shares.Add)
            .Single();

        Assert.Equal(6 + 4, shares.Count);
        Assert.Equal(1, shares.Max());
        Assert.Equal(2, fleet.Policies[0].NetValues.Distinct().Count());
    }

    [Fact]
    public void Batch_full_is_tuned_one_setting_at_a_time_and_looks_no_further_than_cars_are_announced()
    {
        var trips = RandomTrips(200, sideKm: 6, seed: 1);
        using var names = new FleetPolicyNames(Town) { AnnounceMinutes = 3 };
        var scenario = new Scenario(Town, trips, Cars: 60, Seed: 7) { AnnounceMinutes = 3 };
        var search = RivalSearch.BatchFull(Map, announceMinutes: 3);
        var comparison = new FleetComparison(Town, trips, replications: 1, seed: 7) { AnnounceMinutes = 3 };

        var tuned = comparison.Run([60], [names.Parse("batch-full")], _ => { }).Single().Policies.Single();

        var best = tuned.Policy.Rival!;
        Assert.InRange(tuned.SettingsTried, 15, search.MostSettings);
        Assert.Equal(NetValue(best), tuned.NetValue.Mean);
        Assert.True(NetValue(best) > search.Steps[0](search.First[0]).Max(NetValue));
        Assert.Equal(NetValue(best), search.Steps[^1](best).Max(NetValue));
        var variants = search.Steps.SelectMany(step => step(best));
        Assert.Equal([2, 3], variants.Select(rival => rival.LookAheadMinutes).Distinct().Order());

        double NetValue(Rival rival) => rival.Replay(scenario).Total.NetValue;
    }

    [Theory]
    [InlineData(40.7, -74)]
    [InlineData(-16.8, 180)]
    [InlineData(78.2, 15.6)]
    public void Areas_are_squares_of_one_size_anywhere_on_earth(double latitude, double longitude)
    {
        var random = new Random(1);
        var trips = Array.ConvertAll(RandomTrips(20_000, 1, seed: 1), trip => trip with { Pickup = Within6Km() });
        trips[0] = trips[0] with { Pickup = new Place(90, 180) };

        var areas = new RiderGroups(trips).Areas;

        // A whole cell has 1.5² / 6² of the riders. The lone rider at the pole is in no area that is shown.
        Assert.Equal(1 / 16.0, areas[0].Riders.Length / 20_000.0, 0.006);
        Assert.InRange(areas.Sum(area => area.Riders.Length), 18_500, 19_999);
        Assert.All(areas, area =>
        {
            Assert.InRange(area.Riders.Length, 200, 20_000);
            Assert.Null(area.Centre.Problem);
            Assert.InRange(area.Riders.Max(rider => trips[rider].Pickup.KmTo(area.Centre)), 0, 1.07);
        });

        Place Within6Km()
        {
            var degrees = 6 / Place.KmPerDegree;
            var east = longitude + ((random.NextDouble() - 0.5) * degrees / double.CosPi(latitude / 180));
            return new Place(latitude + (random.NextDouble() * degrees), east > 180 ? east - 360 : east);
        }
    }

    [Fact]
    public void Trips_of_one_length_stay_in_one_quarter()
    {
        var trips = RandomTrips(8, sideKm: 1, seed: 1);

        Assert.Equal(["1 to 2", "3 to 4", "5 to 6", "7 to 8"], Quarters(8, 7, 6, 5, 4, 3, 2, 1));
        Assert.Equal(["5 to 5", "9 to 9"], Quarters(5, 5, 5, 9, 5, 5, 5, 5));

        IEnumerable<string> Quarters(params int[] minutes) =>
            new RiderGroups([
                .. trips.Zip(minutes, (trip, length) => trip with { Seconds = 60 * length }),
            ]).Lengths.Select(group => group.Label);
    }

    [Theory]
    [InlineData("map.json --policy general", "give its trips with --trips")]
    [InlineData("map.json --trips t.csv --policy greedy", "nor one of the policies of a map market")]
    [InlineData("map.json --trips t.csv --policy class.onnx", "is the model of a market of classes")]
    [InlineData("class.onnx --policy greedy", "Give its market file first")]
    [InlineData("map.json --trips t.csv --policy batch:0.001", "its period must be a number of seconds")]
    [InlineData("map.json --trips t.csv --policy batch:NaN:3", "its period must be a number of seconds")]
    [InlineData("map.json --trips t.csv --policy batch:2:far", "its radius must be")]
    [InlineData("map.json --trips t.csv --policy nearest:0", "its radius must be")]
    [InlineData("map.json --trips t.csv --policy nearest --fleet 0", "--fleet is 0, and must be from 1")]
    [InlineData("map.json --trips t.csv --policy nearest --fleet 1000001", "--fleet is 1000001")]
    [InlineData("map.json --trips t.csv --policy nearest --fleet 900000", "cars are too many to replay")]
    [InlineData("map.json --trips t.csv --policy nearest --replications 0", "--replications is 0")]
    [InlineData("map.json --trips t.csv --policy nearest --report t.csv", "also uses that file")]
    [InlineData("map.json --trips t.csv --policy nearest --horizon 5", "--horizon is for a market of classes")]
    [InlineData("map.json --events t.csv --policy nearest", "--events is for a market of classes")]
    [InlineData("map.json --trips t.csv --policy batch-full:2:far", "its radius must be")]
    [InlineData("map.json --trips t.csv --policy batch-full:2:3:4", "nor one of the policies of a map market")]
    [InlineData("map.json --trips t.csv --announce -1", "--announce is -1, and must be from 0 to 60")]
    [InlineData("map.json --trips t.csv --announce NaN", "--announce is NaN")]
    [InlineData("map.json --trips t.csv --heed 60", "--heed is 60, and must be a share from 0 to 1")]
    [InlineData("class.json --policy greedy --heed 1", "--heed is for a map market")]
    [InlineData("class.json", "--policy is required")]
    [InlineData("class.json --policy greedy --fleet 5", "--fleet is for a map market")]
    [InlineData("class.json --policy greedy --trips t.csv", "--trips is for a map market")]
    public void Bad_input_is_refused_with_its_cause(string arguments, string cause)
    {
        using var folder = new TempFolder();
        MarketFile.Write(folder["map.json"], Town);
        MarketFile.Write(folder["class.json"], TestMarkets.Town());
        File.WriteAllBytes(folder["class.onnx"], TestModels.Town());
        TripFile.Write(folder["t.csv"], RandomTrips(900, sideKm: 1, seed: 1));
        var words = arguments.Split(' ').Select(word => File.Exists(folder[word]) ? folder[word] : word);
        var parsed = EvaluateCommand.Create().Parse([.. words]);

        var error = Assert.Throws<BadInputException>(() =>
            parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false })
        );

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }
}
