using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Formats;
using MatchEngine.Harness;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.IntegrationTests;

public sealed class TelemetryTests : IDisposable
{
    private readonly Deployment _deployment = new();

    public void Dispose() => _deployment.Dispose();

    [Fact]
    public async Task A_trace_runs_from_a_call_or_a_record_through_another_replica_to_the_published_match()
    {
        const string parent = "00f067aa0ba902b7";
        string[] traces = [new('a', 32), new('b', 32)];
        await using var collector = await OtlpCollector.StartAsync();
        (
            _deployment.Environment["OTEL_EXPORTER_OTLP_ENDPOINT"],
            _deployment.Environment["OTEL_EXPORTER_OTLP_PROTOCOL"]
        ) = (collector.Url, "http/protobuf");
        await _deployment.UseRedisAsync();
        var kafka = _deployment.UseKafka();
        var (owner, other) = await _deployment.StartPairAsync();
        using var producer = new ProducerBuilder<string, byte[]>(
            new ProducerConfig { BootstrapServers = kafka.Bootstrap }
        ).Build();

        await other.Client.Service.DecideAsync(
            Request([.. Pairs(1), Arrive("d", "driver-n")]),
            [new("traceparent", $"00-{traces[0]}-{parent}-01")]
        );
        await producer.ProduceAsync(
            kafka.EventsTopic,
            new()
            {
                Key = "town",
                Value = Arrive("r", "rider-n").ToByteArray(),
                Headers = new() { { "traceparent", Encoding.ASCII.GetBytes($"00-{traces[1]}-{parent}-01") } },
            }
        );
        var matches = await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count == 2);
        await Task.WhenAll(
            owner.Process.StopAsync(RunningProgram.Terminate),
            other.Process.StopAsync(RunningProgram.Terminate)
        );

        Assert.All(
            traces.Zip(["matchengine.v1.MatchEngineService/Decide", $"process {kafka.EventsTopic}"], matches),
            expected =>
            {
                var start = Assert.Single(collector.Spans, span =>
                    span.TraceId == expected.First && span.ParentId == parent
                );
                var send = Assert.Single(collector.Spans, span =>
                    span.TraceId == expected.First && span.ParentId == start.Id
                );
                Assert.Equal((expected.Second, $"send {kafka.MatchesTopic}"), (start.Name, send.Name));
                Assert.Equal(
                    $"00-{send.TraceId}-{send.Id}-01",
                    Encoding.ASCII.GetString(expected.Third.Headers.GetLastBytes("traceparent"))
                );
            }
        );
        Assert.Contains("matchengine.decision.duration", collector.MetricNames);
        Assert.Contains("Market", collector.LogAttributeNames);
    }

    [Fact]
    public async Task A_signal_follows_its_own_variables_and_one_with_no_endpoint_is_not_sent()
    {
        await using var traces = await OtlpCollector.StartAsync();
        await using var logs = await OtlpCollector.StartAsync();
        foreach (var (signal, collector) in new[] { ("TRACES", traces), ("LOGS", logs) })
        {
            _deployment.Environment[$"OTEL_EXPORTER_OTLP_{signal}_ENDPOINT"] =
                $"{collector.Url}/v1/{signal.ToLowerInvariant()}";
            _deployment.Environment[$"OTEL_EXPORTER_OTLP_{signal}_PROTOCOL"] = "http/protobuf";
        }

        _deployment.Options.AddRange("--data", _deployment.Folder["data"]);
        var engine = await _deployment.AddReplicaAsync();
        await engine.DecideAsync(Pairs(1));
        await engine.Process.StopAsync(RunningProgram.Terminate);

        Assert.Single(traces.Spans);
        Assert.Contains("Market", logs.LogAttributeNames);
        Assert.Empty(logs.Spans);
        Assert.Empty(traces.MetricNames.Concat(logs.MetricNames));
    }

    [Fact]
    public async Task Every_metric_that_grafana_or_an_alert_names_exists_and_a_market_is_reported_by_its_owner_alone()
    {
        await _deployment.UseRedisAsync();
        var kafka = _deployment.UseKafka();
        var city = TestModels.Advising(MapEvents.Town("city", MapEvents.Settings with { Reposition = true }));
        _deployment.Options.AddRange("--model", _deployment.Folder.Save("city.onnx", city));
        MarketFile.Write(_deployment.Folder["meals.json"], MapEvents.Town("meals", Meals.Settings));
        _deployment.Options.AddRange("--market", _deployment.Folder["meals.json"]);
        var engine = await _deployment.AddReplicaAsync();
        V1.Event[] jobs = [MapEvents.Rider("r", 0), MapEvents.Driver("d", 0), MapEvents.Driver("advised", 3)];
        await engine.Client.DecideAsync(new V1.DecideRequest { Market = "city", Events = { jobs } });
        await Wait.UntilAsync(async () => (await engine.StatusAsync("city")).Matches == 1);
        await engine.Client.DecideAsync(
            new V1.DecideRequest { Market = "city", Events = { MapEvents.PickedUp("r"), Abandon("advised") } }
        );
        var meal = Meals.Meal("o", doorKm: 1, deadline: DateTimeOffset.UtcNow.AddHours(1));
        V1.Event[] delivery = [meal, Meals.Courier("c", km: 0), Assign("o", "c"), MapEvents.DroppedOff("o")];
        await engine.Client.DecideAsync(new V1.DecideRequest { Market = "meals", Events = { delivery } });
        var named = Regex
            .Matches(
                File.ReadAllText(Repository.PathOf("deploy/grafana/dashboard.json"))
                    + File.ReadAllText(Repository.PathOf("deploy/prometheus/alerts.yml")),
                @"\b(matchengine|dotnet)_\w+"
            )
            .Select(name => name.Value)
            .ToHashSet();

        // Ten minutes at twice the model's rates in the north, and none in the south.
        await engine.DecideAsync(
            Pairs(200)
                .Select((arrival, index) => arrival.At(DateTimeOffset.UnixEpoch.AddSeconds(1.5 * index)))
                .Append(Arrive("last", "rider-s").At(DateTimeOffset.UnixEpoch.AddMinutes(10)))
        );
        kafka.Produce("town", "nonsense"u8.ToArray());
        await Wait.UntilAsync(async () =>
            (await engine.MetricsAsync())["matchengine_kafka_dead_letters_total"].Single() == 1
        );
        await Wait.UntilAsync(async () => (await engine.MetricsAsync()).Contains("matchengine_kafka_lag"));

        var metrics = await engine.MetricsAsync();
        Assert.InRange(named.Count, 12, 60);
        Assert.Empty(named.Except(metrics.Select(metric => metric.Key)));
        Assert.Equal(
            (1, 404),
            (metrics["matchengine_queue_length"].Sum(), metrics["matchengine_wait_seconds_count"].Sum())
        );
        Assert.InRange(metrics["matchengine_arrival_drift"].Single(), 0.85, 1.05);
        await _deployment.AddReplicaAsync();
        await Wait.UntilAsync(async () => (await engine.MetricsAsync())["matchengine_waiting"].Count() < 4);
    }

    [Fact]
    public async Task The_alerts_on_service_value_and_mode_fire_for_a_market_that_goes_wrong_and_for_no_other()
    {
        RunningProgram.SkipUnlessInstalled("promtool");
        var cases = Repository.PathOf("deploy/prometheus/alerts.test.yml");

        (await RunningProgram.RunAsync("promtool", "test", "rules", cases)).Succeeded();
    }

    [Fact]
    public async Task Promtool_takes_the_settings_the_alerts_and_the_queries_of_grafana()
    {
        RunningProgram.SkipUnlessInstalled("promtool");
        var queries = JsonNode.Parse(File.ReadAllText(Repository.PathOf("deploy/grafana/dashboard.json")))!["panels"]!
            .AsArray()
            .SelectMany(panel => panel!["targets"]!.AsArray())
            .Select(target => new
            {
                record = "query",
                expr = ((string)target!["expr"]!).Replace("$__rate_interval", "1m", StringComparison.Ordinal),
            });
        var rules = _deployment.Folder.Write(
            "rules.json",
            System.Text.Json.JsonSerializer.Serialize(
                new
                {
                    groups = queries.Select(
                        (query, index) =>
                            new { name = $"{index}", rules = new[] { query with { record = $"query{index}" } } }
                    ),
                }
            )
        );

        Assert.Contains(
            "26 rules found",
            (
                await RunningProgram.RunAsync(
                    "promtool",
                    "check",
                    "config",
                    Repository.PathOf("deploy/prometheus/prometheus.yml")
                )
            ).Succeeded(),
            StringComparison.Ordinal
        );
        (await RunningProgram.RunAsync("promtool", "check", "rules", rules)).Succeeded();
    }
}
