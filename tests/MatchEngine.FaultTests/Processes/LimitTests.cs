using System.Globalization;
using Grpc.Core;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

/// <summary>An engine is taken past each limit, and goes on afterwards.</summary>
public class LimitTests : FaultTest
{
    [Fact]
    public async Task Requests_ids_and_waiting_jobs()
    {
        await Deployment.UseRedisAsync();
        Deployment.Options.AddRange("--max-waiting", "200000");
        var engine = await Deployment.AddReplicaAsync();

        await engine
            .DecideAsync(Riders(10_001))
            .RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", "the limit is 10000");
        await engine
            .DecideAsync(Arrive(new string('x', 257), "rider-n"))
            .RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", "256");
        var tooLarge = await Assert.ThrowsAsync<RpcException>(() =>
            engine.DecideAsync(Arrive(new string('x', 9 << 20), "rider-n"))
        );
        Assert.Equal(StatusCode.ResourceExhausted, tooLarge.StatusCode);

        foreach (var chunk in Riders(200_000).Chunk(10_000))
        {
            await engine.DecideAsync(chunk);
        }

        await engine
            .DecideAsync(Arrive("one more", "rider-s"))
            .RefusedAsync(StatusCode.ResourceExhausted, "TOO_MANY_WAITING", "200000 waiting jobs on the left");
        Assert.Single((await engine.DecideAsync(Arrive("relief", "driver-n"))).Matches);
        await engine.DecideAsync(Arrive("one more", "rider-s"));
    }

    /// <summary>Each request holds millions of empty events. The objects of them all would take over 100 MB.</summary>
    [Fact]
    public async Task A_request_of_too_many_events_is_refused_before_they_are_all_parsed()
    {
        await Deployment.UseRedisAsync();
        var engine = await Deployment.AddReplicaAsync();
        await engine.DecideAsync(Pairs(1));

        var atStart = await AllocatedBytesAsync(engine);
        await engine
            .DecideAsync(Enumerable.Repeat(new Event(), 4_000_000))
            .RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", "the limit is 10000");
        var afterGrpc = await AllocatedBytesAsync(engine);
        Assert.InRange(afterGrpc - atStart, 1, 50e6);

        var events = string.Join(',', Enumerable.Repeat("{}", 2_500_000));
        using var json = new StringContent($$"""{"events": [{{events}}]}""", null, "application/json");
        using var response = await engine.Http.PostAsync("/v1/markets/town:decide", json);
        Assert.Contains("the limit is 10000", await response.Content.ReadAsStringAsync(), StringComparison.Ordinal);
        var afterHttp = await AllocatedBytesAsync(engine);
        Assert.InRange(afterHttp - afterGrpc, 1, 50e6);
    }

    [Fact]
    public async Task A_slow_watcher_and_the_windows_for_retries()
    {
        await Deployment.UseRedisAsync();
        Deployment.Options.AddRange("--history-mb", "1", "--snapshot-every-mb", "1");
        var engine = await Deployment.AddReplicaAsync();
        using var watch = engine.Client.Service.WatchMatches(new WatchMatchesRequest { Market = "town", Sequence = 1 });

        // A live match is never forgotten, so these are made long enough ago to be over.
        var earlier = DateTimeOffset.UtcNow.AddHours(-1);
        var oldest = Request(Pairs(1).Select(message => message.At(earlier))).WithId("oldest");
        await engine.Client.DecideAsync(oldest);

        for (var round = 0; round < 60; round++)
        {
            await engine.DecideAsync(Pairs(5000, $"{round}-").Select(message => message.At(earlier)));
        }

        for (var round = 0; round < 25; round++)
        {
            await engine.Client.DecideAsync(Request(Pairs(5000, $"again {round}-")));
        }

        // Snapshots trim the journal in the background. The watcher's buffers hold far fewer updates than these.
        await Wait.UntilAsync(async () =>
        {
            await engine.DecideAsync(Abandon($"{Guid.NewGuid()}"));
            var error = await Record.ExceptionAsync(() => engine.UpdatesAsync(first: 200_000, count: 1));
            return error is RpcException { StatusCode: StatusCode.OutOfRange };
        });
        await watch
            .ResponseStream.ReadAllAsync()
            .CountAsync()
            .AsTask()
            .WaitAsync(Wait.Limit)
            .RefusedAsync(StatusCode.OutOfRange, "SEQUENCE_GONE", "has left the journal");
        await engine.JobAsync("r0").RefusedAsync(StatusCode.NotFound, "UNKNOWN_JOB", "too long ago");
        Assert.Equal((85 * 5000) + 2, Assert.Single((await engine.Client.DecideAsync(oldest)).Matches).Sequence);
    }

    [Fact]
    public async Task Updates_that_kafka_lacks()
    {
        await Deployment.UseRedisAsync();
        var kafka = Deployment.UseKafka(needsMock: true);
        Deployment.Options.AddRange("--max-unpublished-mb", "1", "--history-mb", "0", "--snapshot-every-mb", "1");
        var engine = await Deployment.AddReplicaAsync();
        kafka.Proxy!.SetDown();

        await FillAsync().RefusedAsync(StatusCode.ResourceExhausted, "KAFKA_BEHIND", "1 MiB");
        var made = (await engine.StatusAsync()).LastSequence;
        kafka.Proxy.SetUp();

        var published = await kafka.ReadAsync(kafka.MatchesTopic, read =>
            read.Exists(message => Update.Parser.ParseFrom(message.Value).Sequence == made)
        );
        Assert.Equal(
            Enumerable.Range(1, (int)made),
            published.Select(message => (int)Update.Parser.ParseFrom(message.Value).Sequence).Distinct()
        );
        await Wait.UntilAsync(async () => await Record.ExceptionAsync(() => engine.DecideAsync(Pairs(1))) is null);

        async Task FillAsync()
        {
            for (var round = 0; round < 100; round++)
            {
                await engine.DecideAsync(Pairs(500, $"{round}-"));
            }
        }
    }

    [Fact]
    public async Task Jobs_that_nobody_cancels_expire_and_leave_nothing_behind()
    {
        // One request's jobs wait at a time, and take a few megabytes. All the jobs would not fit in these 192 MiB.
        const int jobs = 1_500_000;
        Deployment.Environment["DOTNET_GCHeapHardLimit"] = "C000000";
        var redis = await Deployment.UseRedisAsync("--appendonly", "no");
        Deployment.Options.AddRange("--history-mb", "0", "--snapshot-every-mb", "1", "--remembered-endings", "100");
        var engine = await Deployment.AddReplicaAsync();

        var time = new DateTimeOffset(2020, 1, 1, 0, 0, 0, TimeSpan.Zero);
        foreach (var chunk in Riders(jobs).Chunk(10_000))
        {
            time += TimeSpan.FromHours(1);
            await engine.DecideAsync(
                chunk.Select(rider => rider.Living(1).Of($"the person who waits as {rider.JobId}").At(time))
            );
        }

        await Wait.UntilAsync(async () => (await engine.StatusAsync()).Expiries == jobs);
        await engine.JobAsync("r0").RefusedAsync(StatusCode.NotFound, "UNKNOWN_JOB", "too long ago");
        await Wait.UntilAsync(async () => await redis.CliAsync("HGET", "matchengine:{town}:queues", "rider-n") == "0");

        // A snapshot that was under way may have left the next one due, and an event starts that.
        await Wait.UntilAsync(async () =>
        {
            await engine.DecideAsync(Abandon($"{Guid.NewGuid()}"));
            return await StoredBytesAsync(redis) is > 0 and < (8 << 20);
        });
    }

    /// <summary>It counts all that was ever allocated, so it does not depend on when the garbage collector runs.</summary>
    private static async Task<double> AllocatedBytesAsync(ServeProcess engine) =>
        (await engine.MetricsAsync())["dotnet_gc_heap_total_allocated_bytes_total"].Single();

    /// <summary>A script reads the sizes, so that no key is deleted between the listing and the reading.</summary>
    private static async Task<long> StoredBytesAsync(RedisServer redis)
    {
        const string script = """
            local bytes = 0
            for _, key in ipairs(redis.call('KEYS', '*')) do
              bytes = bytes + redis.call('MEMORY', 'USAGE', key, 'SAMPLES', '0')
            end
            return bytes
            """;
        return long.Parse(await redis.CliAsync("EVAL", script, "0"), CultureInfo.InvariantCulture);
    }

    private static IEnumerable<Event> Riders(int count) =>
        Enumerable.Range(0, count).Select(index => Arrive($"r{index}", "rider-n"));
}
