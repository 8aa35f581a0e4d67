using System.Text.RegularExpressions;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.IntegrationTests.DashboardEngine;
using static MatchEngine.IntegrationTests.DashboardSteps;

namespace MatchEngine.IntegrationTests;

/// <summary>With PICTURES set to a folder, these tests save there what they saw.</summary>
public class DashboardTests(DashboardEngine shared) : IClassFixture<DashboardEngine>
{
    [Fact]
    public async Task A_class_market_shows_its_queues_its_matches_and_each_story_with_markup_as_text()
    {
        const string market = "classes";
        await shared.SendAsync(market, 0, Job($"{Markup}r", "rider-n"), Job("far", "driver-s"));
        await using var browser = await SignInAsync($"{shared.Engine.HttpUrl}/?market={market}");

        await browser.ShowsAsync("#queues", $"rider-n{Markup}\t1\t0 s\t3.00");
        await browser.ShowsAsync("#figures", "Driver jobs waiting\n1");
        await browser.Page.ClickAsync("#queues .left button");
        await browser.ShowsAsync(
            "#job",
            $"The best partner that waits is of driver-s{Markup}, at a shadow value of -2"
        );
        await browser.SavePictureAsync("classes");

        await shared.SendAsync(market, 40, Job("near", "driver-n"));
        await shared.SendAsync(market, 45, Decline("near", leave: true), Job("next", "driver-n"));
        await shared.SendAsync(market, 50, Abandon($"{Markup}r"));
        await browser.ShowsAsync("#job", "Matched, and then cancelled");
        Assert.Equal(
            "08:00:00 Arrived, on 2020-01-01 UTC 08:00:40 Matched with near 08:00:45 near declined "
                + "08:00:45 Matched with next 08:00:50 Cancelled its match with next",
            (await browser.TextOfAsync("#job ol")).ReplaceLineEndings(" ")
        );
        await browser.ShowsAsync("#job", "It waited 45 s, mainly because");

        await shared.SendAsync(market, 60, Enumerable.Range(0, 250).Select(at => Job($"e{at}", "driver-s").Living(9)));
        await shared.SendAsync(market, 70);
        await browser.Page.ReloadAsync();
        await browser.ShowsAsync("#matches", "Declined.");
        Assert.Matches("(?s)next.*Cancelled.*near.*Declined", await browser.TextOfAsync("#matches"));
        await LookUpAsync(browser, " e7 ");
        await browser.ShowsAsync("#job", "08:01:09\nExpired");

        Assert.Empty(await browser.Page.QuerySelectorAllAsync("img, b"));
        Assert.All(browser.Requests, url => Assert.Matches($"^(data:|{Regex.Escape(shared.Engine.HttpUrl)})", url));

        static Event Job(string jobId, string classId) => Arrive(jobId, classId + Markup);
    }

    [Fact]
    public async Task On_a_phone_a_long_id_is_found_in_its_market_and_shown_whole_and_a_selection_stays()
    {
        var rider = $"{Guid.NewGuid()}";
        await shared.SendAsync("phone", 0, Rider(rider, 0), Driver($"{Guid.NewGuid()}", 0.2), Driver("spare", 9));
        await shared.SendAsync("phone", 4);
        await using var browser = await SignInAsync($"{shared.Engine.HttpUrl}/?market=phnoe", Browser.Phone);

        await browser.ShowsAsync("#problem", "Unknown market 'phnoe'");
        Assert.Empty(await browser.TextOfAsync("main"));
        await browser.ShowsAsync("#market", "Choose a market");
        await Task.WhenAll(browser.Page.WaitForNavigationAsync(), browser.Page.SelectAsync("#market", "modes"));
        await LookUpAsync(browser, $"{rider} ");
        await browser.ShowsAsync("#job", $"The market 'modes' knows no job '{rider}'.\n\nIt is in the market phone.");
        await Task.WhenAll(browser.Page.WaitForNavigationAsync(), browser.Page.TapAsync("#job a"));
        await browser.ShowsAsync("#job", "Matched with");
        Assert.True(await browser.IsOnScreenAsync("#job, #job button"));
        Assert.Equal(375, await browser.Page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"));
        await browser.SavePictureAsync("phone");

        await browser.Page.TapAsync("#zoom-home");
        await browser.ShowsAsync("#legend", "Idle drivers: 1");
        await browser.SpreadFingersAsync("#map");
        await browser.ShowsAsync("#legend", "Idle drivers: 0");

        await browser.Page.EvaluateExpressionAsync(
            "getSelection().selectAllChildren(document.querySelector('#matches button'))"
        );
        await shared.SendAsync("phone", 10, Rider("second", 9));
        await shared.SendAsync("phone", 14);
        await browser.ShowsAsync("#clock", "08:00:14");
        Assert.Equal(rider, await browser.Page.EvaluateExpressionAsync<string>("getSelection().toString()"));
        await browser.Page.EvaluateExpressionAsync("getSelection().removeAllRanges()");
        await browser.ShowsAsync("#matches", "second");
    }

    [Fact]
    public async Task A_ride_is_told_to_its_end_beside_the_error_of_the_estimates_and_what_a_trial_rests_on()
    {
        const string market = "rides";
        await shared.SetModeAsync(market, Mode.Baseline);
        await shared.SendAsync(market, 0, Rider("r", 0), Driver("silent", 0.5), Driver("d", 1));
        await shared.SendAsync(market, 20);
        await shared.SendAsync(market, 25, Accept("d"));
        await shared.SendAsync(market, 185, PickedUp("r"));
        await shared.SendAsync(market, 480, DroppedOff("d"));
        var trial = new StartTrialRequest
        {
            Market = market,
            Block = new Duration { Seconds = 60 },
            WarmUp = new Duration(),
        };
        await shared.Service.StartTrialAsync(trial);
        await shared.SendAsync(market, 490, Rider("r2", 4), Driver("d2", 4), Assign("r2", "d2"));
        await shared.SendAsync(market, 550, Rider("r3", 4, fare: 1e9), Driver("d3", 4), Assign("r3", "d3"));
        await shared.SendAsync(market, 600);
        await using var browser = await SignInAsync($"{shared.Engine.HttpUrl}/?market={market}&job=r");

        await browser.ShowsAsync("#job", "The ride is over");
        Assert.EndsWith(
            "08:00:20 The offer timed out, with silent 08:00:20 Matched with d 08:00:25 The driver accepted "
                + "08:03:05 The rider was picked up 08:08:00 The rider was dropped off",
            (await browser.TextOfAsync("#job ol")).ReplaceLineEndings(" "),
            StringComparison.Ordinal
        );
        await browser.ShowsAsync("#figures", "45 s\n1 reported in the last 10 min; 45 s late on average");
        await browser.ShowsAsync("#trial", "reported for 0 of the model's 1 matches, and for 0 of the control's 1.");
        await browser.ShowsAsync("#trial", "as too large to be believed: 1.");
        await browser.SavePictureAsync("ride");
    }

    [Fact]
    public async Task A_map_of_50000_drivers_is_sent_in_crowds_and_can_be_zoomed_dragged_and_clicked()
    {
        var random = new Random(1);
        var drivers = Enumerable.Range(0, 50_000).Select(index => Driver($"d{index}", Spread(10)));
        await shared.SendAsync("crowd", 0, drivers.Select(one => one.With(at => at.Location.Longitude += Spread(0.1))));
        await using var browser = await SignInAsync($"{shared.Engine.HttpUrl}/?market=crowd");

        await browser.ShowsAsync("#legend", "Idle drivers: 50,000");
        await browser.ShowsAsync("#legend", "A free driver's worth");
        await browser.SavePictureAsync("crowd");
        var picture = await shared.GetAsync("map?market=crowd", await HomeOfAsync("crowd", margin: 1e-4));
        Assert.Equal(50_000, picture["drivers"]!.AsArray().Sum(marker => (int)marker!["count"]!));
        Assert.InRange(picture.ToJsonString().Length, 10_000, 200_000);

        var box = await (await browser.Page.QuerySelectorAsync("#map")).BoundingBoxAsync();
        var (x, y) = (box.X + (box.Width / 2), box.Y + (box.Height / 2));
        while ((await browser.TextOfAsync("#legend")).Contains("crowd", StringComparison.Ordinal))
        {
            await ChangeLegendAsync(() => browser.Page.Mouse.ClickAsync(x, y));
        }

        await ChangeLegendAsync(async () =>
        {
            await browser.Page.Mouse.DownAsync();
            await browser.Page.Mouse.MoveAsync(x + 200, y + 100, new() { Steps = 4 });
            await browser.Page.Mouse.UpAsync();
        });
        Assert.Empty(await browser.TextOfAsync("#job h3"));
        await browser.Page.Mouse.ClickAsync(x, y);
        await browser.ShowsAsync("#job", "No job that it may be paired with is within 10 minutes.");
        await browser.SavePictureAsync("street");

        // The market's middle, at 40° N and 74° W, lies in this tile.
        Assert.Contains("/11/603/775.svg", shared.TilesAskedFor);
        Assert.Equal(Markup, await browser.TextOfAsync("#map-credit"));

        double Spread(double most) => most * ((2 * random.NextDouble()) - 1);

        async Task ChangeLegendAsync(Func<Task> act)
        {
            var before = await browser.TextOfAsync("#legend");
            await act();
            await Wait.UntilAsync(async () => await browser.TextOfAsync("#legend") != before);
        }
    }

    [Fact]
    public async Task A_trial_shows_its_report_and_its_fallback_is_a_warning_and_a_metric_until_a_mode_is_set()
    {
        const string label = "market=\"trial\"";
        var minute = Duration.FromTimeSpan(TimeSpan.FromMinutes(1));
        await shared.SendAsync("trial", 0);
        await shared.Service.StartTrialAsync(
            new StartTrialRequest
            {
                Market = "trial",
                Block = minute,
                WarmUp = new Duration(),
            }
        );
        Assert.Equal([1], (await shared.Engine.MetricsAsync(label))["matchengine_trial_running"]);
        var settings = MapEvents.Town("trial", MapEvents.Settings with { MaxPickupMinutes = 9 });
        await shared.Service.PublishModelAsync(
            new() { Market = "trial", MarketFile = Formats.MarketFile.ToJson(settings) }
        );
        var holdsEveryone = ByteString.CopyFrom(ModelThatMatchesNobody(settings));
        await shared.Service.PublishModelAsync(new() { Market = "trial", Model = holdsEveryone });
        for (var block = 0; block < 2; block++)
        {
            await SendPairsAsync("trial", 60 * block, riders: 60, drivers: 60);
            await shared.SendAsync("trial", 60 * (block + 1));
        }

        await using var browser = await SignInAsync($"{shared.Engine.HttpUrl}/?market=trial");
        await browser.ShowsAsync("#health", "The trial ended itself");
        await browser.ShowsAsync("#mode", "Baseline mode");
        await browser.ShowsAsync("#trial", "Served, %\t0.0\t100.0");
        await browser.ShowsAsync("#trial", " UTC\tNew settings");
        await browser.ShowsAsync("#figures", "Rider jobs served\n50.0%");
        await browser.SavePictureAsync("trial");
        var metrics = await shared.Engine.MetricsAsync(label);
        Assert.Equal([1], metrics["matchengine_trial_fell_back"]);
        Assert.Equal([120], metrics["matchengine_recent_requests"]);
        Assert.Equal([0.5, 1], metrics["matchengine_recent_served_share"].Order());
        Assert.Equal(12, metrics["matchengine_recent_pickup_seconds"].Single(), 0.01);

        // Each of 60 fares of 12 costs 0.08 for its pickup and 0.01 for its wait. Each of 60 losses costs 3.10.
        Assert.Equal((12 - 0.09 - 3.10) / 2, metrics["matchengine_recent_net_value"].Single(), 0.01);
        Assert.Equal([1], (await shared.Engine.MetricsAsync($"{label},mode=\"baseline\""))["matchengine_mode"]);

        await shared.SetModeAsync("trial", Mode.Baseline);
        await browser.ShowsAsync("#health", "No warnings");
        Assert.Equal([0], (await shared.Engine.MetricsAsync(label))["matchengine_trial_fell_back"]);
    }

    [Fact]
    public async Task Warnings_hold_the_last_minutes_against_the_hours_before()
    {
        await shared.SetModeAsync("health", Mode.Baseline);
        await SendPairsAsync("health", 0, riders: 200, drivers: 190);
        await SendPairsAsync("health", 1900, riders: 100, drivers: 90);
        Assert.Empty(await WarningsAsync());

        await SendPairsAsync("health", 2900, riders: 100, drivers: 60, kmApart: 1);
        Assert.Equal(
            [
                "The share of rider jobs served has fallen from 93% to 60%.",
                "The mean pickup has risen from 12 s to 120 s.",
            ],
            await WarningsAsync()
        );

        await SendPairsAsync("health", 3900, riders: 30, drivers: 0);
        Assert.Collection(
            await WarningsAsync(),
            warning => Assert.StartsWith("No driver job has arrived lately", warning, StringComparison.Ordinal),
            warning => Assert.Equal("30 rider jobs have arrived lately, and none was served.", warning)
        );
        var steps = (await shared.GetAsync("overview?market=health"))["steps"]!.AsArray();
        Assert.Equal((66, 0.6), (steps.Count, (double)steps[48]!["left"]!["servedShare"]!));

        async Task<IEnumerable<string>> WarningsAsync() =>
            (await shared.GetAsync("overview?market=health"))["warnings"]!.AsArray().GetValues<string>();
    }

    [Theory]
    [InlineData("modes", Mode.Model, "No job that it may be paired with is within")]
    [InlineData("modes", Mode.Baseline, "No job that it may be paired with is within")]
    [InlineData("modes", Mode.Manual, "only an assign can match it")]
    [InlineData("plain", Mode.Model, "would pay, at a shadow value of 4.00")]
    [InlineData("plain", Mode.Baseline, "no model holds pairs back now")]
    [InlineData("plain", Mode.Manual, "only an assign can match it")]
    public async Task The_reason_for_a_wait_fits_the_mode(string market, Mode mode, string reason)
    {
        // The first case of each market leaves two jobs that have declined each other.
        Event[] pair = [Arrive("r", "rider-n"), Arrive("d", "driver-n")];
        if ((await shared.Service.GetMarketAsync(new GetMarketRequest { Market = market })).Waiting == 0)
        {
            await shared.SendAsync(market, 0, market == "modes" ? pair.Select(one => one.OnMap()) : pair);
            await shared.SendAsync(market, 4, Decline("d"));
        }

        await shared.SetModeAsync(market, mode);

        await Wait.UntilAsync(async () =>
            $"{(await shared.GetAsync($"job?market={market}&id=r"))["reasons"]![0]}".Contains(
                reason,
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public async Task A_market_across_the_date_line_has_one_small_home_and_a_bad_area_is_refused()
    {
        await shared.SendAsync(
            "dateline",
            0,
            Driver("west", 0).With(arrival => arrival.Location.Longitude = 179.99),
            Driver("east", 1).With(arrival => arrival.Location.Longitude = -179.99)
        );

        var picture = await shared.GetAsync("map?market=dateline", await HomeOfAsync("dateline", margin: 1e-6));

        Assert.Equal(0.02 / 360, (double)picture["home"]!["width"]!, 1e-9);
        Assert.Equal(["west", "east"], picture["drivers"]!.AsArray().Select(marker => $"{marker!["jobId"]}"));
        foreach (var area in (string[])["0,0,1", "0,0,0,1", "NaN,0,1,1", "0,0,1e9,1", "a,b,c,d"])
        {
            Assert.Matches("^Map-Area must", $"{(await shared.GetAsync("map?market=dateline", area))["message"]}");
        }

        Assert.Equal("A class market has no map.", $"{(await shared.GetAsync("map?market=classes"))["message"]}");
    }

    [Fact]
    public async Task The_page_may_load_from_the_tiles_origin_alone_and_holds_no_key_of_theirs()
    {
        using var page = await shared.Engine.Http.GetAsync("/");
        var policy = page.Headers.GetValues("Content-Security-Policy").Single();
        var run = await RunningProgram.RunAsync(
            "matchengine",
            ServeProcess.Arguments("--market", "none.json", "--map-tiles", "http://127.0.0.1; img-src */{z}/{x}/{y}")
        );

        Assert.Contains($"; img-src data: {shared.TilesUrl}; connect-src 'self';", policy, StringComparison.Ordinal);
        Assert.DoesNotContain("key=secret", await page.Content.ReadAsStringAsync(), StringComparison.Ordinal);
        run.Refused(2, "--map-tiles must be");
    }

    /// <summary>Each driver is in reach of one rider alone. A rider with none expires after 20 seconds.</summary>
    private static byte[] ModelThatMatchesNobody(Core.Markets.MapMarket market)
    {
        var graph = new GraphBuilder("hold", Signature.OfMap.AtNarrowest());
        var anyColumn = graph.Columns(Signature.OfMap.Input, 1, Features.Fewest)[0];
        var price = graph.Node("Sub", anyColumn, graph.Constant("hundred", [100], 1));
        graph.Join(price, price);
        return ModelFile.Encode(ModelMetadata.Encode(market, ""), graph.Finish());
    }

    private async Task SendPairsAsync(string market, int second, int riders, int drivers, double kmApart = 0.1)
    {
        var ofRiders = Enumerable.Range(0, riders).Select(at => Rider($"r{second}-{at}", 10 * at).Living(20));
        var ofDrivers = Enumerable.Range(0, drivers).Select(at => Driver($"d{second}-{at}", (10 * at) + kmApart));
        await shared.SendAsync(market, second, ofRiders.Concat(ofDrivers));
        await shared.SendAsync(market, second + 2);
        await shared.SendAsync(market, second + 30);
    }

    private async Task<string> HomeOfAsync(string market, double margin)
    {
        var home = (await shared.GetAsync($"map?market={market}"))["home"]!;
        return FormattableString.Invariant(
            $"{Of("left") - margin},{Of("top") - margin},{Of("width") + (2 * margin)},{Of("height") + (2 * margin)}"
        );

        double Of(string name) => (double)home[name]!;
    }
}
