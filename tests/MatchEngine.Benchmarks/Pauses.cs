using System.Diagnostics;
using Google.Protobuf;
using MatchEngine.Harness;

namespace MatchEngine.Benchmarks;

internal static class Pauses
{
    /// <summary>
    /// The longest that a call through another replica takes, over five times that the owner gets a signal.
    /// </summary>
    public static async Task<double> LongestAsync(int signal)
    {
        const int rate = 200;
        using var mock = new MockCluster();
        using var rig = await Rig.StartAsync("--kafka", mock.Bootstrap);
        var pauses = new List<double>();
        for (var round = 0; round < 5; round++)
        {
            await Calls.StreamAsync(rig.Client, rig.Traffic.Take(500, eventsInEach: 100));
            await rig.StartEngineAsync();
            await Task.Delay(TimeSpan.FromSeconds(4));
            var owner = await rig.Deployment.OwnerAsync("manhattan");
            var other = rig.Deployment.Replicas.Single(replica => replica != owner);
            var requests = rig.Traffic.Take(6 * rate);
            var calling = Calls.AtRateAsync(requests.Length, rate, index => other.Client.DecideAsync(requests[index]));
            await Task.Delay(1000);
            await owner.Process.StopAsync(signal);
            pauses.Add((await calling).Max() / 1e6);
            rig.Use(other);
        }

        Rounds.Note(
            $"Pauses in seconds at signal {signal}: {string.Join(", ", pauses.Select(pause => $"{pause:F2}"))}."
        );
        await rig.CheckAsync();
        return pauses.Max();
    }

    public static async Task<double> AfterDemotionAsync()
    {
        using var deployment = new Deployment();
        return await ThroughFailoverAsync(deployment, await deployment.UseRedisBehindOneAddressAsync());
    }

    /// <summary>The Sentinels take a second to call the master down.</summary>
    public static async Task<double> AfterSentinelFailoverAsync()
    {
        using var deployment = new Deployment();
        var (nodes, _) = await deployment.UseSentinelsAsync(replicas: 2, "--min-replicas-to-write", "1");
        return await ThroughFailoverAsync(deployment, () => nodes[0].Process.StopAsync(RunningProgram.Kill));
    }

    /// <summary>
    /// The longest that the town's events wait on any of three partitions, while the port stalls a fourth and a replica
    /// joins.
    /// </summary>
    public static async Task<double> BesideStalledMarketAsync()
    {
        using var deployment = new Deployment();
        await deployment.UseRedisAsync();
        var kafka = deployment.UseKafka();
        await deployment.StallPortAsync();
        var engine = deployment.Replicas.Single();
        kafka.Produce("port", Events.Pairs(20_000).Select(message => message.ToByteArray()));
        await engine.WaitForLogAsync("Events of the market 'port' wait");

        var joining = deployment.AddReplicaAsync();
        var longest = await LongestStepAsync(TimeSpan.FromSeconds(25), async step =>
        {
            for (var partition = 1; partition <= 3; partition++)
            {
                kafka.Produce(partition, "town", [Events.Arrive($"{step}-{partition}", "rider-n").ToByteArray()]);
            }

            await Wait.UntilAsync(async () => (await engine.StatusAsync()).Arrivals == 3 * (step + 1));
        });
        Assert.True(
            (await (await joining).MetricsAsync()).Contains("matchengine_kafka_lag"),
            "The new replica got no partition."
        );
        return longest;
    }

    /// <summary>The longest that a call takes, with its retries. It checks that no answered job is lost.</summary>
    private static async Task<double> ThroughFailoverAsync(Deployment deployment, Func<Task> failOver)
    {
        var (owner, other) = await deployment.StartPairAsync();
        var answered = 0;
        var calling = LongestStepAsync(TimeSpan.FromSeconds(20), async step =>
        {
            await Wait.UntilAsync(() =>
                other
                    .DecideAsync(Events.Arrive($"r{step}", "rider-n"))
                    .ContinueWith(call => call.IsCompletedSuccessfully, TaskScheduler.Default)
            );
            answered++;
        });
        await Task.Delay(TimeSpan.FromSeconds(4));
        await failOver();
        var longest = await calling;

        await owner.Process.StopAsync(RunningProgram.Kill);
        await other.Process.StopAsync(RunningProgram.Kill);
        Assert.Equal(answered, (await (await deployment.AddReplicaAsync()).StatusAsync()).Waiting);
        return longest;
    }

    private static async Task<double> LongestStepAsync(TimeSpan duration, Func<int, Task> runStep)
    {
        var watch = Stopwatch.StartNew();
        var longest = 0.0;
        for (var step = 0; watch.Elapsed < duration; step++)
        {
            var start = watch.Elapsed;
            await runStep(step);
            longest = Math.Max(longest, (watch.Elapsed - start).TotalSeconds);
            await Task.Delay(20);
        }

        return longest;
    }
}
