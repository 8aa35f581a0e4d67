using System.Text.Json.Nodes;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

public sealed class EvaluationTests : IDisposable
{
    /// <summary>The period that evaluate finds for that replay. To search for it takes most of a minute.</summary>
    private const string BestBatchMinutesOfYellowCabs = "0.141";

    private readonly TestStore _store = new(redis: null);

    private TempFolder Folder => _store.Folder;

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task A_replay_and_a_real_engine_make_the_same_pairs_in_the_same_order()
    {
        var marketPath = Repository.PathOf("examples/manhattan/manhattan.json");
        var modelPath = Repository.PathOf("examples/manhattan/manhattan.onnx");
        var classIds = MarketFile.Read(marketPath).Classes.Select(jobClass => jobClass.Id).Append("nowhere").ToArray();
        var random = new Random(1);

        // Job by job, so not in order of time, and with many times alike.
        EventLog.Write(
            Folder["log.csv"],
            Enumerable
                .Range(0, 8000)
                .SelectMany(index =>
                    new LoggedEvent[]
                    {
                        new(
                            index / 10 * 1_000_000L,
                            LoggedEventKind.Arrival,
                            $"j{index}",
                            classIds[random.Next(classIds.Length)]
                        ),
                        new(
                            ((index / 10) + random.Next(300)) * 1_000_000L,
                            LoggedEventKind.Abandonment,
                            $"j{index}",
                            ""
                        ),
                    }
                )
        );
        using var engine = await ServeProcess.StartAsync(["--model", modelPath, .. _store.Options]);

        (
            await RunAsync(
                "matchengine-train",
                "evaluate",
                marketPath,
                "--policy",
                modelPath,
                "--events",
                Folder["log.csv"],
                "--matches-out",
                Folder["matches.csv"]
            )
        ).Succeeded();
        (
            await RunAsync("matchengine", "send", Folder["log.csv"], "--market", "manhattan", "--to", engine.GrpcUrl)
        ).Succeeded();

        var served = (
            await engine.UpdatesAsync(first: 1, (await engine.StatusAsync("manhattan")).LastSequence, "manhattan")
        )
            .Select(update => update.Match)
            .OfType<V1.Match>()
            .ToList();
        Assert.InRange(served.Count, 1000, 4000);
        Assert.Equal(
            served.Select(match => (match.LeftJobId, match.RightJobId)),
            File.ReadLines(Folder["matches.csv"]).Skip(1).Select(line => (line.Split(',')[2], line.Split(',')[3]))
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task In_a_real_browser_the_report_has_its_sections_and_markup_in_names_stays_text(bool replays)
    {
        const string markup = "=<img src=x onerror=\"document.title='run'\"><b>&amp;";
        var town = TestMarkets.Town();
        var market = new ClassMarket(
            $"</title>{markup}",
            60,
            0.01,
            1,
            town.Classes.Select(jobClass => jobClass with { Id = markup + jobClass.Id }),
            town.Activities
        )
        {
            Notes = markup,
        };
        MarketFile.Write(Folder["m.json"], market);
        EventLog.Write(
            Folder["log.csv"],
            Enumerable
                .Range(0, 500)
                .Select(index => new LoggedEvent(
                    index * 1_500_000L,
                    LoggedEventKind.Arrival,
                    $"j{index}",
                    market.Classes[index * index % 7 % 4].Id
                ))
        );
        string[] source = replays
            ? ["--events", Folder["log.csv"], "--matches-out", Folder["matches.csv"]]
            : ["--horizon", "50"];

        (
            await RunAsync(
                "matchengine-train",
                [
                    "evaluate",
                    Folder["m.json"],
                    "--policy",
                    "greedy",
                    Folder.Save("<i>.onnx", TestModels.Linear(market, -3, 0.5f)),
                    "batch:0.1",
                    "--report",
                    Folder["report.html"],
                    .. source,
                ]
            )
        ).Succeeded();
        await using var browser = await Browser.OpenAsync($"file://{Folder["report.html"]}", Browser.Phone);
        var page = await browser.Page.GetContentAsync();
        await browser.SavePictureAsync($"report-{replays}");

        Assert.True(await browser.IsOnScreenAsync(".figure"));
        Assert.Matches("(?s)% net value.* points served.* s wait", await browser.TextOfAsync(".figures"));
        Assert.Matches(
            "(?s)% net value.*side by side.*Service by class.*Queues over time.*The prices of.*Assumptions",
            page
        );
        Assert.Contains(
            "<td>=&lt;img src=x onerror=\"document.title='run'\"&gt;&lt;b&gt;&amp;amp;rider-n</td>",
            page,
            StringComparison.Ordinal
        );
        Assert.DoesNotMatch("<img src=|<b>|<i>|<script|(src|href)=\"(?!data:)", page);
        Assert.True(
            !replays
                || File.ReadLines(Folder["matches.csv"])
                    .Skip(1)
                    .All(line => line.Contains(",\"'=<img", StringComparison.Ordinal))
        );
    }

    [Fact]
    [Trait("Needs", "TripData")]
    public async Task Fitted_on_the_first_half_hour_of_yellow_cabs_the_model_earns_3_percent_more_than_its_rivals_on_the_second()
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");
        string[] trips =
        [
            "trips",
            Path.Combine(data, "yellow_2015-01-10_0000-0100.csv"),
            "--zones",
            Repository.PathOf("examples/taxi_zones.csv"),
        ];
        (
            await RunAsync(
                "matchengine-train",
                [.. trips, "--to", "2015-01-10T00:30", "--market-out", Folder["m.json"]]
            )
        ).Succeeded();
        (
            await RunAsync(
                "matchengine-train",
                [.. trips, "--from", "2015-01-10T00:30", "--events-out", Folder["log.csv"]]
            )
        ).Succeeded();
        Assert.Matches(
            @"(?s)price curves.*greedy.*lower bound",
            (
                await RunAsync(
                    "matchengine-train",
                    "prices",
                    Folder["m.json"],
                    "--out",
                    Folder["m.onnx"],
                    "--generations",
                    "40"
                )
            ).Succeeded()
        );

        var json = JsonNode.Parse(
            (
                await RunAsync(
                    "matchengine-train",
                    "evaluate",
                    Folder["m.json"],
                    "--events",
                    Folder["log.csv"],
                    "--policy",
                    Folder["m.onnx"],
                    "greedy",
                    $"batch:{BestBatchMinutesOfYellowCabs}",
                    "--replications",
                    "10",
                    "--json"
                )
            ).Succeeded()
        )!;

        var netValues = json["policies"]!.AsArray().Select(policy => (double)policy!["netValue"]!).ToList();
        Assert.InRange(netValues[0] / netValues[1..].Max(), 1.03, 1.1);
    }
}
