using System.Text.Json.Nodes;
using MatchEngine.Harness;

namespace MatchEngine.IntegrationTests;

/// <summary>Clients that share none of this code, run by the very commands that the docs give.</summary>
public sealed class IndependentClientTests : IDisposable
{
    private readonly TestStore _store = new(redis: null);

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task Curl_works_as_the_docs_say()
    {
        RunningProgram.SkipUnlessInstalled("curl");
        using var engine = await ServeManhattanAsync();

        var answers = (await DocsExamples.RunAsync("docs/api.md", "curl", ("http://127.0.0.1:8080", engine.HttpUrl)))
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => JsonNode.Parse(line)!)
            .ToList();

        var match = answers[0]["matches"]![0]!;
        Assert.Equal(
            ("1", "r1", "d1"),
            ((string?)match["sequence"], (string?)match["leftJobId"], (string?)match["rightJobId"])
        );
        Assert.Equal(
            ("JOB_STATE_MATCHED", (string?)match["matchId"]),
            ((string?)answers[1]["state"], (string?)answers[1]["match"]!["matchId"])
        );
        Assert.Equal("manhattan", (string?)answers[2]["name"]);
        Assert.NotEqual(0, answers[3]["activities"]!.AsArray().Sum(activity => (int)activity!["matches"]!));
    }

    [Fact]
    public async Task Python_with_stubs_made_from_the_protos_works_as_the_docs_say()
    {
        string? python = null;
        foreach (var candidate in new[] { "python3", "/usr/bin/python3" })
        {
            python ??=
                (await RunningProgram.RunAsync("env", candidate, "-c", "import grpc, grpc_tools")).ExitCode == 0
                    ? candidate
                    : null;
        }

        Assert.SkipWhen(python is null, "No Python has grpcio and grpcio-tools.");
        using var engine = await ServeManhattanAsync("--market", Repository.PathOf("examples/city.json"));

        var output = await DocsExamples.RunAsync(
            "docs/api.md",
            "grpc_tools",
            ("python3", python),
            ("127.0.0.1:50051", new Uri(engine.GrpcUrl).Authority),
            ("/tmp/stubs", _store.Folder["stubs"])
        );

        Assert.Matches(@"Decide: py-r1 and py-d1(.|\n)*WatchMatches: update 1 is py-r1 and py-d1", output);
        Assert.Matches(@"cy turns the ride down\n.*another car\nbob picks ann up in \d+ s\n", output);
        Assert.Matches(@"bob picks dee up in \d+ s\n", output);
        Assert.Contains(
            "arrived, matched, declined, matched, accepted, picked_up, dropped_off",
            output,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Kcat_works_as_the_docs_say()
    {
        RunningProgram.SkipUnlessInstalled("kcat");
        using var kafka = new TestKafka();
        using var engine = await ServeManhattanAsync([.. kafka.ServeOptions, "--kafka-format", "json"]);

        var output = await DocsExamples.RunAsync(
            "docs/kafka.md",
            "kcat -b",
            ("localhost:9092", kafka.Bootstrap),
            ("matchengine.events", kafka.EventsTopic),
            ("matchengine.matches", kafka.MatchesTopic),
            ("matchengine.dead-letters", kafka.DeadLettersTopic)
        );

        var update = JsonNode.Parse(output.Split('\n')[0])!;
        Assert.Equal(
            ("manhattan", "1", "k-r1"),
            ((string?)update["market"], (string?)update["sequence"], (string?)update["match"]!["leftJobId"])
        );
        Assert.Contains("matchengine-reason=UNKNOWN_CLASS", output, StringComparison.Ordinal);
    }

    private Task<ServeProcess> ServeManhattanAsync(params string[] options) =>
        ServeProcess.StartAsync([
            "--model",
            Repository.PathOf("examples/manhattan/manhattan.onnx"),
            .. _store.Options,
            .. options,
        ]);
}
