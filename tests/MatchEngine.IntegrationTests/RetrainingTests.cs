using Google.Protobuf;
using Grpc.Core;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Server.Commands.Demo;
using MatchEngine.Server.Commands.Send;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

public sealed class RetrainingTests : IDisposable
{
    private readonly Deployment _deployment = new();

    private TempFolder Folder => _deployment.Folder;

    public void Dispose() => _deployment.Dispose();

    [Fact]
    public async Task The_whole_loop_runs_on_two_replicas_under_load_and_loses_no_job()
    {
        // The log's length depends on timing, and the candidate on the log. So the first model hoards jobs, and every
        // candidate beats it by far.
        Folder.Save("town.onnx", TestModels.Linear(TestMarkets.Town(), floor: -10, slope: 0.5f));
        var redis = await _deployment.UseRedisAsync();
        var (owner, other) = await _deployment.StartPairAsync();
        var town = TestMarkets.Town();
        var first = (await owner.StatusAsync()).Model.ModelId;
        var truth = BusyTown();
        using var load = new PacedLoad(
            [owner, other],
            new DemoTraffic(truth, 0, TimeSpan.FromHours(100), seed: 1).Events,
            atOnce: 50_000
        );
        await Wait.UntilAsync(() => load.HasBegunPacing);

        Assert.Contains(
            "reaches back to the market's first event",
            (
                await RunAsync(
                    "matchengine",
                    "export",
                    "--market",
                    "town",
                    "--redis",
                    redis.Address,
                    "--out",
                    Folder["log.csv"]
                )
            ).Succeeded(),
            StringComparison.Ordinal
        );
        (
            await RunShellAsync($"deploy/retrain town {other.GrpcUrl} {Folder["log.csv"]} prices --generations 60")
        ).Succeeded();
        var trained = (await owner.StatusAsync()).Model.ModelId;
        (
            await RunAsync(
                "matchengine-train",
                "evaluate",
                Folder["fitted.json"],
                "--horizon",
                "200",
                "--policy",
                Folder["in-use.onnx"],
                "--not-worse-than",
                Folder["candidate.onnx"]
            )
        ).Refused(1, "less than");
        (
            await RunAsync(
                "matchengine-train",
                "publish",
                Folder.Save("wider.onnx", TestModels.Linear(town.WithFirst("courier"), -2, 0.5f)),
                "--to",
                owner.GrpcUrl
            )
        ).Succeeded();
        Assert.Equal("courier", (await other.StatusAsync()).Classes[0].ClassId);
        (
            await RunAsync("matchengine-train", "publish", "--roll-back", "--market", "town", "--to", other.GrpcUrl)
        ).Succeeded();
        await load.CheckAsync();

        Assert.All(MarketFile.Read(Folder["fitted.json"]).Classes.Zip(truth.Classes), pair =>
        {
            Assert.InRange(pair.First.ArrivalRate / pair.Second.ArrivalRate, 0.95, 1.05);
            Assert.InRange(pair.First.AbandonmentRate / pair.Second.AbandonmentRate, 0.85, 1.15);
        });
        await owner.Process.StopAsync(Terminate);
        Assert.NotEqual(first, trained);
        Assert.Equal(trained, (await other.StatusAsync()).Model.ModelId);
        Assert.Equal(first, (await PublishAsync(other, new() { RollBackFrom = trained })).Model.ModelId);
    }

    [Fact]
    public async Task With_no_events_or_fifteen_the_nightly_job_keeps_the_model_and_says_why()
    {
        _deployment.Options.AddRange("--data", Folder["data"]);
        var engine = await _deployment.AddReplicaAsync();
        var first = (await engine.StatusAsync()).Model.ModelId;
        foreach (var events in new[] { 0, 15 })
        {
            await engine.DecideAsync(Pairs(8).Take(events));
            var export = $"matchengine export --market town --data {Folder["data"]} --out {Folder["log.csv"]}";

            var output = (
                await RunShellAsync($"{export}; deploy/retrain town {engine.GrpcUrl} {Folder["log.csv"]}")
            ).Succeeded();

            Assert.Contains($"{events} arrivals are too little data", output, StringComparison.Ordinal);
        }

        Assert.Equal(first, (await engine.StatusAsync()).Model.ModelId);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_publish_or_a_rollback_in_the_middle_of_a_retraining_stands(bool rollsBack)
    {
        // The model in use hoards jobs, so the candidate beats it by far.
        _deployment.Options.AddRange("--data", Folder["data"]);
        var engine = await _deployment.AddReplicaAsync();
        var town = TestMarkets.Town();
        var hoarding = ByteString.CopyFrom(TestModels.Linear(town, floor: -10, slope: 0.5f));
        var judgedId = (await PublishAsync(engine, new() { Model = hoarding })).Model.ModelId;
        EventLog.Write(Folder["log.csv"], new DemoTraffic(BusyTown(), 0, TimeSpan.FromHours(30), seed: 1).Events);
        var change = rollsBack
            ? new PublishModelRequest { RollBackFrom = judgedId }
            : new PublishModelRequest { Model = ByteString.CopyFrom(TestModels.Linear(town, floor: -2, slope: 0.5f)) };

        using var retraining = new RunningProgram(
            "matchengine-train",
            ["retrain", "town", engine.GrpcUrl, Folder["log.csv"], "prices", "--generations", "60"]
        );
        await Wait.UntilAsync(() => File.Exists(Folder["in-use.onnx"]) || retraining.HasExited);
        retraining.Signal(Pause);
        var changed = await PublishAsync(engine, change);
        retraining.Signal(Resume);
        var output = (await retraining.FinishAsync()).Succeeded();

        Assert.Contains($"not published. It was judged against the model {judgedId}", output, StringComparison.Ordinal);
        Assert.Equal(changed.Model.ModelId, (await engine.StatusAsync()).Model.ModelId);
    }

    [Fact]
    public async Task A_map_market_that_has_had_no_rider_keeps_its_model()
    {
        _deployment.Options.AddRange("--data", Folder["data"], "--market", Repository.PathOf("examples/city.json"));
        var engine = await _deployment.AddReplicaAsync();
        var export = $"matchengine export --market city --data {Folder["data"]} --out {Folder["log.csv"]}";
        var nightly = $"{export}; deploy/retrain city {engine.GrpcUrl} {Folder["log.csv"]}";

        var withNoEvent = await RunShellAsync(nightly);
        await engine.Client.DecideAsync(new DecideRequest { Market = "city", Events = { MapEvents.Driver("d", 0) } });
        var withDriver = await RunShellAsync(nightly);

        Assert.All([withNoEvent, withDriver], run =>
            Assert.Contains("too little data", run.Succeeded(), StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_broken_model_is_refused_and_a_job_outlasts_a_model_that_lacks_its_class()
    {
        _deployment.Options.AddRange("--data", Folder["data"]);
        var engine = await _deployment.AddReplicaAsync();
        var town = TestMarkets.Town();
        var first = (await engine.StatusAsync()).Model.ModelId;
        var swapped = new ClassMarket(
            "town",
            60,
            0.01,
            1,
            town.Classes.Select(jobClass =>
                jobClass with
                {
                    Side = jobClass.Side == Side.Left ? Side.Right : Side.Left,
                }
            ),
            []
        );
        await engine.DecideAsync(Arrive("=d", "driver-s"));

        foreach (
            var broken in new[]
            {
                [],
                TestModels.Town()[..200],
                TestModels.Town("port"),
                TestModels.Linear(swapped, 0, 0),
            }
        )
        {
            Assert.Equal(
                StatusCode.InvalidArgument,
                (
                    await Assert.ThrowsAsync<RpcException>(() =>
                        PublishAsync(engine, new() { Model = ByteString.CopyFrom(broken) })
                    )
                ).StatusCode
            );
        }

        Assert.Equal(
            StatusCode.FailedPrecondition,
            (
                await Assert.ThrowsAsync<RpcException>(() => PublishAsync(engine, new() { RollBackFrom = first }))
            ).StatusCode
        );
        var narrow = await PublishAsync(
            engine,
            new()
            {
                Model = ByteString.CopyFrom(
                    TestModels.Linear(new ClassMarket("town", 60, 0.01, 1, [town.Classes[1]], []), 0, 0)
                ),
            }
        );
        Assert.Equal((first, 1), (narrow.ReplacedModelId, narrow.StrandedJobs));
        Assert.Empty((await engine.DecideAsync(Arrive("r", "rider-s"))).Matches);
        await engine.Process.StopAsync(Kill);
        engine = await _deployment.AddReplicaAsync();
        Assert.Equal(first, (await PublishAsync(engine, new() { RollBackFrom = narrow.Model.ModelId })).Model.ModelId);
        Assert.Equal("=d", (await engine.JobAsync("r")).Match.RightJobId);

        await engine.DecideAsync(Decline("=d", leave: true), Move("r", "rider-n"));
        (await ExportAsync("town", "log.csv")).Succeeded();
        Assert.Equal(
            [
                "arrival,'=d",
                "arrival,r",
                "match,r",
                "match,'=d",
                "decline,'=d",
                "decline,r",
                "abandonment,'=d",
                "move,r",
            ],
            File.ReadLines(Folder["log.csv"]).Skip(1).Select(line => string.Join(',', line.Split(',')[1..3]))
        );
        (await ExportAsync("ton", "log.csv")).Refused(2, "no market named 'ton'");
    }

    [Fact]
    public async Task An_export_says_when_the_journal_no_longer_reaches_the_start()
    {
        _deployment.Options.AddRange("--data", Folder["data"], "--history-mb", "1", "--snapshot-every-mb", "1");
        var engine = await _deployment.AddReplicaAsync();
        for (var round = 0; round < 40; round++)
        {
            await engine.DecideAsync(Pairs(2500, $"{round}-"));
        }

        await Wait.UntilAsync(async () =>
            (await ExportAsync("town", "log.parquet")).Succeeded().Contains("--history-mb", StringComparison.Ordinal)
        );
        Assert.Equal("39-d2499", EventLog.Read(Folder["log.parquet"]).Last().JobId);
    }

    private static ClassMarket BusyTown()
    {
        var town = TestMarkets.Town();
        (double Arrivals, double Abandonments)[] rates = [(7, 0.5), (3, 0.3), (5, 0.4), (5, 0.25)];
        var classes = town.Classes.Zip(rates, (jobClass, rate) =>
            jobClass with
            {
                ArrivalRate = rate.Arrivals,
                AbandonmentRate = rate.Abandonments,
            }
        );
        return new ClassMarket("town", 60, 0.01, 1, classes, town.Activities);
    }

    private async Task<Finished> ExportAsync(string market, string file) =>
        await RunAsync("matchengine", "export", "--market", market, "--data", Folder["data"], "--out", Folder[file]);

    private static Task<PublishModelResponse> PublishAsync(ServeProcess engine, PublishModelRequest request)
    {
        request.Market = "town";
        return engine.Client.Service.PublishModelAsync(request).ResponseAsync;
    }

    /// <summary>
    /// Sends the first events at once and the rest slowly, through each replica in turn. Its client does not retry.
    /// </summary>
    private sealed class PacedLoad : IDisposable
    {
        private readonly HashSet<string> _waiting = [];
        private readonly List<Grpc.Net.Client.GrpcChannel> _channels;
        private readonly ServeProcess _engine;
        private readonly Task _sending;
        private volatile bool _isPacing;
        private volatile bool _isEnding;

        public PacedLoad(ServeProcess[] replicas, IReadOnlyList<LoggedEvent> events, int atOnce)
        {
            _engine = replicas[0];
            _channels = [.. replicas.Select(replica => Grpc.Net.Client.GrpcChannel.ForAddress(replica.GrpcUrl))];
            _sending = SendAsync(events.Take(atOnce).Chunk(1000).Concat(events.Skip(atOnce).Chunk(10)));
        }

        public bool HasBegunPacing => _isPacing || _sending.IsCompleted;

        public async Task CheckAsync()
        {
            _isEnding = true;
            await _sending;
            Assert.Equal(_waiting.Order(), (await _engine.WaitingAsync()).Select(job => job.JobId).Order());
        }

        public void Dispose() => _channels.ForEach(channel => channel.Dispose());

        private async Task SendAsync(IEnumerable<LoggedEvent[]> batches)
        {
            foreach (var (index, batch) in batches.TakeWhile(_ => !_isEnding).Index())
            {
                var response = await new MatchEngineService.MatchEngineServiceClient(
                    _channels[index % _channels.Count]
                ).DecideAsync(Request(batch.Select(CheckedLog.ToMessage)));
                _waiting.UnionWith(
                    batch.Where(logged => logged.Kind == LoggedEventKind.Arrival).Select(logged => logged.JobId)
                );
                _waiting.ExceptWith(
                    response
                        .Outcomes.Where(outcome => outcome.State == V1.JobState.Abandoned)
                        .Select(outcome => outcome.JobId)
                );
                _isPacing = batch.Length < 1000;
                await Task.Delay(_isPacing ? 25 : 0);
            }

            Assert.True(_isEnding, "The traffic ran out before the loop had ended.");

            // A swap makes matches of its own, which no answer holds.
            var matches = (await _engine.UpdatesAsync(1, (await _engine.StatusAsync()).LastSequence))
                .Select(update => update.Match)
                .OfType<V1.Match>();
            Assert.All(matches, match =>
                Assert.True(_waiting.Remove(match.LeftJobId) && _waiting.Remove(match.RightJobId))
            );
        }
    }
}
