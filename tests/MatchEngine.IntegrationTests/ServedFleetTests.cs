using System.Text.Json.Nodes;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Harness;
using MatchEngine.Roads;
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
    public async Task With_advice_the_server_earns_what_the_replay_says()
    {
        using var folder = new TempFolder();
        var city = new DemoCity();
        var market = MarketFile.ReadMapMarket(Repository.PathOf("examples/city.json")).WithReposition(isOn: true);
        var trips = city.DrawTrips(MapDemo.Start, TimeSpan.FromMinutes(18), seed: 1);

        var advice = await CompareAsync(folder.SaveMarket(market, city.Roads), trips, cars: 650);

        Assert.InRange(advice.Heeded, 5, advice.Given - 1);
    }

    /// <summary>The world is slower than the market's roads say, so the reported pickups have to correct those.</summary>
    [Fact]
    public async Task On_one_way_streets_with_a_river_the_server_earns_what_the_replay_says()
    {
        using var folder = new TempFolder();
        var plan = new GeneratedStreets(new Place(40, -74), 50, 50)
        {
            IsOneWay = true,
            Bridges = 2,
            FastRoadSpacing = 8,
        };
        var world = (plan with { KmPerHour = 0.8 * plan.KmPerHour }).Build();
        var start = UnixTime.ToMicroseconds(MapDemo.Start);
        var trips = world
            .DrawPairs(new Random(1), count: 1200, leastKm: 0.5, mostKm: 4)
            .Select(
                (trip, index) =>
                    new TripRequest(
                        start + (index * 1_500_000L),
                        trip.From,
                        trip.To,
                        Seconds: 500,
                        Fare: 4 + (3 * trip.From.KmTo(trip.To))
                    )
            );
        RoadsFile.Write(folder["world.roads"], world);

        await CompareAsync(
            folder.SaveMarket(MapEvents.Town(), plan.Build()),
            [.. trips],
            cars: 220,
            folder["world.roads"]
        );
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

    private async Task<AdviceTotals> CompareAsync(
        string marketPath,
        TripRequest[] trips,
        int cars,
        string? worldPath = null
    )
    {
        using var store = new TestStore(redis: null);
        var tripsPath = store.Folder["trips.csv"];
        TripFile.Write(tripsPath, trips);
        var market = MarketFile.ReadMapMarket(marketPath);
        var scenario = new Scenario(market, TripFile.Read(tripsPath), cars, Seed: 1)
        {
            Roads = (worldPath ?? market.RoadsPath) is { } roadsPath ? RoadsFile.Read(roadsPath) : null,
            AnnounceMinutes = Scenario.UsualAnnounceMinutes,
        };
        string[] inputs =
        [
            marketPath,
            "--trips",
            tripsPath,
            .. worldPath is null ? [] : new[] { "--world", worldPath },
        ];
        string[] options =
        [
            "--policy",
            "general",
            "--fleet",
            $"{cars}",
            "--replications",
            "1",
            "--seed",
            "1",
            "--json",
        ];
        var evaluating = RunningProgram.RunAsync("matchengine-train", ["evaluate", .. inputs, .. options]);
        using var engine = await ServeProcess.StartAsync(["--market", marketPath, .. store.Options]);

        var fleet = new ServedFleet(engine.Client, scenario);
        while (!fleet.World.IsOver)
        {
            await fleet.StepAsync();
        }

        var served = fleet.World.Result.Total;
        var replayed = JsonNode.Parse((await evaluating).Succeeded())!["policies"]![0]!;
        output.WriteLine(
            $"Served: {served}, {fleet.World.Result.Advice}\nReplayed: a net value of {replayed["netValue"]}"
        );
        Assert.Contains(fleet.World.Result.Riders, rider => rider.HasCancelled);
        Assert.Contains(fleet.World.Result.Riders, rider => rider.BusySeconds > 0);
        Assert.InRange(served.Left.ServedShare()!.Value, 0.3, 0.9);
        Assert.InRange(served.NetValue / (double)replayed["netValue"]!, 0.99, 1.01);
        Assert.InRange(served.Left.ServedShare()!.Value / (double)replayed["servedShare"]!, 0.99, 1.01);
        Assert.InRange(served.MeanPickupSeconds()!.Value / (double)replayed["meanPickup"]!, 0.99, 1.01);
        var advice = fleet.World.Result.Advice;
        Assert.Equal((double)replayed["adviceHeeded"]!, advice.Heeded, 0.05 * advice.Heeded);
        return advice;
    }
}
