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
    public async Task Its_demo_earns_more_than_batch_and_nearest()
    {
        var output = await DocsExamples.RunAsync(
            "README.md",
            "dotnet run",
            ("scripts/test", ""),
            ("dotnet run", "dotnet run --no-build")
        );

        Assert.Matches(
            @"MatchEngine earned \S+ \w+ than batch-full, \S+ more than batch, and \S+ more than nearest",
            output
        );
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
    public async Task Its_commands_take_an_extract_to_a_city_that_is_served_on_its_streets()
    {
        RunningProgram.SkipUnlessInstalled("curl");
        using var folder = new TempFolder();
        var http = RedisServer.FreePort();
        var (from, to) = (OsmTown.PlaceOf(0), OsmTown.PlaceOf(90));
        var row = $"2025-07-01 08:00,{from.Latitude},{from.Longitude},{to.Latitude},{to.Longitude},900\n";
        var header = "time,pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude,seconds\n";
        var quote = $$"""
            {"location": {"latitude": {{from.Latitude}}, "longitude": {{from.Longitude}} },
             "trip": {"destination": {"latitude": {{to.Latitude}}, "longitude": {{to.Longitude}} } } }
            """;
        var url = $"http://127.0.0.1:{http}/v1/markets/city:quote";

        var output = await DocsExamples.RunAsync(
            "README.md",
            "matchengine-train roads",
            ("city.osm.pbf", new OsmTown().Way("0 9 99 90").Save(folder["city.osm"])),
            ("trips.csv", folder.Write("trips.csv", header + string.Concat(Enumerable.Repeat(row, 50)))),
            ("work/", $"{folder.Root}/work/"),
            ("matchengine serve", $"matchengine serve --grpc-port 0 --http-port {http}"),
            ("# stop", $"& curl -s --retry 6 --retry-connrefused {url} --json '{quote}' # stop")
        );

        // The one street takes 5.4 km between ends that lie 1.8 km apart.
        Assert.Matches(@"""tripDuration"": ?""(89|90)\d[^""]*s"", ?""tripMeters"": ?5(39|40)\d", output);
    }

    [Fact]
    public async Task Its_commands_take_a_table_of_trips_to_a_model_that_is_served()
    {
        RunningProgram.SkipUnlessInstalled("curl");
        using var folder = new TempFolder();
        var http = RedisServer.FreePort();

        var output = await DocsExamples.RunAsync(
            "README.md",
            "matchengine-train trips",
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
