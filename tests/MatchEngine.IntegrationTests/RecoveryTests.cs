using System.Collections.Concurrent;
using System.Net;
using System.Net.Http.Json;
using Grpc.Core;
using Grpc.Net.Client;
using MatchEngine.Core.Markets;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using JobState = MatchEngine.V1.JobState;

namespace MatchEngine.IntegrationTests;

public class RecoveryTests
{
    private const int Callers = 8;
    private const int AnswersPerLife = 900;

    [Theory]
    [InlineData(StoreKind.Sqlite)]
    [InlineData(StoreKind.Redis)]
    public async Task Whatever_was_answered_outlives_kill_9_under_load(StoreKind kind)
    {
        using var store = await TestStore.CreateAsync(kind);
        var (answered, inDoubt) = (
            new ConcurrentQueue<(DecideRequest Request, DecideResponse Response)>(),
            new ConcurrentQueue<DecideRequest>()
        );

        // A kill is likely to cut a snapshot short. The one orderly end completes one, for the later lives to start from.
        int[] ends = [RunningProgram.Kill, RunningProgram.Terminate, RunningProgram.Kill, RunningProgram.Kill];
        for (var life = 0; life <= ends.Length; life++)
        {
            using var engine = await ServeProcess.StartTownAsync(store, "--snapshot-every-mb", "1");
            await AssertAnswersStandAsync(engine, [.. answered], [.. inDoubt]);
            while (inDoubt.TryDequeue(out var request))
            {
                answered.Enqueue((request, await engine.Client.DecideAsync(request)));
            }

            await AssertAnswersStandAsync(engine, [.. answered], []);
            if (life < ends.Length)
            {
                var target = answered.Count + AnswersPerLife;
                var callers = Enumerable
                    .Range(life * Callers, Callers)
                    .Select(caller => CallUntilDeadAsync(engine.GrpcUrl, caller, answered, inDoubt))
                    .ToList();
                await Wait.UntilAsync(() => answered.Count >= target);
                await engine.Process.StopAsync(ends[life]);
                await Task.WhenAll(callers);
            }
        }

        await using var opened = await store.OpenAsync();
        Assert.NotEqual(0, (await opened.Open("town").ReadHeadAsync()).Snapshot.Parts);
    }

    [Fact]
    public async Task A_new_model_reviews_the_waiting_jobs_and_loses_none_whose_class_it_lacks()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using (var before = await ServeProcess.StartTownAsync(store))
        {
            Assert.Empty(
                (
                    await before.DecideAsync(Arrive("r", "rider-n"), Arrive("d1", "driver-s"), Arrive("d2", "driver-s"))
                ).Matches
            );
        }

        var classes = TestMarkets.Town().Classes;
        var cheaper = new ClassMarket("town", 60, 0.01, 1, [classes[3], classes[0]], [new Activity(1, 0, 4)]);
        using (
            var changed = await ServeProcess.StartAsync([
                "--model",
                store.Folder.Save("2.onnx", TestModels.Linear(cheaper, 0, 0)),
                .. store.Options,
            ])
        )
        {
            Assert.Equal("d1", (await changed.JobAsync("r")).Match.RightJobId);
        }

        var narrower = new ClassMarket("town", 60, 0.01, 1, [classes[0]], []);
        using var after = await ServeProcess.StartAsync([
            "--model",
            store.Folder.Save("3.onnx", TestModels.Linear(narrower, 0, 0)),
            .. store.Options,
        ]);
        Assert.True(
            (await after.StatusAsync()).Classes[^1]
                is { ClassId: "driver-s", Side: ClassSide.Unspecified, QueueLength: 1 }
        );
        Assert.Equal(JobState.Abandoned, Assert.Single((await after.DecideAsync(Abandon("d2"))).Outcomes).State);
    }

    [Fact]
    public async Task A_watch_goes_on_across_a_restart_and_one_from_before_the_kept_history_is_refused()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        string[] options =
        [
            "--grpc-port",
            $"{RedisServer.FreePort()}",
            "--snapshot-every-mb",
            "1",
            "--history-mb",
            "0",
        ];
        using var first = await ServeProcess.StartTownAsync(store, options);
        var watched = first.UpdatesAsync(first: 1, count: 3);
        await first.DecideAsync(Pairs(2, "a"));
        await first.Process.StopAsync(RunningProgram.Kill);
        using var second = await ServeProcess.StartTownAsync(store, options);
        await second.DecideAsync(Pairs(1, "b"));
        Assert.Equal(["ar0", "ar1", "br0"], (await watched).Select(update => update.Match.LeftJobId));

        foreach (var prefix in "cdef")
        {
            await second.DecideAsync(Pairs(5000, $"{prefix}"));
        }

        await second.Process.StopAsync(RunningProgram.Terminate);
        using var third = await ServeProcess.StartTownAsync(store, options);
        await third
            .UpdatesAsync(first: 1, count: 1)
            .RefusedAsync(StatusCode.OutOfRange, "SEQUENCE_GONE", "Update 1 has left the journal");
    }

    [Fact]
    public async Task While_redis_is_down_nothing_is_answered_as_done_and_afterwards_the_engine_goes_on()
    {
        using var redis = await RedisServer.StartAsync();
        using var folder = new TempFolder();
        using var engine = await ServeProcess.StartAsync(
            "--model",
            folder.Save("town.onnx", TestModels.Town()),
            "--redis",
            $"redis://{redis.Address}"
        );
        await engine.DecideAsync(Arrive("d1", "driver-n"), Arrive("d2", "driver-n"));
        Assert.Equal("2", await redis.CliAsync("HGET", "matchengine:{town}:queues", "driver-n"));
        await redis.StopAsync();

        var refused = await engine.Http.PostAsJsonAsync(
            "/v1/markets/town:decide",
            new { requestId = "a", events = new[] { new { jobId = "r", arrival = new { classId = "rider-n" } } } }
        );
        Assert.Equal(
            (HttpStatusCode.ServiceUnavailable, HttpStatusCode.ServiceUnavailable),
            (refused.StatusCode, (await engine.Http.GetAsync("/readyz")).StatusCode)
        );

        await redis.ResumeAsync();
        await Wait.UntilAsync(async () => (await engine.Http.GetAsync("/readyz")).IsSuccessStatusCode);
        Assert.Equal(
            "d1",
            Assert
                .Single((await engine.Client.DecideAsync(Request(Arrive("r", "rider-n")).WithId("a"))).Matches)
                .RightJobId
        );
        Assert.Equal("1", await redis.CliAsync("HGET", "matchengine:{town}:queues", "driver-n"));
    }

    /// <summary>Sends requests of twelve events, with more riders than drivers so that queues build up, until one fails.</summary>
    private static async Task CallUntilDeadAsync(
        string url,
        int caller,
        ConcurrentQueue<(DecideRequest, DecideResponse)> answered,
        ConcurrentQueue<DecideRequest> inDoubt
    )
    {
        string[] classIds = ["rider-n", "rider-s", "driver-n", "driver-s", "rider-n"];
        using var channel = GrpcChannel.ForAddress(url);
        var (client, random) = (new MatchEngineService.MatchEngineServiceClient(channel), new Random(caller));
        for (var call = 0; ; call++)
        {
            var request = Request(
                    Enumerable
                        .Range(0, 10)
                        .Select(index => Arrive($"{caller}-{call}-{index}", classIds[random.Next(classIds.Length)]))
                )
                .WithId($"{caller}-{call}");
            request.Events.Add([Abandon($"{caller}-{call}-0"), Abandon($"{caller}-{call / 2}-1")]);
            try
            {
                answered.Enqueue((request, await client.DecideAsync(request)));
            }
            catch (RpcException)
            {
                inDoubt.Enqueue(request);
                return;
            }
        }
    }

    private static async Task AssertAnswersStandAsync(
        ServeProcess engine,
        List<(DecideRequest Request, DecideResponse Response)> answered,
        List<DecideRequest> inDoubt
    )
    {
        var status = await engine.StatusAsync();
        var updates = await engine.UpdatesAsync(first: 1, status.LastSequence);
        var matches = updates.Select(update => update.Match).OfType<V1.Match>().ToList();
        var matched = matches.SelectMany(match => new[] { match.LeftJobId, match.RightJobId }).ToList();
        Assert.Equal(updates.Select((_, index) => index + 1L), updates.Select(update => update.Sequence));
        Assert.Equal(matched.Count, matched.Distinct().Count());
        Assert.All(answered.SelectMany(call => call.Response.Matches), match =>
            Assert.Equal(match, updates[(int)match.Sequence - 1].Match)
        );

        // Every answered job that has not been matched or cancelled since still waits.
        var waiting = await engine.WaitingAsync();
        var cancelled = answered
            .Select(call => call.Request)
            .Concat(inDoubt)
            .SelectMany(request => request.Events)
            .Where(message => message.Abandonment is not null);
        var arrivals = answered
            .SelectMany(call => call.Request.Events)
            .Where(message => message.Arrival is not null)
            .ToList();
        Assert.Empty(
            arrivals
                .Select(message => message.JobId)
                .Except(matched)
                .Except(cancelled.Select(message => message.JobId))
                .Except(waiting.Select(job => job.JobId))
        );
        Assert.Equal(status.Arrivals, (2 * matches.Count) + status.Abandonments + waiting.Count);
        Assert.InRange(status.Arrivals, arrivals.Count, arrivals.Count + (10 * inDoubt.Count));

        // It waits in its place: each caller's jobs of a class leave or stand in the order in which it sent them.
        var inOrder = matches
            .SelectMany(match =>
                new[]
                {
                    (JobId: match.LeftJobId, ClassId: match.LeftClassId),
                    (JobId: match.RightJobId, ClassId: match.RightClassId),
                }
            )
            .Concat(waiting.Select(job => (job.JobId, job.ClassId)))
            .Select(job => (job.ClassId, Number: Array.ConvertAll(job.JobId.Split('-'), int.Parse)));
        Assert.All(
            inOrder.GroupBy(job => (job.ClassId, job.Number[0]), job => (job.Number[1] * 10) + job.Number[2]),
            sent => Assert.Equal(sent.Order(), sent)
        );

        foreach (
            var (request, response) in answered.Where((_, index) => index % 25 == 0 || index >= answered.Count - 50)
        )
        {
            Assert.Equal(response, await engine.Client.DecideAsync(request));
        }

        Assert.Equal(status.WithoutTime(), (await engine.StatusAsync()).WithoutTime());
    }
}
