using System.Text;
using Google.Protobuf;
using Grpc.Core;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet.Cities;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.IntegrationTests;

public class MapMarketTests
{
    private static readonly DateTimeOffset Past = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData(StoreKind.Sqlite)]
    [InlineData(StoreKind.Redis)]
    public async Task Jobs_and_fixes_outlive_a_kill_and_a_stop_and_no_place_is_logged(StoreKind kind)
    {
        using var store = await TestStore.CreateAsync(kind);
        using var first = await StartAsync(store);
        var xl = Driver("xl", 12).Of("bob").With(arrival => arrival.Offers.Add("xl"));
        var rider = Rider("r", 0).Of("ann").With(arrival => arrival.Needs.Add("xl"));
        await first.DecideAsync(At(0, xl, Driver("small", 0), rider, Fix("xl", 11)));
        await first.DecideAsync(At(4, Fix("xl", 10.5)));
        await first.DecideAsync(At(24, Fix("xl", 10)));
        await first.Process.StopAsync(RunningProgram.Kill);

        using var second = await StartAsync(store);
        Assert.Equal(Km(10), (await second.JobAsync("xl")).Location);
        await second.DecideAsync(At(26, Fix("xl", 9)));
        await second.DecideAsync(At(28, Fix("xl", 8)));
        var metrics = await second.Http.GetStringAsync("/metrics");
        await second.Process.StopAsync(RunningProgram.Terminate);

        using var third = await StartAsync(store);
        Assert.Equal(Km(8), (await third.JobAsync("xl")).Location);
        var match = Assert.Single((await third.DecideAsync(At(110, Fix("xl", 2)))).Matches);

        Assert.Equal(("ann", "bob"), (match.LeftParticipantId, match.RightParticipantId));
        Assert.Equal(240, match.PickupTime.ToTimeSpan().TotalSeconds, 0.01);
        Assert.Equal(match, Assert.Single(await third.UpdatesAsync(first: 1, count: 1)).Match);
        Assert.DoesNotContain("-74", first.Process.Errors + second.Process.Errors + metrics, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Live_events_from_json_and_kafka_are_matched_by_the_timer_through_either_replica()
    {
        using var deployment = new Deployment();
        deployment.Options.Clear();
        deployment.Options.AddRange("--market", SaveMarket(deployment.Folder));
        await deployment.UseRedisAsync();
        var kafka = deployment.UseKafka();
        await deployment.AddReplicaAsync();
        await deployment.AddReplicaAsync();
        var owner = await deployment.OwnerAsync();
        var other = deployment.Replicas.Single(replica => replica != owner);

        kafka.Produce("town", [Driver("d", 5.5).ToByteArray(), Encoding.UTF8.GetBytes($"{Fix("d", 4)}")]);
        using var body = new StringContent($"{Request(Rider("r", 0, fare: 40))}", Encoding.UTF8, "application/json");
        (await other.Http.PostAsync("/v1/markets/town:decide", body)).EnsureSuccessStatusCode();

        var records = await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count > 0);
        var match = Update.Parser.ParseFrom(records[0].Value).Match;
        Assert.Equal(480, match.PickupTime.ToTimeSpan().TotalSeconds, 0.01);
    }

    [Fact]
    public async Task A_published_market_file_changes_the_pace_of_the_model_in_use()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await StartAsync(store);
        Assert.Empty((await engine.DecideAsync(At(0, Rider("r", 0), Driver("d", 8)))).Matches);
        var faster = store.Folder["faster.json"];
        MarketFile.Write(faster, Town(settings: Settings with { MinutesPerKm = 0.5 }));

        var id = (await engine.StatusAsync()).Model.ModelId;

        Assert.Contains(
            $"{id}, with these settings",
            (await TrainAsync("publish", faster, "--to")).Output,
            StringComparison.Ordinal
        );

        Assert.Equal(240, (await engine.JobAsync("r")).Match.PickupTime.ToTimeSpan().TotalSeconds, 0.01);
        var trained = store.Folder.Save("trained.onnx", TestModels.OnMap(Town(), "Trained."));
        Assert.Contains(
            "were not taken",
            (await TrainAsync("publish", trained, "--to")).Errors,
            StringComparison.Ordinal
        );
        await TrainAsync("fetch", "--market", "town", "--out", trained, "--from");
        await TrainAsync("publish", "--roll-back", trained, "--to");
        Assert.Equal(id, (await engine.StatusAsync()).Model.ModelId);

        var ofClasses = new PublishModelRequest { Market = "town", Model = ByteString.CopyFrom(TestModels.Town()) };
        await engine
            .Client.Service.PublishModelAsync(ofClasses)
            .ResponseAsync.RefusedAsync(StatusCode.InvalidArgument, "INVALID_MODEL", "between classes and a map");
        var meals = Town(settings: Settings.ForDelivery());
        using var ofMeals = Models.Map.GeneralModel.For(meals);
        await engine
            .Client.Service.PublishModelAsync(new() { Market = "town", Model = ByteString.CopyFrom(ofMeals.File.Span) })
            .ResponseAsync.RefusedAsync(StatusCode.InvalidArgument, "INVALID_MODEL", "made for delivery");
        await engine
            .Client.Service.PublishModelAsync(new() { Market = "town", MarketFile = Formats.MarketFile.ToJson(meals) })
            .ResponseAsync.RefusedAsync(StatusCode.InvalidArgument, "INVALID_MODEL", "between rides and delivery");
        await engine
            .Client.Service.AdviseAsync(new AdviseRequest { Market = "town" })
            .ResponseAsync.RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", "class markets");

        async Task<Finished> TrainAsync(params string[] arguments)
        {
            var run = await RunningProgram.RunAsync("matchengine-train", [.. arguments, engine.GrpcUrl]);
            run.Succeeded();
            return run;
        }
    }

    [Fact]
    public async Task A_graph_that_fails_leaves_its_market_with_the_shortest_pickups_first()
    {
        // It takes the root of 3 less the trip's length, which fails on a long trip after short ones.
        var graph = new GraphBuilder("root", Signature.OfMap.AtNarrowest());
        var length = graph.Columns(Signature.OfMap.Input, 4, Features.Fewest)[
            Core.Dispatch.Map.Prices.Features.TripLength
        ];
        var root = graph.Node("Sqrt", graph.Node("Sub", graph.Constant("three", [3], 1), length));
        graph.Join(root, root);
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        var model = store.Folder.Save("root.onnx", ModelFile.Encode(ModelMetadata.Encode(Town(), ""), graph.Finish()));
        using var engine = await ServeProcess.StartAsync(["--model", model, .. store.Options]);
        var far = Rider("long", 0).With(arrival => arrival.Trip.Duration.Seconds = 36_000);

        await engine.DecideAsync(
            At(0, [.. Enumerable.Range(0, 20).Select(index => Rider($"r{index}", 99)), far, Driver("d", 0)])
        );
        var later = await engine.DecideAsync(At(2, Rider("dear", 52, fare: 99), Rider("near", 51), Driver("next", 50)));

        Assert.Equal(("near", "greedy"), (later.Matches[^1].LeftJobId, later.Matches[^1].ModelId));
        Assert.Contains("not a finite number", (await engine.StatusAsync()).Model.Failure, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.2, "too few")]
    [InlineData(1.0, "which training did not see")]
    public async Task Prices_trains_on_trips_and_gives_its_verdict(double hours, string verdict)
    {
        using var folder = new TempFolder();
        var city = new GeneratedCity(seed: 3);
        MarketFile.Write(folder["city.json"], city.Market);
        TripFile.Write(folder["trips.csv"], city.DrawTrips(hours));

        var run = await RunningProgram.RunAsync(
            "matchengine-train",
            [
                "prices",
                folder["city.json"],
                "--trips",
                folder["trips.csv"],
                "--out",
                folder["city.onnx"],
                "--generations",
                "1",
            ]
        );

        run.Succeeded();
        using var model = ModelFile.Read(folder["city.onnx"]);
        Assert.Contains(verdict, run.Output, StringComparison.Ordinal);
        Assert.Equal(city.Market.Settings, ((MapMarket)model.Market).Settings);
        Assert.Equal(
            run.Output.Contains("general model stays", StringComparison.Ordinal),
            model.Training.StartsWith("The general", StringComparison.Ordinal)
        );
    }

    /// <summary>The events and then a tick, some seconds into a simulation.</summary>
    private static IEnumerable<Event> At(int seconds, params Event[] events) =>
        events.Append(Tick()).Select(message => message.At(Past.AddSeconds(seconds)));

    private static string SaveMarket(TempFolder folder)
    {
        MarketFile.Write(folder["town.json"], Town());
        return folder["town.json"];
    }

    private static Task<ServeProcess> StartAsync(TestStore store) =>
        ServeProcess.StartAsync(["--market", SaveMarket(store.Folder), .. store.Options]);
}
