using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Server.Commands.Demo;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

/// <summary>A delivery replay stands in for the server, so an order must cost the same in both.</summary>
public sealed class ServedDeliveryTests(ITestOutputHelper output) : IDisposable
{
    private static readonly string Example = Repository.PathOf("examples/delivery.json");

    private readonly TestStore _store = new(redis: null);

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task With_scarce_couriers_and_deadlines_an_order_costs_what_evaluate_says()
    {
        var service = new GeneratedService(seed: 3, ordersPerDay: 900, MarketFile.ReadMapMarket(Example))
        {
            Supply = 0.7,
            DeadlineMinutes = 35,
        };
        var scenario = service.DrawStretch(hours: 2);
        var (orders, shifts, report) = (_store.Folder["o.csv"], _store.Folder["s.csv"], _store.Folder["report.html"]);
        TripFile.Write(orders, scenario.Orders);
        ShiftFile.Write(shifts, scenario.Shifts);

        var policies = await CompareAsync(
            Example,
            scenario,
            ["--trips", orders, "--shifts", shifts, "--deadline", "35", "--report", report]
        );

        Assert.Equal(["general", "insertion", "single"], policies.Select(policy => (string)policy!["name"]!));
        Assert.InRange((double)policies[0]!["lateShare"]!, 0.02, 0.9);
        var page = await File.ReadAllTextAsync(report, TestContext.Current.CancellationToken);
        Assert.Contains(
            $"an order cost {(double)policies[0]!["cost"]!:F2} under general",
            page,
            StringComparison.Ordinal
        );
        Assert.DoesNotMatch(@"\b([Rr]iders?|[Cc]ars?)\b", page.Split("<img")[0]);
    }

    /// <summary>The rivals' bounds are 2% over what an independent implementation of them cost on that day.</summary>
    [Fact]
    [Trait("Needs", "TripData")]
    public async Task On_a_real_day_an_order_costs_what_evaluate_says_and_the_rivals_are_as_strong_as_they_should_be()
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");
        var day = Path.Combine(data, "..", "orders", "grubhub-3");
        var (orders, shifts) = ($"{day}.csv", $"{day}.shifts-short.csv");
        var example = MarketFile.ReadMapMarket(Example);
        var market = new MapMarket(example.Name, example.Settings with { MinutesPerKm = 3.125 });
        MarketFile.Write(_store.Folder["day.json"], market);
        var scenario = new DeliveryScenario(market, TripFile.ReadOrders(orders), ShiftFile.Read(shifts));

        var policies = await CompareAsync(
            _store.Folder["day.json"],
            scenario,
            ["--trips", orders, "--shifts", shifts, "--policy", "general", "insertion:0:1", "single:0:1"]
        );

        Assert.InRange((double)policies[1]!["cost"]! / 35.15, 0.95, 1.02);
        Assert.InRange((double)policies[2]!["cost"]! / 35.79, 0.95, 1.02);
    }

    [Fact]
    public async Task The_demo_compares_with_both_rivals_and_the_request_that_it_suggests_makes_a_run()
    {
        var demo = RunAsync("matchengine", "demo", "--delivery", "--minutes", "30", "--fleet", "12");
        using var engine = await ServeProcess.StartAsync(["--market", Example, .. _store.Options]);

        var printed = (await demo).Succeeded();

        Assert.Matches(@"(?s)12 couriers .*\+o\d+ 17:.*with insertion.*with single.*delivery\.json", printed);
        using var body = new StringContent(printed.Split('\'')[^2], null, "application/json");
        using var response = await engine.Http.PostAsync("/v1/markets/meals:decide", body);
        Assert.Contains("STOP_KIND_DROPOFF", await response.Content.ReadAsStringAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_demo_goes_on_with_a_dashboard_of_orders_and_couriers()
    {
        using var demo = new RunningProgram("matchengine", ["demo", "--delivery", "--watch", "--minutes", "1"]);
        await Wait.UntilAsync(() => demo.HasExited || demo.Output.Contains("Watch it at", StringComparison.Ordinal));
        await using var browser = await Browser.OpenAsync(demo.Output.Split(' ')[^1].Trim());

        await browser.ShowsAsync("#matches", "made by the model");
        await browser.ShowsAsync("#figures", "Click to door");
        await Wait.UntilAsync(async () => Regex.IsMatch(await browser.TextOfAsync("#legend"), "Couriers: [1-9]"));
        await browser.SavePictureAsync("delivery-demo");

        (await demo.StopAsync(Terminate)).Succeeded();
    }

    /// <returns>The policies that <c>evaluate</c> has replayed, of which the first must be the general model.</returns>
    private async Task<JsonArray> CompareAsync(string marketPath, DeliveryScenario scenario, string[] options)
    {
        var evaluating = RunAsync("matchengine-train", ["evaluate", marketPath, "--json", .. options]);
        using var engine = await ServeProcess.StartAsync(["--market", marketPath, .. _store.Options]);
        var served = new ServedDelivery(engine.Client, scenario);
        var longestRun = 0;
        while (!served.IsOver)
        {
            longestRun = (await served.StepAsync()).Select(match => match.Stops.Count).Append(longestRun).Max();
        }

        var result = served.World.Result;
        var policies = JsonNode.Parse((await evaluating).Succeeded())!["policies"]!.AsArray();
        output.WriteLine($"Served: a cost of {result.Total.Cost}, {result.Advice}. Replayed: {policies[0]!["cost"]}");
        Assert.InRange(result.Total.Cost / (double)policies[0]!["cost"]!, 0.99, 1.01);
        Assert.InRange(longestRun, 4, 32);
        Assert.Equal(0, result.PickupsAfterShift);
        return policies;
    }
}
