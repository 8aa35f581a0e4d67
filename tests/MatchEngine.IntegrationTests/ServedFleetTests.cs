using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models.Map;
using MatchEngine.Server.Commands.Demo;

namespace MatchEngine.IntegrationTests;

/// <summary>A replay stands in for the server, so the two must earn the same.</summary>
public class ServedFleetTests(ITestOutputHelper output)
{
    [Fact]
    public Task With_scarce_cars_the_server_earns_what_the_replay_says()
    {
        var trips = CityDemand.Read().Draw(MapDemo.Start, TimeSpan.FromMinutes(25), seed: 1);
        return CompareAsync(Repository.PathOf("examples/city.json"), trips, cars: 600);
    }

    [Fact]
    [Trait("Needs", "TripData")]
    public Task On_a_night_of_real_trips_the_server_earns_what_the_replay_says()
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");
        var night = Path.Combine(data, "..", "replays", "nyc-night");
        return CompareAsync($"{night}.json", TripFile.Read($"{night}.csv"), cars: 1350);
    }

    private async Task CompareAsync(string marketPath, TripRequest[] trips, int cars)
    {
        var scenario = new Scenario(MarketFile.ReadMapMarket(marketPath), trips, cars, Seed: 1);
        using var model = GeneralModel.For(scenario.Market);
        using var store = new TestStore(redis: null);
        using var engine = await ServeProcess.StartAsync(["--market", marketPath, .. store.Options]);

        var fleet = new ServedFleet(engine.Client, scenario);
        while (!fleet.World.IsOver)
        {
            await fleet.StepAsync();
        }

        var served = fleet.World.Result.Total;
        var replayed = FleetReplay.Run(scenario, state => new MapDispatcher(state, model.CreatePrices())).Total;
        output.WriteLine($"Served: {served}\nReplayed: {replayed}");
        Assert.InRange(served.Left.ServedShare()!.Value, 0.3, 0.9);
        Assert.InRange(served.NetValue / replayed.NetValue, 0.99, 1.01);
        Assert.InRange(served.Left.ServedShare()!.Value / replayed.Left.ServedShare()!.Value, 0.99, 1.01);
        Assert.InRange(served.MeanPickupSeconds()!.Value / replayed.MeanPickupSeconds()!.Value, 0.99, 1.01);
    }
}
