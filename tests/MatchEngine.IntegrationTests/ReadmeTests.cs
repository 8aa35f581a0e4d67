using System.Text.Json.Nodes;
using MatchEngine.Harness;

namespace MatchEngine.IntegrationTests;

/// <summary>
/// The commands run as written, but on free ports, in a folder of the test's, with less to search, and on the build
/// that these tests came from.
/// </summary>
public class ReadmeTests
{
    [Fact]
    public async Task Its_demo_earns_more_than_both_rivals()
    {
        var output = await DocsExamples.RunAsync(
            "README.md",
            "dotnet run",
            ("scripts/test", ""),
            ("dotnet run", "dotnet run --no-build")
        );

        Assert.Matches(@"MatchEngine earned \S+ more than batch, and \S+ more than nearest", output);
    }

    [Fact]
    public async Task Its_curl_gets_a_match()
    {
        RunningProgram.SkipUnlessInstalled("curl");
        using var folder = new TempFolder();
        var http = RedisServer.FreePort();

        var output = await DocsExamples.RunAsync(
            "README.md",
            "curl",
            ("dotnet build -c Release &&", ""),
            ("work/", $"{folder.Root}/"),
            ("8080", $"{http}"),
            ("matchengine serve", $"matchengine serve --grpc-port 0 --http-port {http}")
        );

        var match = JsonNode.Parse(output[output.IndexOf('{', StringComparison.Ordinal)..].Split('\n')[0])!["matches"]![
            0
        ]!;
        Assert.Equal(("r1", "d1"), ((string?)match["leftJobId"], (string?)match["rightJobId"]));
        Assert.Matches(@"^7\d\.\d+s$", (string?)match["pickupTime"]);
    }

    [Fact]
    public async Task Its_commands_take_a_table_of_trips_to_a_model_that_is_served()
    {
        RunningProgram.SkipUnlessInstalled("curl");
        using var folder = new TempFolder();
        var http = RedisServer.FreePort();

        var output = await DocsExamples.RunAsync(
            "README.md",
            "matchengine-train",
            ("--minutes 180", "--minutes 4"),
            ("2015-01-10T02:00", "2015-01-10T00:02"),
            ("matchengine-train prices", "matchengine-train prices --generations 2"),
            ("matchengine-train evaluate", "matchengine-train evaluate --fleet 300 --replications 2"),
            ("work/", $"{folder.Root}/"),
            ("matchengine serve", $"matchengine serve --grpc-port 0 --http-port {http}"),
            ("# stop", $"& curl -s --retry 6 --retry-connrefused http://127.0.0.1:{http}/v1/markets # stop")
        );

        Assert.Matches(@"(?s)Wrote \d+ made-up trips.*mine\.json.*mine\.onnx.*batch.*""algorithm"": ?""map""", output);
    }

    [Fact]
    public async Task The_commands_for_class_markets_give_a_gain_over_greedy_and_live_matches()
    {
        RunningProgram.SkipUnlessInstalled("curl");
        using var folder = new TempFolder();
        var (grpc, http) = (RedisServer.FreePort(), RedisServer.FreePort());

        var output = await DocsExamples.RunAsync(
            "docs/class-markets.md",
            "dotnet",
            ("dotnet run", "dotnet run --no-build"),
            ("dotnet build -c Release &&", ""),
            ("matchengine-train prices", "matchengine-train prices --generations 60"),
            ("work/", $"{folder.Root}/"),
            ("50051", $"{grpc}"),
            ("8080", $"{http}"),
            ("matchengine serve", $"matchengine serve --grpc-port {grpc} --http-port {http}")
        );

        Assert.Matches(
            @"(?s)MatchEngine earned \S+ \(\S+\) more than greedy.*Wrote.*town\.json.*town\.onnx[^\n]* best .*answered with [\d,]{3,} matches.*""queueLength""",
            output
        );
        Assert.True(File.Exists(folder["report.html"]));
    }
}
