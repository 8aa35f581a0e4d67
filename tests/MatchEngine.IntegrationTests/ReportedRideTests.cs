using System.Text;
using Google.Protobuf;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Harness.RunningProgram;
using static MatchEngine.IntegrationTests.PastEvents;

namespace MatchEngine.IntegrationTests;

/// <summary>Accepts, pickups and drop-offs, on each way into an engine and out of it.</summary>
public sealed class ReportedRideTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Reports_come_as_json_over_http_and_in_both_forms_through_kafka()
    {
        using var kafka = new TestKafka();
        using var engine = await ServeAsync("data", offerSeconds: 600, kafka.ServeOptions);
        await SendAsync(engine, 1, Rider("r", 0), Driver("d", 0.5), Rider("r2", 50), Driver("d2", 50.5));
        await SendAsync(engine, 40);
        var matchId = (await engine.JobAsync("r")).Match.MatchId;

        var typo = await PostAsync(engine, """{"jobId": "r", "pickedUp": {"match": "x"}}""");
        var answer = await PostAsync(
            engine,
            $$$"""
            {"jobId": "d", "time": "2020-01-01T08:00:41Z", "accept": {"matchId": "{{{matchId}}}"}},
            {"jobId": "r", "time": "2020-01-01T08:00:42Z", "accept": {}},
            {"jobId": "r", "time": "2020-01-01T08:00:43Z", "pickedUp": {"matchId": "{{{matchId}}}"}},
            {"jobId": "r", "time": "2020-01-01T08:00:44Z", "dropped_off": {}}
            """
        );
        kafka.Produce(
            "town",
            Accept("d2").At(Start.AddSeconds(45)).ToByteArray(),
            """{"jobId": "d2", "time": "2020-01-01T08:00:46Z", "pickedUp": {}}"""u8.ToArray(),
            DroppedOff("r2").At(Start.AddSeconds(47)).ToByteArray()
        );

        Assert.Contains("events[0].pickedUp.match", typo, StringComparison.Ordinal);
        Assert.Equal(
            ["", "Only a driver accepts a match.", "", ""],
            DecideResponse.Parser.ParseJson(answer).Outcomes.Select(outcome => outcome.Reason)
        );
        Assert.EndsWith(
            "Accepted 41, PickedUp 43, DroppedOff 44",
            await StoryAsync(engine, "r"),
            StringComparison.Ordinal
        );
        await Wait.UntilAsync(async () =>
            (await StoryAsync(engine, "r2")).EndsWith(
                "Accepted 45, PickedUp 46, DroppedOff 47",
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public async Task An_export_has_late_reports_in_order_and_a_restored_ride_is_one_served_trip()
    {
        using var first = await ServeAsync("first", offerSeconds: 20);
        await first.Client.Service.SetModeAsync(new SetModeRequest { Market = "town", Mode = Mode.Baseline });
        await SendAsync(first, 2, Rider("r", 0), Driver("silent", 0.5), Driver("next", 1));
        var offer = (await first.JobAsync("r")).Match;
        await SendAsync(first, 22);
        await SendAsync(first, 30, Accept("next"));
        await SendAsync(first, 130, Driver("other", 50));
        await first.DecideAsync(PickedUp("silent", offer.MatchId).At(Start.AddSeconds(100)));
        await SendAsync(first, 700, DroppedOff("silent"));

        string[] outputs = ["--out", _folder["log.csv"], "--trips-out", _folder["exported.csv"]];
        (
            await RunAsync("matchengine", ["export", "--market", "town", "--data", _folder["first"], .. outputs])
        ).Succeeded();
        (
            await RunAsync("matchengine-train", "trips", _folder["log.csv"], "--trips-out", _folder["read.csv"])
        ).Succeeded();
        using var second = await ServeAsync("second", offerSeconds: null);
        await second.Client.Service.SetModeAsync(new SetModeRequest { Market = "town", Mode = Mode.Baseline });
        var sent = await RunAsync(
            "matchengine",
            "send",
            _folder["log.csv"],
            "--market",
            "town",
            "--to",
            second.GrpcUrl
        );

        var rows = EventLog.Read(_folder["log.csv"]).ToList();
        Assert.Equal(rows.OrderBy(row => row.TimeMicroseconds), rows);
        Assert.Equal(
            "Arrival 2, Match 2, Decline 22, Match 22, PickedUp 100, Decline 130, Match 130, DroppedOff 700",
            string.Join(", ", rows.Where(row => row.JobId == "r").Select(Describe))
        );
        Assert.Equal(600, Assert.Single(TripFile.Read(_folder["exported.csv"])).Seconds);
        Assert.Equal(TripFile.Read(_folder["exported.csv"]), TripFile.Read(_folder["read.csv"]));
        Assert.Contains("It ignored 1 reports", sent.Succeeded(), StringComparison.Ordinal);
        Assert.Equal("Arrived 2, Matched 2, PickedUp 100, DroppedOff 700", await StoryAsync(second, "r"));

        static string Describe(LoggedEvent row) =>
            $"{row.Kind} {(row.TimeMicroseconds / 1e6) - Start.ToUnixTimeSeconds()}";
    }

    [Fact]
    public async Task The_metrics_count_each_ride_once_with_its_true_pickup_if_that_is_reported()
    {
        using var engine = await ServeAsync("data", offerSeconds: 20);
        await engine.Client.Service.SetModeAsync(new SetModeRequest { Market = "town", Mode = Mode.Baseline });
        string[] rides = ["late", "early", "unreported", "cancelled", "unanswered"];

        // Each pickup is put at 120 s.
        var pairs = rides.SelectMany((id, at) => new[] { Rider(id, 20 * at), Driver($"{id}-car", (20 * at) + 1) });
        await SendAsync(engine, 0, pairs);
        await SendAsync(engine, 10, rides.SkipLast(1).Select(id => Accept($"{id}-car")));
        await SendAsync(engine, 100, PickedUp("early"), Abandon("cancelled"));
        await SendAsync(engine, 200, PickedUp("late"), PickedUp("late-car"));
        var during = await engine.MetricsAsync();
        await SendAsync(engine, 1100);
        await SendAsync(engine, 1101, PickedUp("unreported"));
        var after = await engine.MetricsAsync();

        Assert.Equal(
            [2, 50, 30, 140, 4, 1, 2, 300],
            Read(
                during,
                "recent_reported_pickups",
                "recent_pickup_error_seconds",
                "recent_pickup_bias_seconds",
                "recent_pickup_seconds",
                "live_matches",
                "offers_timed_out_total",
                "pickup_seconds_count",
                "pickup_seconds_sum"
            )
        );
        Assert.Equal([3, 420], Read(after, "pickup_seconds_count", "pickup_seconds_sum"));

        static IEnumerable<double> Read(ILookup<string, double> metrics, params string[] names) =>
            names.Select(name => Math.Round(metrics[$"matchengine_{name}"].Single()));
    }

    [Fact]
    public async Task A_trials_report_counts_reported_pickups_and_capped_values()
    {
        using var engine = await ServeAsync("data", offerSeconds: null);
        string[] target = ["--market", "town", "--to", engine.GrpcUrl];
        string[] start = ["trial", "start", "--block-minutes", "10", "--warm-up-minutes", "0"];
        (await RunAsync("matchengine", [.. start, .. target])).Succeeded();
        for (var ride = 0; ride < 10; ride++)
        {
            var rider = Rider($"r{ride}", 20 * ride, fare: ride == 7 ? 1e9 : 12);
            await SendAsync(engine, 120 * ride, rider, Driver($"d{ride}", 20 * ride), Assign($"r{ride}", $"d{ride}"));
            await SendAsync(engine, (120 * ride) + 60, ride % 5 < 2 ? [PickedUp($"r{ride}")] : []);
        }

        await SendAsync(engine, 1200);

        Assert.Matches(
            "(?s)reported for 2 of the model's 5 matches, and for 2 of the control's 5.*capped.*: 1\\.",
            (await RunAsync("matchengine", ["trial", "report", .. target])).Succeeded()
        );
    }

    private static async Task<string> PostAsync(ServeProcess engine, string events)
    {
        using var body = new StringContent($$"""{"events": [{{events}}]}""", Encoding.UTF8, "application/json");
        using var response = await engine.Http.PostAsync("/v1/markets/town:decide", body);
        return await response.Content.ReadAsStringAsync();
    }

    private Task<ServeProcess> ServeAsync(string data, double? offerSeconds, params string[] options)
    {
        var market = _folder[$"{data}.json"];
        MarketFile.Write(market, Town(settings: Settings with { OfferSeconds = offerSeconds }));
        return ServeProcess.StartAsync(["--market", market, "--data", _folder[data], .. options]);
    }
}
