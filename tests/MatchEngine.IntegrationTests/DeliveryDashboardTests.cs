using Google.Protobuf.WellKnownTypes;
using MatchEngine.Client;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.Meals;

namespace MatchEngine.IntegrationTests;

/// <summary>What a running delivery market shows: on the page, in a report, in its metrics and in a quote.</summary>
public sealed class DeliveryDashboardTests : IDisposable
{
    private static readonly DateTimeOffset Start = DashboardEngine.Start;

    private readonly Deployment _deployment = new();

    public DeliveryDashboardTests()
    {
        MarketFile.Write(_deployment.Folder["town.json"], Town(settings: Meals.Settings));
        _deployment.Options.Clear();
        _deployment.Options.AddRange("--market", _deployment.Folder["town.json"], "--data", _deployment.Folder["data"]);
    }

    public void Dispose() => _deployment.Dispose();

    [Fact]
    public async Task The_page_the_report_and_the_metrics_give_the_figures_of_orders_and_a_couriers_run()
    {
        var engine = await _deployment.AddReplicaAsync();
        await SendAsync(engine, minute: 0);
        var trial = new StartTrialRequest
        {
            Market = "town",
            Control = Mode.Manual,
            Block = new Duration { Seconds = 300 },
            WarmUp = new Duration(),
            Seed = SeedThatStartsWithModel,
        };
        await engine.Client.Service.StartTrialAsync(trial);
        await SendAsync(engine, minute: 1, Meal("first", 3, deadline: Start.AddMinutes(30)), Courier("a", km: 1));
        var far = Meal("far", doorKm: 3, deadline: Start.AddMinutes(15.5));
        var near = Meal("near", doorKm: 1);
        await SendAsync(engine, minute: 6, [.. Bundle("c", far, near), Meal("gone", doorKm: 2), Abandon("gone")]);
        await SendAsync(engine, minute: 11, DroppedOff("first"), Courier("c-3", km: 1, DeliveryEvents.StopsOf(far)[1]));

        var metrics = await engine.MetricsAsync();
        Assert.Equal((10 + 10 + 5) * 60 / 3.0, metrics["matchengine_recent_click_to_door_seconds"].Single(), 0.1);
        Assert.Equal(0.5, metrics["matchengine_recent_late_share"].Single());
        Assert.Equal(600, metrics["matchengine_click_to_door_seconds_sum"].Single());
        Assert.DoesNotContain(metrics, metric => metric.Key.Contains("pickup", StringComparison.Ordinal));
        var report = await RunningProgram.RunAsync(
            "matchengine",
            "trial",
            "report",
            "--market",
            "town",
            "--to",
            engine.GrpcUrl
        );
        Assert.Matches(@"Click to door, in minutes\W+10\.00\W+7\.50\W+2\.50", report.Succeeded());
        Assert.Matches(@"Lost, in %\W+0\.0\W+33\.3", report.Succeeded());

        await using var browser = await Browser.OpenAsync($"{engine.HttpUrl}/?job=near", Browser.Phone);
        await browser.ShowsAsync("#figures", "Click to door\n8.3 min");
        await browser.ShowsAsync("#figures", "Late\n50.0%");
        await browser.ShowsAsync("#figures", "Orders lost\n1\n25.0%");
        await browser.ShowsAsync("#figures", "Driving per order\n5.3 min");
        await browser.ShowsAsync("#trial", "Driving per order, min\t8.00\t4.00");
        await browser.ShowsAsync("#matches", "courier, with 2 orders");
        await browser.ShowsAsync("#legend", "Runs: 1");
        await browser.ShowsAsync("#job", "Drop off far late: due by 08:15:30");
        Assert.DoesNotMatch("(?i)rider|driver", await browser.TextOfAsync("body"));
        Assert.Equal(Browser.Phone.Width, await browser.Page.EvaluateExpressionAsync<int>("document.body.scrollWidth"));
        await browser.SavePictureAsync("delivery-phone");
    }

    [Fact]
    public async Task A_quote_has_the_couriers_whose_runs_can_take_the_order_and_its_time_at_the_door()
    {
        var engine = await _deployment.AddReplicaAsync();
        var stops = DeliveryEvents.StopsOf(Meal("other", doorKm: 3));
        await SendAsync(
            engine,
            minute: 0,
            Courier("passing", km: 1, stops),
            Courier("idle", km: 4),
            Courier("full", km: 0, DeliveryEvents.StopsOf(Meal("large", doorKm: 5))[1])
                .With(arrival => arrival.Capacity = 1),
            Courier("leaving", km: 2).With(arrival => arrival.ShiftEnd = Start.AddMinutes(3).ToTimestamp())
        );
        var request = new QuoteRequest
        {
            Market = "town",
            Location = Km(0),
            Trip = new Trip { Destination = Km(1) },
        };

        Assert.Equal([("passing", 2, 5), ("idle", 8, 11), ("full", 21, 24)], await QuoteAsync());
        request.Load = 3;
        request.ReadyTime = Start.AddMinutes(10).ToTimestamp();
        Assert.Equal([("idle", 8, 13), ("passing", 16, 19)], await QuoteAsync());

        async Task<IEnumerable<(string, double, double)>> QuoteAsync() =>
            (await engine.Client.Service.QuoteAsync(request)).Drivers.Select(courier =>
                (courier.JobId, Minutes(courier.PickupTime), Minutes(courier.DropoffTime))
            );

        static double Minutes(Duration time) => Math.Round(time.ToTimeSpan().TotalMinutes, 2);
    }

    private static async Task SendAsync(ServeProcess engine, double minute, params Event[] events) =>
        await engine.DecideAsync(events.Append(Tick()).Select(message => message.At(Start.AddMinutes(minute))));
}
