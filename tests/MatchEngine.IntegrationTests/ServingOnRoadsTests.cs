using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Server.Markets.Running;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.TestRoads;

namespace MatchEngine.IntegrationTests;

/// <summary>Roads, through the two programs.</summary>
public sealed class ServingOnRoadsTests
{
    private static readonly DateTimeOffset Past = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    private int _rounds;

    [Fact]
    public async Task Roads_that_are_published_through_any_replica_hold_after_a_failover_and_can_be_fetched()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Redis);
        var folder = store.Folder;
        MarketFile.Write(folder["a/town.json"], Town().WithRoadsPath(Save(folder, "slow.roads", Slow)));
        MarketFile.Write(folder["b/town.json"], Town());
        using var first = await ServeProcess.StartAsync(["--market", folder["a/town.json"], .. store.Options]);
        await AssertRunsOnAsync(first, Slow);
        using var second = await ServeProcess.StartAsync(["--market", folder["b/town.json"], .. store.Options]);

        var large = Of(new GeneratedStreets(new Place(40, -74), 240, 240));
        Assert.True(large.File.Length > 1 << 20, "The file must travel in parts.");
        var other = (await first.StatusAsync()).Owner.StartsWith(first.GrpcUrl, StringComparison.Ordinal)
            ? second
            : first;
        var published = await TrainAsync("publish", Save(folder, "large.roads", large), "--to", other.GrpcUrl);
        Assert.Contains($"on the roads {large.Id} from now on", published.Succeeded(), StringComparison.Ordinal);
        await first.Process.StopAsync(RunningProgram.Kill);
        await AssertRunsOnAsync(second, large);

        (
            await TrainAsync("fetch", "--market", "town", "--from", second.GrpcUrl, "--out", folder["c/town.onnx"])
        ).Succeeded();
        Assert.Equal(large.File.ToArray(), await File.ReadAllBytesAsync(folder[$"c/{large.Id}.roads"]));
        using var fetched = ModelFile.Read(folder["c/town.onnx"]);
        Assert.Equal(folder[$"c/{large.Id}.roads"], fetched.Market.RoadsPath);

        var settings = await TrainAsync("publish", folder["a/town.json"], "--to", second.GrpcUrl);
        settings.Refused(exitCode: 0, "names other roads than those in use");
        var wrong = await TrainAsync("publish", Save(folder, "porto.roads", OfAnotherCity), "--to", second.GrpcUrl);
        wrong.Refused(exitCode: 2, "do not cover the market's area");
        await AssertRunsOnAsync(second, large);

        (await TrainAsync("publish", "--straight-lines", "--market", "town", "--to", second.GrpcUrl)).Succeeded();
        await AssertRunsOnAsync(second, null);
    }

    [Fact]
    public async Task A_model_is_served_on_the_roads_beside_it_and_not_without_them()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        var folder = store.Folder;
        using var general = GeneralModel.For(Town());
        Directory.CreateDirectory(folder["made"]);
        var market = Town().WithRoadsPath(Save(folder, "made/fast.roads", Fast));
        ModelFile.Write(folder["made/models/town.onnx"], market, general.Heads!, "By a test.");
        Directory.Move(folder["made"], folder["moved"]);
        string[] options = ["--model", folder["moved/models/town.onnx"], .. store.Options];
        using (var engine = await ServeProcess.StartAsync(options))
        {
            await AssertRunsOnAsync(engine, Fast);
        }

        File.Delete(folder["moved/fast.roads"]);
        var refused = await RunningProgram.RunAsync("matchengine", ServeProcess.Arguments(options));
        refused.Refused(exitCode: 2, $"{folder["moved/fast.roads"]}: no such file");
    }

    [Fact]
    public async Task The_nightly_job_trains_on_the_roads_that_the_engine_runs()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        var folder = store.Folder;
        var roads = Of(new GeneratedStreets(new Place(47, 8), 31, 36) { BlockMeters = 200 });
        MarketFile.Write(folder["town.json"], Town().WithRoadsPath(Save(folder, "own.roads", Slow)));
        using var engine = await ServeProcess.StartAsync(["--market", folder["town.json"], .. store.Options]);
        await PostAsync("""{"straightLines": true}""");
        await PostAsync($$"""{"part": "{{Convert.ToBase64String(roads.File.Span)}}"}""");
        var trips = PointTrips.Draw(1500).Concat(PointTrips.Draw(7, latitude: 47.5));
        var history = folder.Write("trips.csv", PointTrips.Table(trips));

        // The replays that judge the candidate take a minute, so the test ends as they begin.
        string[] arguments = ["retrain", "town", engine.GrpcUrl, history, "prices", "--generations", "1"];
        using var job = new RunningProgram("matchengine-train", arguments);
        await Wait.UntilAsync(() => job.HasExited || job.Output.Contains("Judging", StringComparison.Ordinal));

        Assert.Matches("(?s)off the roads are left out: 7\\..*Judging on 500 later trips", job.Output);
        using var candidate = ModelFile.Read(folder["candidate.onnx"]);
        Assert.Equal(roads.File.ToArray(), await File.ReadAllBytesAsync(candidate.Market.RoadsPath!));
        var request = new V1.PublishModelRequest { Market = "town", Model = ByteString.CopyFrom(candidate.File.Span) };
        var published = await engine.Client.Service.PublishModelAsync(request);
        Assert.Equal((candidate.Id, roads.Id), (published.Model.ModelId, published.Roads.RoadsId));

        async Task PostAsync(string json)
        {
            using var body = new StringContent(json, System.Text.Encoding.UTF8, "application/json");
            (await engine.Http.PostAsync("/v1/markets/town:publishRoads", body)).EnsureSuccessStatusCode();
        }
    }

    private static string Save(TempFolder folder, string name, MarketRoads roads) =>
        folder.Save(name, roads.File.ToArray());

    private static Task<Finished> TrainAsync(params string[] arguments) =>
        RunningProgram.RunAsync("matchengine-train", arguments);

    private async Task AssertRunsOnAsync(ServeProcess engine, MarketRoads? roads)
    {
        _rounds++;
        var round = Past.AddSeconds(2 * _rounds);
        await engine.Client.Service.SetModeAsync(new() { Market = "town", Mode = V1.Mode.Baseline });
        var answer = await engine.DecideAsync(
            Rider($"r{_rounds}", 0).At(round.AddSeconds(-1)),
            Driver($"d{_rounds}", 0.6).At(round.AddSeconds(-1)),
            Tick().At(round)
        );
        var seconds = Assert.Single(answer.Matches).PickupTime.ToTimeSpan().TotalSeconds;
        Assert.Equal(PickupSeconds(roads, 0.6, 0), seconds, 0.01);
        Assert.Equal(roads?.Id, (await engine.StatusAsync()).Roads?.RoadsId);
    }
}
