using System.Text.RegularExpressions;
using MatchEngine.Formats;
using MatchEngine.Harness;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

public sealed partial class CommandLineTests : IDisposable
{
    private readonly TestStore _store = new(redis: null);
    private readonly string _model;

    public CommandLineTests() => _model = Folder.Save("town.onnx", TestModels.Town());

    private TempFolder Folder => _store.Folder;

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task The_demo_of_a_class_market_beats_greedy_and_the_request_that_it_suggests_makes_a_match()
    {
        var model = Repository.PathOf("examples/manhattan/manhattan.onnx");

        var output = (await RunAsync("matchengine", "demo", "--model", model)).Succeeded();

        var netValues = NetValue()
            .Matches(output)
            .ToDictionary(row => row.Groups[1].Value, row => double.Parse(row.Groups[2].Value, provider: null));
        Assert.InRange(netValues["MatchEngine"] / netValues["Greedy"], 1.02, 1.1);
        using var engine = await ServeProcess.StartAsync(["--model", model, .. _store.Options]);
        using var body = new StringContent(output.Split('\'')[^2], null, "application/json");
        Assert.Contains(
            "JOB_STATE_MATCHED",
            await (await engine.Http.PostAsync("/v1/markets/manhattan:decide", body)).Content.ReadAsStringAsync(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_process_that_runs_out_of_memory_says_how_much_it_had()
    {
        using (var large = File.Create(Folder["large.onnx"]))
        {
            large.SetLength(200 << 20);
        }

        var capped = new Dictionary<string, string> { ["DOTNET_GCHeapHardLimit"] = "4000000" };
        using var engine = new RunningProgram(
            "matchengine",
            ServeProcess.Arguments(["--model", Folder["large.onnx"], .. _store.Options]),
            environment: capped
        );

        (await engine.FinishAsync()).Refused(1, "ran out of memory, of which this process may use 64 MiB");
    }

    [Fact]
    public async Task Serve_names_what_is_wrong_with_its_models_and_options()
    {
        (await ServeAsync()).Refused(2, "serve needs a model");
        (await ServeAsync("--model", Folder["absent.onnx"])).Refused(2, "absent.onnx: no such file");
        (await ServeAsync("--model", Folder.Write("text.onnx", "hello"))).Refused(
            2,
            "text.onnx: this is not an ONNX model"
        );
        (await ServeAsync("--model", _model, _model)).Refused(2, "both models of the market 'town'");
        (await ServeAsync("--model", _model, "--algorithm", "1")).Refused(2, "cannot run Algorithm 1");
        (await ServeAsync("--model", _model, "--device", "cuda")).Refused(2, "cannot use CUDA");
        (await ServeAsync("--model", _model, "--http-port", "http")).Refused(2, "--http-port is 'http'");
        (await ServeAsync("--model", _model, "--redis", "localhost:1")).Refused(2, "not both");
        (await RunAsync("matchengine", "serve", "--modle", _model)).Refused(2, "--modle");
    }

    [Fact]
    public async Task A_second_engine_that_finds_its_port_or_folder_in_use_leaves_the_first_alone()
    {
        using var engine = await ServeProcess.StartTownAsync(_store);
        var port = $"{new Uri(engine.GrpcUrl).Port}";

        (await ServeAsync("--model", _model, "--grpc-port", port)).Refused(1, $"port {port} is already in use");
        (await ServeAsync("--model", _model)).Refused(1, "another engine is serving from it");

        Assert.Single((await engine.DecideAsync(Events.Pairs(1))).Matches);
    }

    [Fact]
    public async Task A_store_that_cannot_be_used_is_named_and_its_password_is_not()
    {
        using var redis = await RedisServer.StartAsync("--requirepass", "right");
        var closed = $"127.0.0.1:{RedisServer.FreePort()}";
        Directory.CreateDirectory(Folder["data"]);
        Folder.Write("data/journal.db", new string('x', 1000));

        var unreachable = await RunAsync(
            "matchengine",
            ServeProcess.Arguments("--model", _model, "--redis", $"{closed},password=hunter2")
        );
        var locked = await RunAsync(
            "matchengine",
            ServeProcess.Arguments("--model", _model, "--redis", $"{redis.Address},password=hunter2")
        );

        unreachable.Refused(1, $"Cannot connect to Redis at {closed}. Check that it is running");
        locked.Refused(1, "refused the user or password");
        Assert.DoesNotContain("hunter2", unreachable.Errors + locked.Errors, StringComparison.Ordinal);
        (await ServeAsync("--model", _model)).Refused(1, "not a database");
    }

    [Fact]
    public async Task A_store_of_a_newer_format_is_refused()
    {
        using var redis = await RedisServer.StartAsync();
        await redis.CliAsync("HSET", "matchengine:{town}:owner", "version", "2", "token", "theirs");
        await _store.RunSqlAsync("PRAGMA user_version = 2");

        using var engine = await ServeProcess.StartAsync("--model", _model, "--redis", redis.Address);
        await engine
            .StatusAsync()
            .RefusedAsync(Grpc.Core.StatusCode.Unavailable, "MARKET_OUT_OF_SERVICE", "layout version 2");
        (await RunAsync("matchengine", "repair", "--market", "town", "--redis", redis.Address)).Refused(
            1,
            "layout version 2"
        );
        (await ServeAsync("--model", _model)).Refused(1, "format version 2");
        Assert.Equal("theirs", await redis.CliAsync("HGET", "matchengine:{town}:owner", "token"));
    }

    [Fact]
    public async Task The_command_line_wins_over_the_environment_and_that_over_the_settings_file()
    {
        var port = RedisServer.FreePort();
        var settings = Folder.Write(
            "settings.json",
            $$$"""{"MatchEngine": {"Model": ["{{{_model}}}"], "Data": "{{{Folder["from-file"]}}}", "GrpcPort": "no", "HttpPort": "no"}}"""
        );
        var environment = new Dictionary<string, string>
        {
            ["MatchEngine__GrpcPort"] = $"{port}",
            ["MatchEngine__HttpPort"] = "no",
        };

        using var engine = await ServeProcess.AttachAsync(
            new RunningProgram(
                "matchengine",
                ["serve", "--settings", settings, "--http-port", "0"],
                environment: environment
            )
        );

        Assert.Equal((port, true), (new Uri(engine.GrpcUrl).Port, Directory.Exists(Folder["from-file"])));
        (await ServeAsync("--settings", Folder.Write("typo.json", """{"MatchEngine": {"Reddis": "x"}}"""))).Refused(
            2,
            "MatchEngine:Reddis is not a setting"
        );
        (
            await ServeAsync(
                "--model",
                _model,
                "--settings",
                Folder.Write("log.json", """{"Logging": {"LogLevel": {"Default": "loud"}}}""")
            )
        ).Refused(2, "'loud'");
    }

    [Fact]
    public async Task Send_checks_the_whole_log_first_and_skips_what_the_market_cannot_take()
    {
        const string log =
            "time,event,job_id,class\n0,arrival,d,driver-n\n1,arrival,b,bus\n2,abandonment,b,\n3,arrival,r,rider-n\n3,match,r,\n";
        using var engine = await ServeProcess.StartTownAsync(_store);
        Task<Finished> SendAsync(string text, string market = "town", string? url = null) =>
            RunAsync(
                "matchengine",
                "send",
                Folder.Write("log.csv", text),
                "--market",
                market,
                "--to",
                url ?? engine.GrpcUrl,
                "--speed",
                "30"
            );

        (await SendAsync(log + "soon,arrival,x,rider-n\n")).Refused(2, "line 7: time is 'soon'");
        (await SendAsync(log, market: "city")).Refused(2, "Unknown market 'city'");
        (await SendAsync("time,event,job_id,class\n1,arrival,b,bus\n")).Refused(2, "such as 'bus'");
        (await SendAsync(log, url: $"http://127.0.0.1:{RedisServer.FreePort()}")).Refused(1, "Cannot reach the engine");
        Assert.Equal(0, (await engine.StatusAsync()).Arrivals);

        Assert.Contains(
            "Sent 2 events to the market 'town', which answered with 1 matches. Skipped 2",
            (await SendAsync(log)).Succeeded(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Training_names_what_is_wrong_with_its_input_and_writes_nothing()
    {
        var market = Folder.Write("m.json", MarketFile.ToJson(TestMarkets.Town()));
        var trips = Folder.Write(
            "trips.csv",
            $"{SyntheticTrips.Header}\n{SyntheticTrips.Rows(new Random(1), SyntheticTrips.Start, 1, 100)}"
        );
        string[] import = ["trips", trips, "--zones", Folder.Write("zones.csv", SyntheticTrips.Zones)];

        (
            await RunAsync(
                "matchengine-train",
                "prices",
                Folder.Write("broken.json", "{\"name\": "),
                "--out",
                Folder["out"]
            )
        ).Refused(2, "broken.json, line 1");
        (await RunAsync("matchengine-train", "prices", market, "--out", market)).Refused(2, "Choose another name");
        (await RunAsync("matchengine-train", "prices", market, "--out", Folder["out"], "--generations", "0")).Refused(
            2,
            "at least 1"
        );
        (await RunAsync("matchengine-train", import)).Refused(2, "needs something to write");
        (
            await RunAsync("matchengine-train", [.. import, "--events-out", Folder["out"], "--from", "2030-01-01"])
        ).Refused(2, "The records cover");
        (await RunAsync("matchengine-train", "trips", trips, "--zones", trips, "--market-out", Folder["out"])).Refused(
            2,
            "no column is named LocationID"
        );

        Assert.False(File.Exists(Folder["out"]));
    }

    [GeneratedRegex(@"(Greedy|MatchEngine) +\S +\$([\d,]+)")]
    private static partial Regex NetValue();

    private Task<Finished> ServeAsync(params string[] options) =>
        RunAsync("matchengine", ServeProcess.Arguments([.. _store.Options, .. options]));
}
