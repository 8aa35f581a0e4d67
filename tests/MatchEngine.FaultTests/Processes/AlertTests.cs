using System.Text.Json;
using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Harness;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

/// <summary>
/// Brings about each row of the manual's table of failures, and has promtool run the shipped rules on what the replicas
/// reported before and after. Each report is held for some minutes of promtool's time.
/// </summary>
public class AlertTests : FaultTest
{
    private readonly Dictionary<string, string> _unshownRows = ReadTableOfFailures();

    [Fact]
    public async Task Every_failure_in_the_manual_raises_the_alert_that_it_names()
    {
        RunningProgram.SkipUnlessInstalled("promtool");
        var (nodes, sentinels) = await Deployment.UseSentinelsAsync(replicas: 0);
        var redis = nodes[0];
        var kafka = Deployment.UseKafka(needsMock: true);
        await Deployment.StallPortAsync();
        var engine = Deployment.Replicas.Single();
        await UntilAsync(engine, "kafka_up", 1);

        await ShowAsync(
            "An event on Kafka is refused",
            () => kafka.Produce("town", "nonsense"u8.ToArray()),
            engine,
            "kafka_dead_letters_total",
            1
        );
        await ShowAsync("Kafka is down", kafka.Proxy!.SetDown, engine, "kafka_up", 0);
        kafka.Proxy.SetUp();
        await ShowAsync("A market cannot take its events", async () =>
        {
            kafka.Produce("port", Arrive("r", "rider-n").ToByteArray());
            await Wait.UntilAsync(async () =>
                (await engine.MetricsAsync())["matchengine_kafka_stall_seconds"].Single() > 3
            );
        });
        await ShowAsync("A model fails", async () =>
        {
            var model = ByteString.CopyFrom(TestModels.Table(TestMarkets.Town(), length: 5000));
            await engine.Client.Service.PublishModelAsync(new() { Market = "town", Model = model });
            await engine.DecideAsync(Enumerable.Range(0, 5001).Select(rider => Arrive($"r{rider}", "rider-n")));
            await engine.DecideAsync(Arrive("d", "driver-n"));
            await UntilAsync(engine, "model_failed", 1);
        });

        await ShowAsync("Redis fails over", async () =>
        {
            await redis.CliAsync("FLUSHALL");
            await engine.WaitForLogAsync("written again");
        });
        await ShowAsync("The store damages a journal whose owner lives", async () =>
        {
            await redis.CliAsync("DEL", "matchengine:{town}:owner");
            await UntilAsync(engine, "damage_total", 1);
        });
        await ShowAsync("The store is down", () => redis.Process.Signal(RunningProgram.Pause), engine, "ready", 0);
        redis.Process.Signal(RunningProgram.Resume);
        await UntilAsync(engine, "ready", 1);
        await ShowAsync("Half of the Sentinels", () => SignalTwoSentinels(RunningProgram.Pause), engine, "ready", 0);
        SignalTwoSentinels(RunningProgram.Resume);

        var other = await Deployment.AddReplicaAsync();
        await UntilAsync(engine, "ready", 1);
        await ShowAsync(
            "A replica is killed",
            () => engine.Process.Signal(RunningProgram.Kill),
            other,
            "replicas_lost_total",
            1
        );
        await ShowAsync(
            "The group gives a partition to no replica",
            async () =>
            {
                await other.Process.StopAsync(RunningProgram.Terminate);
                kafka.Mock.FailNext(
                    MockCluster.JoinGroup,
                    [.. Enumerable.Repeat(ErrorCode.InconsistentGroupProtocol, 1000)]
                );
                await UntilAsync(await Deployment.AddReplicaAsync(), "kafka_up", 1);
            },
            isQuietBefore: false
        );
        await ShowAsync("The only replica is killed", () =>
            Deployment.Replicas.Single().Process.StopAsync(RunningProgram.Kill)
        );

        await ShowAsync("A market cannot be opened", async () =>
        {
            await redis.CliAsync("SET", "matchengine:{town}:journal", "garbage");
            await Deployment.AddReplicaAsync();
        });

        Assert.Empty(_unshownRows);

        void SignalTwoSentinels(int signal) =>
            Array.ForEach(sentinels[..2], sentinel => sentinel.Process.Signal(signal));
    }

    /// <summary>Each row's first cell, and the alert in its last.</summary>
    private static Dictionary<string, string> ReadTableOfFailures() =>
        File.ReadLines(Repository.PathOf("docs/operations.md"))
            .SkipWhile(line => !line.StartsWith("| What happens", StringComparison.Ordinal))
            .TakeWhile(line => line.StartsWith('|'))
            .Skip(2)
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries))
            .ToDictionary(cells => cells[1], cells => cells[^2].Trim('`'));

    private static Task UntilAsync(ServeProcess replica, string metric, double value) =>
        Wait.UntilAsync(
            async () => (await replica.MetricsAsync())[$"matchengine_{metric}"].Contains(value),
            $"{metric} to be {value}"
        );

    private Task ShowAsync(string row, Action cause, ServeProcess witness, string metric, double value) =>
        ShowAsync(row, () =>
        {
            cause();
            return UntilAsync(witness, metric, value);
        });

    /// <param name="isQuietBefore">Whether to check that the alert does not fire before the failure.</param>
    private async Task ShowAsync(string row, Func<Task> cause, bool isQuietBefore = true)
    {
        Assert.True(
            _unshownRows.Remove(
                _unshownRows.Keys.Single(key => key.StartsWith(row, StringComparison.Ordinal)),
                out var alert
            )
        );
        var before = await ScrapeAsync();
        await cause();
        var after = await ScrapeAsync();

        var firing = $$"""count(ALERTS{alertname="MatchEngine{{alert}}", alertstate="firing"}) > bool 0 or vector(0)""";
        var test = new
        {
            interval = "1m",
            input_series = before
                .Keys.Union(after.Keys)
                .Select(series => new { series, values = $"{Hold(before, series, 30)} {Hold(after, series, 10)}" }),
            promql_expr_test = new[] { (Minute: 29, Fires: 0), (Minute: 39, Fires: 1) }
                .Skip(isQuietBefore ? 0 : 1)
                .Select(check => new
                {
                    expr = firing,
                    eval_time = $"{check.Minute}m",
                    exp_samples = new[] { new { labels = "{}", value = check.Fires } },
                }),
        };
        var file = new
        {
            rule_files = new[] { Repository.PathOf("deploy/prometheus/alerts.yml") },
            tests = new[] { test },
        };
        var result = await RunningProgram.RunAsync(
            "promtool",
            "test",
            "rules",
            Deployment.Folder.Write("alerts.json", JsonSerializer.Serialize(file))
        );
        Assert.True(result.ExitCode == 0, $"{row}: {result.Output}{result.Errors}");

        static string Hold(Dictionary<string, string> samples, string series, int minutes) =>
            string.Join(' ', Enumerable.Repeat(samples.GetValueOrDefault(series, "stale"), minutes));
    }

    /// <summary>The value of each series of the live replicas, with the label that Prometheus would add.</summary>
    private async Task<Dictionary<string, string>> ScrapeAsync()
    {
        var samples = new Dictionary<string, string>();
        foreach (var replica in Deployment.Replicas)
        {
            var lines = (await replica.Http.GetStringAsync("/metrics")).Split('\n');
            foreach (var line in lines.Where(line => line.StartsWith("matchengine_", StringComparison.Ordinal)))
            {
                var end = line.LastIndexOf('}');
                samples[$$"""{{line[..end]}},instance="{{replica.HttpUrl}}"}"""] = line[end..].Split(' ')[1];
            }
        }

        return samples;
    }
}
