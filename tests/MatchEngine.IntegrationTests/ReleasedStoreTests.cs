using System.Text.Json.Nodes;
using Google.Protobuf;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.IntegrationTests;

/// <summary>Opens what a release stored. The READMEs under <c>Released/</c> say what the files hold.</summary>
public class ReleasedStoreTests
{
    /// <summary>What the present engine goes through at each interlude of a transcript.</summary>
    public enum Interlude
    {
        Nothing,
        WriteAndKill,
        SnapshotAndRestart,
    }

    /// <summary>It waits in the full stores. Its moves grow the journal, and change no other answer.</summary>
    private static readonly string FillerJobId = "filler".PadRight(200, '.');

    [Theory]
    [InlineData(StoreKind.Sqlite)]
    [InlineData(StoreKind.Redis)]
    public async Task A_store_of_version_1_answers_as_the_engine_that_wrote_it_did(StoreKind kind)
    {
        using var store = await RestoreAsync(kind, Released("1"));
        using var engine = await ServeProcess.StartAsync(["--model", Released("1/town.onnx"), .. store.Options]);

        foreach (var step in Transcript.Read(Released($"1/{NameOf(kind)}-answers.jsonl")))
        {
            Transcript.AssertHolds(step, await Transcript.CallAsync(engine, step));
        }

        // The oldest driver is known from the snapshot alone.
        var match = Assert.Single((await engine.DecideAsync(Arrive("new", "rider-s"))).Matches);
        Assert.Equal("a-moved", match.RightJobId);
        var updates = await engine.UpdatesAsync(first: match.Sequence - 5, count: 6);
        Assert.All(Enum.GetValues<Update.KindOneofCase>()[1..5], expected =>
            Assert.Contains(updates, update => update.KindCase == expected)
        );
    }

    [Theory]
    [InlineData(StoreKind.Sqlite, Interlude.Nothing)]
    [InlineData(StoreKind.Sqlite, Interlude.WriteAndKill)]
    [InlineData(StoreKind.Sqlite, Interlude.SnapshotAndRestart)]
    [InlineData(StoreKind.Redis, Interlude.Nothing)]
    [InlineData(StoreKind.Redis, Interlude.WriteAndKill)]
    [InlineData(StoreKind.Redis, Interlude.SnapshotAndRestart)]
    public async Task A_full_store_of_version_1_goes_on_as_under_the_engine_that_wrote_it(
        StoreKind kind,
        Interlude interlude
    )
    {
        using var store = await RestoreAsync(kind, Released("1/full"));
        using var kafka = new TestKafka(needsMock: true);
        using var deployment = new Deployment();
        deployment.Options.Clear();
        deployment.Options.AddRange(["--model", Released("1/full/town.onnx"), .. store.Options, .. kafka.ServeOptions]);
        deployment.Options.AddRange("--remembered-endings", "120", "--snapshot-every-mb", "1");

        // The events topic is made after the engine has started.
        deployment.Options.AddRange("--kafka-option", "topic.metadata.refresh.interval.ms=200");

        var steps = Transcript.Read(Released($"1/full/{NameOf(kind)}-steps.jsonl"));
        steps.ForEach(KeepDuplicates);
        KeepLongHeldMatches(steps);
        Filler filler = new(
            "town",
            DateTimeOffset.UnixEpoch,
            Move(FillerJobId, "driver-far"),
            Move(FillerJobId, "driver-öde")
        );
        await FollowAsync(steps, deployment, store, kafka, () => GoThroughAsync(interlude, deployment, store, filler));
    }

    [Theory]
    [InlineData(StoreKind.Sqlite, Interlude.Nothing)]
    [InlineData(StoreKind.Sqlite, Interlude.WriteAndKill)]
    [InlineData(StoreKind.Sqlite, Interlude.SnapshotAndRestart)]
    [InlineData(StoreKind.Redis, Interlude.Nothing)]
    [InlineData(StoreKind.Redis, Interlude.WriteAndKill)]
    [InlineData(StoreKind.Redis, Interlude.SnapshotAndRestart)]
    public async Task A_store_of_version_2_goes_on_as_under_the_engine_that_wrote_it(
        StoreKind kind,
        Interlude interlude
    )
    {
        using var store = await RestoreAsync(kind, Released("2"));
        using var deployment = new Deployment();
        deployment.Options.Clear();
        deployment.Options.AddRange("--market", Released("2/city.json"), Released("2/village.json"));
        deployment.Options.AddRange(["--model", Released("2/town.onnx"), "--snapshot-every-mb", "1", .. store.Options]);

        var steps = Transcript.Read(Released($"2/{NameOf(kind)}-steps.jsonl"));
        steps.ForEach(KeepBarredPairsApart);
        steps.ForEach(AllowForCountingPeopleOnce);
        AllowForFreshTimeToLive(steps);
        var start = new DateTimeOffset(2020, 1, 6, 0, 0, 0, TimeSpan.Zero);
        Filler[] fillers =
        [
            new("city", start, ChangeFare(21), ChangeFare(20)),
            new("town", start, Move(FillerJobId, "rider-n"), Move(FillerJobId, "rider-s")),
        ];
        await FollowAsync(steps, deployment, store, kafka: null, () =>
            GoThroughAsync(interlude, deployment, store, fillers)
        );

        static Event ChangeFare(double fare) =>
            new()
            {
                JobId = FillerJobId,
                Move = new Move { Trip = new Trip { Value = fare } },
            };
    }

    [Theory]
    [InlineData("city")]
    [InlineData("village")]
    public async Task The_settings_of_a_store_of_version_2_stay_through_rollbacks_and_publishes(string market)
    {
        using var store = await RestoreAsync(StoreKind.Sqlite, Released("2"));
        string[] options = ["--market", Released($"2/{market}.json"), .. store.Options];
        var ofFile = MarketFile.ReadMapMarket(Released($"2/{market}.json"));
        using var first = await ServeProcess.StartAsync(options);
        var stored = await SettingsAsync(first);
        Assert.NotEqual(MarketFile.ToJson(ofFile), stored);

        while ((await first.StatusAsync(market)).Model is { Published: true } model)
        {
            await first.Client.Service.PublishModelAsync(new() { Market = market, RollBackFrom = model.ModelId });
            Assert.Equal(stored, await SettingsAsync(first));
        }

        var trained = ByteString.CopyFrom(TestModels.OnMap(ofFile, "Trained."));
        await first.Client.Service.PublishModelAsync(new() { Market = market, Model = trained });
        await first.Process.StopAsync(RunningProgram.Kill);
        using var second = await ServeProcess.StartAsync(options);
        Assert.Equal(stored, await SettingsAsync(second));

        async Task<string> SettingsAsync(ServeProcess engine)
        {
            var fetched = await engine.Client.Service.GetModelAsync(new() { Market = market });
            using var model = ModelFile.Decode(fetched.Model.ToByteArray(), "The fetched model");
            return MarketFile.ToJson(model.Market);
        }
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public async Task A_network_of_version_1_prices_and_matches_as_under_the_release_that_trained_it(string algorithm)
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await ServeProcess.StartAsync([
            "--model",
            Released("1/network/zigzag-a.onnx"),
            "--algorithm",
            algorithm,
            .. store.Options,
        ]);

        foreach (var step in Transcript.Read(Released($"1/network/algorithm-{algorithm}.jsonl")))
        {
            Transcript.AssertHolds(step, await Transcript.CallAsync(engine, step));
        }
    }

    /// <summary>
    /// These second ids were duplicates, and would now replace their people's waiting jobs, as they name other classes.
    /// So each asks for the class of a waiting job instead. A stranded job's class cannot be asked for.
    /// </summary>
    private static void KeepDuplicates(JsonNode step)
    {
        (string JobId, string Person, string ClassId, string Waiting)[] changes =
        [
            ("a-Åsa-3", "a-Åsa", "driver-far", "a-wärter-🚕"),
            ("b-Åsa-3", "b-Åsa", "driver-far", "b-wärter-🚕"),
            ("a-stray-2", "a-Åsa", "driver-far", "a-wärter-🚕"),
            ("b-stray-2", "b-Åsa", "driver-far", "b-wärter-🚕"),
            ("ab-person-2", "ab-person", "rider-far", "ab-declined-r"),
        ];
        foreach (var (index, message) in (step["body"]?["events"]?.AsArray() ?? []).Index())
        {
            var change = Array.Find(changes, change => change.JobId == (string?)message!["jobId"]);
            if (change.JobId is not null && message!["arrival"] is { } arrival)
            {
                arrival["participantId"] = change.Person;
                arrival["classId"] = change.ClassId;
                step["answer"]!["outcomes"]![index]!["jobId"] = change.Waiting;
            }
        }
    }

    /// <summary>
    /// A match now enters the window of endings when its hold ends, and no longer when it is made. The holds of these
    /// two end just before the steps fill the window, so their jobs are still known where the release had forgotten them.
    /// </summary>
    private static void KeepLongHeldMatches(List<JsonNode> steps)
    {
        var held = OutcomesOf("Each hold ends at its own microsecond")[0]!["matchId"]!;
        var released = steps.Single(step => (string?)step["route"] == "/v1/markets/town/jobs/a-released-d");
        var outcomes = OutcomesOf("The oldest endings have left the window");
        Keep(held, "a-held-d", "a-held-r");
        Keep(released["answer"]!["match"]!["matchId"]!, "a-released-r", "a-released-d");

        JsonArray OutcomesOf(string shows) =>
            steps.Single(step => (string?)step["shows"] == shows)["answer"]!["outcomes"]!.AsArray();

        void Keep(JsonNode matchId, params string[] jobIds)
        {
            foreach (var jobId in jobIds)
            {
                var outcome = outcomes.Single(outcome => (string?)outcome!["jobId"] == jobId)!;
                outcome["state"] = "JOB_STATE_MATCHED";
                outcome["matchId"] = matchId.DeepClone();
            }
        }
    }

    /// <summary>
    /// On a map, an assign now overrules a decline, where the release refused it. So this one is refused for another
    /// cause. The pair is still barred, and the two wait on beside each other as they did.
    /// </summary>
    private static void KeepBarredPairsApart(JsonNode step)
    {
        if ((string?)step["shows"] == "An alias, an early cancel, a source's position and a barred pair")
        {
            var message = step["body"]!["events"]!.AsArray().Single(message => message!["assign"] is not null)!;
            message["assign"]!["partnerJobId"] = message["jobId"]!.DeepClone();
            step["answer"]!["outcomes"]![message.GetElementIndex()]!["reason"] = "The two jobs are on the same side.";
        }
    }

    /// <summary>
    /// The release counted a declined rider, and a driver who is ending a trip, twice among the inputs of G. The city has
    /// both, so its prices have moved a little.
    /// </summary>
    private static void AllowForCountingPeopleOnce(JsonNode step)
    {
        if ((string?)step["route"] == "/v1/markets/city:decide")
        {
            foreach (var match in step["answer"]!["matches"]?.AsArray() ?? [])
            {
                match!["shadowValue"] = Transcript.Near((double)match["shadowValue"]!, within: 0.2);
            }
        }
    }

    /// <summary>
    /// A decline now gives its rider a fresh time to live. So two of the model's 40 riders wait 352 s and 46 s
    /// longer before they expire, at 0.30 a minute.
    /// </summary>
    private static void AllowForFreshTimeToLive(List<JsonNode> steps)
    {
        const double cost = (352 + 46) / 60.0 * 0.3 / 40;
        var step = steps.Single(step =>
            (string?)step["shows"] == "The report counts the block that the store was in"
            && (string?)step["route"] == "/v1/markets/city/trial"
        );
        var (report, netValue) = (step["answer"]!, step["answer"]!["netValue"]!);
        netValue["model"] = (double)netValue["model"]! - cost;
        netValue["difference"] = (double)netValue["difference"]! - cost;
        netValue["interval"]!["low"] = Transcript.Near((double)netValue["interval"]!["low"]! - cost, within: 0.02);
        netValue["interval"]!["high"] = Transcript.Near((double)netValue["interval"]!["high"]! - cost, within: 0.02);
        report["blocksToSeeThreePercent"] = "9990";
    }

    private static string Released(string path) =>
        Repository.PathOf($"tests/MatchEngine.IntegrationTests/Released/{path}");

    private static string NameOf(StoreKind kind) => kind == StoreKind.Sqlite ? "sqlite" : "redis";

    private static async Task<TestStore> RestoreAsync(StoreKind kind, string folder)
    {
        var store = await TestStore.CreateAsync(kind);
        if (kind == StoreKind.Sqlite)
        {
            await store.RunSqlAsync(await File.ReadAllTextAsync(Path.Combine(folder, "sqlite.sql")));
        }
        else
        {
            var commands = await File.ReadAllTextAsync(Path.Combine(folder, "redis.txt"));
            using var cli = new RunningProgram("redis-cli", ["-p", $"{store.Redis.Port}"], input: commands);
            (await cli.FinishAsync()).Succeeded();
        }

        return store;
    }

    private static async Task FollowAsync(
        List<JsonNode> steps,
        Deployment deployment,
        TestStore store,
        TestKafka? kafka,
        Func<Task> interlude
    )
    {
        foreach (var step in steps)
        {
            switch ((string?)step["step"])
            {
                case "start":
                    await deployment.AddReplicaAsync();
                    break;
                case "interlude":
                    await interlude();
                    break;
                default:
                    Transcript.AssertHolds(step, await AnswerAsync(step));
                    break;
            }
        }

        async Task<JsonNode?> AnswerAsync(JsonNode step) =>
            (string?)step["step"] switch
            {
                "call" => await Transcript.CallAsync(deployment.Replicas.Single(), step),
                "watch" => await Transcript.WatchAsync(deployment.Replicas.Single(), step),
                "produce" => await Transcript.ProduceAsync(deployment.Replicas.Single(), kafka!, step),
                "published" => await Transcript.ReadPublishedAsync(deployment.Replicas.Single(), kafka!),
                "export" => await Transcript.ExportAsync(store, step),
                _ => throw new InvalidDataException($"Unknown step: {step}"),
            };
    }

    private static async Task GoThroughAsync(
        Interlude interlude,
        Deployment deployment,
        TestStore store,
        params Filler[] fillers
    )
    {
        var engine = deployment.Replicas.Single();
        switch (interlude)
        {
            case Interlude.WriteAndKill:
                foreach (var filler in fillers)
                {
                    await filler.MoveAsync(engine, roundTrips: 1);
                }

                await engine.Process.StopAsync(RunningProgram.Kill);
                await deployment.AddReplicaAsync();
                break;
            case Interlude.SnapshotAndRestart:
                foreach (var filler in fillers)
                {
                    await filler.MoveUntilSnapshotAsync(engine, store);
                }

                (await engine.Process.StopAsync(RunningProgram.Terminate)).Succeeded();
                await deployment.AddReplicaAsync();
                break;
        }
    }

    /// <summary>Two moves of a market's filler job. The second undoes the first.</summary>
    /// <param name="Time">That of its stored moves. It is long past, so it does not bring the clock forward.</param>
    private sealed record Filler(string Market, DateTimeOffset Time, Event There, Event Back)
    {
        public async Task MoveAsync(ServeProcess engine, int roundTrips)
        {
            var request = new DecideRequest { Market = Market };
            for (var trip = 0; trip < roundTrips; trip++)
            {
                request.Events.Add(There.At(Time));
                request.Events.Add(Back.At(Time));
            }

            await engine.Client.Service.DecideAsync(request);
        }

        public async Task MoveUntilSnapshotAsync(ServeProcess engine, TestStore store)
        {
            var before = await store.ReadSnapshotIdAsync(Market);
            await Wait.UntilAsync(
                async () =>
                {
                    await MoveAsync(engine, roundTrips: 500);
                    return await store.ReadSnapshotIdAsync(Market) != before;
                },
                "a new snapshot"
            );
        }
    }
}
