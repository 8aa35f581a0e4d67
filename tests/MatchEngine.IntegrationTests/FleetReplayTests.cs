using System.Text.Json.Nodes;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models.Map;
using MatchEngine.Roads;

namespace MatchEngine.IntegrationTests;

/// <summary><c>evaluate</c> on a map market.</summary>
public sealed class FleetReplayTests : IDisposable
{
    private const string Markup = "<img src=x onerror=\"document.title='run'\"><b>&amp;";

    private readonly TempFolder _folder = new();
    private readonly TripRequest[] _trips;

    public FleetReplayTests()
    {
        var city = new GeneratedCity(3);
        _trips = city.DrawTrips(hours: 400 / city.RequestsPerHour);
        TripFile.Write(_folder["trips.csv"], _trips);
        MarketFile.Write(MarketPath, new MapMarket($"</title>{Markup}", city.Market.Settings, notes: Markup));

        // Under its own market's pace, this model would reach nobody.
        using var model = GeneralModel.For(new MapMarket("other", city.Market.Settings with { MinutesPerKm = 1000 }));
        File.WriteAllBytes(ModelPath, model.File.Span);
    }

    private string MarketPath => _folder["market.json"];

    private string ModelPath => _folder["<i>.onnx"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_json_has_an_item_for_each_fleet_and_policy_and_one_seed_gives_one_result()
    {
        string[] names = ["batch:10", "general", ModelPath, "nearest:999"];
        string[] options = ["--policy", .. names, "--replications", "2", "--json"];

        var output = (await EvaluateAsync(MarketPath, options)).Succeeded();

        Assert.Equal(output, (await EvaluateAsync(MarketPath, options)).Succeeded());
        var json = JsonNode.Parse(output)!;
        var policies = json["policies"]!.AsArray().Select(policy => policy!).ToList();
        Assert.Equal([.. names, .. names, .. names], policies.Select(policy => (string)policy["name"]!));
        Assert.Equal(3, policies.DistinctBy(policy => (int)policy["fleet"]!).Count());
        Assert.All(policies, policy =>
        {
            Assert.True((double)policy["halfWidth"]! > 0 && (double)policy["meanWait"]! > 0);
            Assert.InRange((double)policy["servedShare"]!, 0.1, 1);
            Assert.InRange((double)policy["meanPickup"]!, 10, 1200);
            Assert.Equal(NetValue(policy), policy["byHour"]!.AsArray().Sum(NetValue), 1e-6);
            Assert.Equal(NetValue(policy), policy["byLength"]!.AsArray().Sum(NetValue), 1e-6);
            Assert.Equal(_trips.Length, policy["byLength"]!.AsArray().Sum(group => (int)group!["riders"]!));
            Assert.NotEmpty(policy["byArea"]!.AsArray());
        });
        Assert.Equal(NetValue(policies[1]), NetValue(policies[2]));
        Assert.Equal(10, (double)policies[0]["settings"]!["period"]!);
        Assert.Equal(
            MarketFile.ReadMapMarket(MarketPath).Settings.MaxPickupMinutes,
            (double)policies[3]["settings"]!["radius"]!
        );

        var bestRival = new[] { policies[0], policies[3] }.Max(NetValue);
        var gain = policies[1]["overBestRival"]!;
        Assert.Equal(NetValue(policies[1]) - bestRival, NetValue(gain), 1e-6);
        Assert.Equal(100 * NetValue(gain) / Math.Abs(bestRival), (double)gain["percent"]!, 1e-6);
        Assert.Equal(3 * 4 * 3, json["differences"]!.AsArray().Count);
    }

    [Fact]
    public async Task By_default_both_batchings_stand_beside_the_model_and_next_rides_and_heeding_can_be_turned_off()
    {
        string[] options = ["--fleet", "60", "--replications", "1", "--json"];

        var usual = await EvaluateAsync(MarketPath, [.. options, "--report", _folder["report.html"]]);
        var none = await EvaluateAsync(MarketPath, [.. options, "--announce", "0", "--heed", "0"]);

        var with = JsonNode.Parse(usual.Succeeded())!["policies"]!.AsArray();
        var without = JsonNode.Parse(none.Succeeded())!["policies"]!.AsArray();
        Assert.Equal(["general", "batch", "batch-full"], with.Select(policy => (string)policy!["name"]!));
        Assert.NotEqual(NetValue(with[0]), NetValue(without[0]));
        Assert.Equal(NetValue(with[1]), NetValue(without[1]));
        Assert.InRange((double)with[2]!["adviceHeeded"]!, 1, (double)with[2]!["adviceGiven"]! - 1);
        Assert.True((double)with[1]!["emptyPerRide"]! > (double)with[1]!["meanPickup"]!);
        Assert.Equal(0, (double)without[2]!["adviceHeeded"]!);
        Assert.Equal(0, (double)without[2]!["settings"]!["lookAhead"]!);
        Assert.Matches("(?s)No busy car is announced.*a chance of 0%", none.Output);
        Assert.Matches(
            "(?s)its best rival.*general also earned .* over batch.*side by side.*Advice given.*up to 4 minutes",
            await File.ReadAllTextAsync(_folder["report.html"])
        );
    }

    [Fact]
    public async Task A_model_file_may_stand_for_its_market_and_a_gap_of_years_is_skipped()
    {
        var stray = _trips[0] with { TimeMicroseconds = 0 };
        TripFile.Write(_folder["trips.csv"], [stray, .. _trips]);

        var run = await EvaluateAsync(ModelPath, "--policy", "nearest:5", "--fleet", "50", "--replications", "1");

        Assert.Contains("straight line, at 1000 minutes a km", run.Succeeded(), StringComparison.Ordinal);
        Assert.Contains("skips 18,518 whole days", run.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public async Task In_a_world_of_slow_roads_pickups_are_long_and_trips_off_the_roads_are_counted()
    {
        var centre = _trips[0].Pickup;
        var near = _trips.Select(trip => trip with { Pickup = Shrink(trip.Pickup), Dropoff = Shrink(trip.Dropoff) });
        var far = _trips[..3].Select(trip => trip with { Dropoff = centre with { Latitude = centre.Latitude + 1 } });
        TripFile.Write(_folder["trips.csv"], [.. near.Concat(far).OrderBy(trip => trip.TimeMicroseconds)]);
        RoadsFile.Write(_folder["true.roads"], new GeneratedStreets(centre, 30, 30) { KmPerHour = 3 }.Build());
        string[] options = ["--policy", "general", "batch:2:10", "--fleet", "200", "--replications", "1", "--json"];

        // The rest of a busy car's trip would count as pickup time.
        options = [.. options, "--announce", "0"];

        var straight = JsonNode.Parse((await EvaluateAsync(MarketPath, options)).Succeeded())!;
        var run = await EvaluateAsync(MarketPath, [.. options, "--world", _folder["true.roads"]]);

        var market = MarketFile.ReadMapMarket(MarketPath);
        MarketFile.Write(MarketPath, market.WithRoadsPath(_folder["true.roads"]));
        var withOwnRoads = JsonNode.Parse((await EvaluateAsync(MarketPath, options)).Succeeded())!;

        var onRoads = JsonNode.Parse(run.Succeeded())!;
        Assert.Equal(0, (int)straight["tripsOffRoads"]!);
        Assert.Equal(3, (int)onRoads["tripsOffRoads"]!);
        Assert.Equal(_trips.Length, (int)onRoads["riders"]!);
        Assert.True(MeanPickup(onRoads, policy: 0) > 2 * MeanPickup(straight, policy: 0));
        Assert.True(MeanPickup(onRoads, policy: 1) < MeanPickup(onRoads, policy: 0));

        // The market's roads are the world if no other is given, and the model goes by them.
        Assert.Equal(MeanPickup(onRoads, policy: 1), MeanPickup(withOwnRoads, policy: 1));
        Assert.True(MeanPickup(withOwnRoads, policy: 0) < MeanPickup(onRoads, policy: 0));

        Place Shrink(Place place) =>
            new(
                double.Lerp(centre.Latitude, place.Latitude, 0.03),
                double.Lerp(centre.Longitude, place.Longitude, 0.03)
            );

        static double MeanPickup(JsonNode json, int policy) => (double)json["policies"]![policy]!["meanPickup"]!;
    }

    [Fact]
    public async Task A_world_of_another_city_is_refused()
    {
        var elsewhere = _trips[0].Pickup with { Latitude = _trips[0].Pickup.Latitude + 5 };
        RoadsFile.Write(_folder["other.roads"], new GeneratedStreets(elsewhere, 5, 5).Build());

        var run = await EvaluateAsync(MarketPath, "--policy", "general", "--world", _folder["other.roads"]);

        run.Refused(2, "other.roads: none of the");
    }

    [Fact]
    public async Task Prices_refuses_a_market_whose_roads_are_of_another_city()
    {
        var elsewhere = _trips[0].Pickup with { Latitude = _trips[0].Pickup.Latitude + 5 };
        var market = _folder.SaveMarket(MapEvents.Town(), new GeneratedStreets(elsewhere, 5, 5).Build());

        var run = await RunningProgram.RunAsync(
            "matchengine-train",
            "prices",
            market,
            "--trips",
            _folder["trips.csv"],
            "--out",
            _folder["new.onnx"]
        );

        run.Refused(2, "town.roads: none of the");
    }

    [Fact]
    public async Task The_gate_fails_a_policy_that_earns_less_and_passes_one_that_earns_more()
    {
        var worse = await EvaluateAsync(
            MarketPath,
            "--policy",
            "nearest:0.01",
            "--not-worse-than",
            "nearest:5",
            "--replications",
            "1"
        );
        var better = await EvaluateAsync(
            MarketPath,
            "--policy",
            "nearest:5",
            "--not-worse-than",
            "nearest:0.01",
            "--replications",
            "1"
        );

        worse.Refused(1, "less than nearest:5");
        better.Succeeded();
    }

    [Fact]
    public async Task The_report_has_its_sections_and_markup_in_names_stays_text()
    {
        string[] options = ["--policy", "nearest", ModelPath, "--fleet", "40", "--replications", "2"];

        (await EvaluateAsync(MarketPath, [.. options, "--report", _folder["report.html"]])).Succeeded();

        var page = await File.ReadAllTextAsync(_folder["report.html"]);
        Assert.Matches(
            "(?s)[0-9] net value</strong>[^<]* against -.* points served.* s wait.* s pickup.*side by side.*Best of.*by trip length.*by hour.*by area.*straight line.*Patience.*costs",
            page
        );
        Assert.Contains("&lt;i&gt;.onnx, with 40 cars, earned", page, StringComparison.Ordinal);
        Assert.Contains("<li>&lt;img src=x", page, StringComparison.Ordinal);
        Assert.DoesNotMatch("<img src=|<b>|<i>|<script|(src|href)=\"(?!data:)", page);
    }

    /// <summary>The expected figures are means of three seeds, from an independent implementation of the rules.</summary>
    [Theory]
    [Trait("Needs", "TripData")]
    [InlineData("nyc-day", "415", 127_925)]
    [InlineData("nyc-night", "1900", 154_248)]
    public async Task On_real_trips_batch_earns_what_another_implementation_found(
        string city,
        string cars,
        double expected
    )
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");
        var files = Path.Combine(data, "..", "replays", city);

        var run = await RunningProgram.RunAsync(
            "matchengine-train",
            [
                "evaluate",
                $"{files}.json",
                "--trips",
                $"{files}.csv",
                "--fleet",
                cars,
                "--policy",
                "batch:2:10",
                "--replications",
                "3",
                "--json",
            ]
        );

        var policies = JsonNode.Parse(run.Succeeded())!["policies"]!;
        Assert.Equal(expected, NetValue(policies[0]), 0.015 * expected);
    }

    /// <summary>The other implementation's figures are for its best settings, and these are ours.</summary>
    [Theory]
    [Trait("Needs", "TripData")]
    [InlineData("nyc-day", 250, 60, 106_698)]
    [InlineData("nyc-night", 1350, 100, 113_011)]
    public void On_real_trips_batch_full_is_as_strong_as_another_implementation(
        string city,
        int cars,
        int spreadPercent,
        double expected
    )
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");
        var files = Path.Combine(data, "..", "replays", city);
        var scenario = new Scenario(
            MarketFile.ReadMapMarket($"{files}.json"),
            TripFile.Read($"{files}.csv"),
            cars,
            Seed: 1
        )
        {
            AnnounceMinutes = Scenario.UsualAnnounceMinutes,
        };
        var rival = new Rival(30, 10, 0) { LookAheadMinutes = 2, Advice = new AdviceRule(40, spreadPercent) };

        var earned = Enumerable.Range(1, 2).Average(seed => rival.Replay(scenario with { Seed = seed }).Total.NetValue);

        Assert.InRange(earned / expected, 0.98, 1.05);
    }

    private static double NetValue(JsonNode? item) => (double)item!["netValue"]!;

    private Task<Finished> EvaluateAsync(string market, params string[] options) =>
        RunningProgram.RunAsync("matchengine-train", ["evaluate", market, "--trips", _folder["trips.csv"], .. options]);
}
