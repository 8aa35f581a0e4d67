using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models.Map;
using MatchEngine.Server.Commands.Demo;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

/// <summary><see cref="ReadmeTests"/> checks what the demo earns.</summary>
public sealed class MapDemoTests : IDisposable
{
    private readonly TestStore _store = new(redis: null);

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task It_takes_a_map_model_and_the_request_that_it_suggests_makes_a_match()
    {
        using var general = GeneralModel.For(MarketFile.ReadMapMarket(Repository.PathOf("examples/city.json")));
        var model = _store.Folder.Save("city.onnx", general.File.ToArray());

        var output = (
            await RunAsync("matchengine", "demo", "--model", model, "--minutes", "2", "--fleet", "90")
        ).Succeeded();

        Assert.Matches(@"(?s)90 cars .*than batch.*serve --model \S*city\.onnx", output);
        using var engine = await ServeProcess.StartAsync(["--model", model, .. _store.Options]);
        using var body = new StringContent(output.Split('\'')[^2], null, "application/json");
        using var response = await engine.Http.PostAsync("/v1/markets/city:decide", body);
        Assert.Matches("\"leftJobId\": ?\"r1\"", await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public void Its_rivals_have_shorter_pickups_than_they_would_without_the_streets()
    {
        var city = new DemoCity();
        var market = MarketFile.ReadMapMarket(Repository.PathOf("examples/city.json"));
        var trips = city.DrawTrips(MapDemo.Start, TimeSpan.FromMinutes(3), seed: 1);
        var scenario = new Scenario(market, trips, Cars: 3000, Seed: 1) { Roads = city.Roads };

        var (nearest, batch, batchFull) = TunedRival.Search(scenario, TestContext.Current.CancellationToken);

        Assert.All([nearest, batch, batchFull], tuned =>
        {
            var twin = FleetReplay.Run(scenario, state => tuned.Rival.CreateDispatcher(state, roads: null));
            var twinSeconds = twin.Total.MeanPickupSeconds()!.Value;
            Assert.InRange(tuned.Result.Total.MeanPickupSeconds()!.Value / twinSeconds, 0, 0.95);
        });
    }

    /// <summary>The bounds are 5% either side of the means of the records that the figures came from.</summary>
    [Fact]
    public async Task Its_trips_are_like_a_quarter_of_the_recorded_ones()
    {
        (
            await RunAsync("matchengine", "demo", "--trips-out", _store.Folder["trips.csv"], "--minutes", "60")
        ).Succeeded();

        var trips = TripFile.Read(_store.Folder["trips.csv"]);
        Assert.InRange(trips.Length, 6000, 6600);
        Assert.InRange(trips.Average(trip => trip.Pickup.KmTo(trip.Dropoff)), 3.45, 3.8);
        Assert.InRange(trips.Average(trip => trip.Seconds), 710, 780);
        Assert.InRange(trips.Average(trip => trip.Fare), 11.7, 13);
    }

    [Theory]
    [InlineData("--fleet 0", "--fleet is 0")]
    [InlineData("--minutes 99999", "--minutes is 99999")]
    [InlineData("--trips-out unwritten.csv --watch", "--watch has no meaning")]
    public async Task It_names_an_option_that_is_wrong(string options, string message) =>
        (await RunAsync("matchengine", ["demo", .. options.Split(' ')])).Refused(2, message);
}
