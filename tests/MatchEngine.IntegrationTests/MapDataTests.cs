using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.Training.Data.Periods;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

public sealed class MapDataTests : IDisposable
{
    private const string OnePair =
        "time,event,job_id,class,location_latitude,location_longitude\n"
        + "1000.5,arrival,r,rider,47,8\n1001,arrival,d,driver,47,8\n1001.5,move,d,,0,0\n";

    private static readonly DateTimeOffset Past = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    private readonly TempFolder _folder = new();

    private string MarketPath => _folder["town.json"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Trips_go_through_an_engine_come_back_unchanged_and_retrain_its_model()
    {
        var trips = PointTrips.Draw(1500, latitude: -16.8, longitude: 180);
        var raw = _folder.Write("raw.csv", PointTrips.Table(trips));
        await TrainAsync(
            "trips",
            raw,
            "--market-out",
            MarketPath,
            "--trips-out",
            _folder["clean.csv"],
            "--events-out",
            _folder["log.parquet"],
            "--patience-seed",
            "1"
        );
        using var engine = await ServeAsync("data");
        await SendAsync(engine, "log.parquet");
        await ExportAsync("data", "--out", _folder["export.csv.gz"], "--trips-out", _folder["back.csv"]);

        var retraining = await RunShellAsync(
            $"deploy/retrain town {engine.GrpcUrl} {_folder["export.csv.gz"]} prices --generations 2"
        );

        Assert.InRange((await engine.StatusAsync()).Matches, 500, 1500);
        Assert.Equal(trips, TripFile.Read(_folder["clean.csv"]));
        Assert.Equal(trips, TripFile.Read(_folder["back.csv"]));
        Assert.Matches(
            "(?s)500 later trips.*than the baseline.*(runs the model|The model in use stays)",
            retraining.Succeeded()
        );

        // All of the first two thirds are trained on, and the last third gives the only verdict.
        using var candidate = ModelFile.Read(_folder["candidate.onnx"]);
        var times = new Period(trips[0].TimeMicroseconds, trips[999].TimeMicroseconds);
        Assert.Equal($"Trained on 1,000 trips {times}, with the seed 1.", candidate.Training);
        Assert.DoesNotContain("general", retraining.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_log_of_a_class_market_gives_no_trips()
    {
        var log = _folder.Write("log.csv", "time,event,job_id,class\n1,arrival,r,rider");

        var run = await RunAsync("matchengine-train", "trips", log, "--trips-out", _folder["trips.csv"]);

        run.Refused(2, "no rider in it has a location");
    }

    [Fact]
    public async Task Fit_sends_the_log_of_a_map_market_to_trips_and_retrain()
    {
        var run = await RunAsync(
            "matchengine-train",
            "fit",
            "--events",
            _folder.Write("log.csv", OnePair),
            "--out",
            MarketPath
        );

        run.Refused(2, "matchengine-train trips");
        Assert.Contains("matchengine-train retrain", run.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_export_gives_a_new_market_the_same_jobs_and_matches()
    {
        MarketFile.Write(MarketPath, new MapMarket("town", new MapSettings(2, 0.3, 3, 0.1)));
        using var first = await ServeAsync("first");
        var picky = Rider("picky", km: 0).Of("ann");
        picky.Arrival.Needs.Add("xl");
        picky.Arrival.Avoid.Add("bob");
        var scheduled = Rider("scheduled", km: 90);
        scheduled.Arrival.ReadyTime = Past.AddHours(1).ToTimestamp();
        var busy = Driver("busy", km: -40);
        busy.Arrival.ReadyTime = Past.AddMinutes(20).ToTimestamp();
        var otherWay = Rider("second", km: 60).Of("eve");
        otherWay.Arrival.Trip = new Trip { Destination = Km(55) };
        (int Seconds, Event Event)[] events =
        [
            (0, picky),
            (0, Driver("avoided", km: 0, "xl").Of("bob")),
            (0, Driver("small", km: 0).Living(500).With(arrival => arrival.Heading = 90)),
            (0, Driver("far", km: 6.5, "xl", "pets")),
            (0, busy),
            (1, scheduled),
            (1, Rider("first", km: 60).Of("eve")),
            (3, otherWay),
            (4, Change("far", new Move { Location = Km(6), Heading = 180 })),
            (
                5,
                Change(
                    "scheduled",
                    new Move
                    {
                        Trip = new Trip { Value = 30 },
                        ReadyTime = Past.AddHours(2).ToTimestamp(),
                    }
                )
            ),
            (6, Change("far", new Move { Location = Km(5.5) })),
            (9, Change("far", new Move { Location = Km(4) })),
            (10, Change("busy", new Move { Location = Km(-42), ReadyTime = busy.Arrival.ReadyTime })),
            (11, Change("busy", new Move { Location = Km(-45) })),
            (12, Abandon("early")),
            (13, Rider("early", km: 0)),
            (600, new Event { Tick = new Tick() }),
        ];
        await first.DecideAsync(events.Select(entry => entry.Event.At(Past.AddSeconds(entry.Seconds))));
        var output = await ExportAsync("first", "--out", _folder["log.csv"], "--trips-out", _folder["trips.csv"]);

        using var second = await ServeAsync("second");
        await SendAsync(second, "log.csv");
        await ExportAsync("second", "--out", _folder["again.csv"]);

        Assert.EndsWith(",avoid,heading", File.ReadLines(_folder["again.csv"]).First(), StringComparison.Ordinal);
        var headings = EventLog.Read(_folder["again.csv"]).Where(row => row.Map?.HeadingDegrees is not null);
        Assert.Equal(["small 90", "far 180"], headings.Select(row => $"{row.JobId} {row.Map!.HeadingDegrees}"));
        foreach (var jobId in (string[])["picky", "avoided", "small", "far", "busy", "scheduled", "first", "second"])
        {
            Assert.Equal(await DescribeAsync(first, jobId), await DescribeAsync(second, jobId));
        }

        Assert.Equal("far", (await second.JobAsync("picky")).Match.RightJobId);
        Assert.Equal(JobState.Expired, (await second.JobAsync("small")).State);
        Assert.Equal(JobState.Abandoned, (await second.JobAsync("early")).State);
        Assert.Equal(2, TripFile.Read(_folder["trips.csv"]).Length);
        Assert.Matches("(?s)were replaced.*Estimated the duration of 1 trips.*Estimated the fare of 1 trips", output);
    }

    [Fact]
    public async Task An_export_keeps_a_priority_changed_tags_and_the_line_in_a_lot()
    {
        MarketFile.Write(MarketPath, MapEvents.Town(settings: Airport.Settings));
        using var first = await ServeAsync("first");
        Event[] events =
        [
            MapEvents.Driver("cleared", km: 3).With(driver => driver.Offers.Add("xl")),
            MapEvents.Driver("changed", km: 1).With(driver => driver.Offers.Add("xl")),
            Rider("raised", km: 60).With(rider => rider.Priority = 2.5),
            Change("cleared", new Move { ClearTags = true, Location = MapEvents.Km(1.1) }),
            Change("changed", new Move { Offers = { "pets" } }),
            MapEvents.Tick(),
        ];
        await first.DecideAsync(events.Select((message, index) => message.At(Past.AddSeconds(index))));
        await ExportAsync("first", "--out", _folder["log.csv"]);

        using var second = await ServeAsync("second");
        await SendAsync(second, "log.csv");

        var cleared = await second.JobAsync("cleared");
        Assert.Equal(("airport", 2, 0), (cleared.Queue, cleared.PlaceInLine, cleared.Offers.Count));
        Assert.Equal(["pets"], (await second.JobAsync("changed")).Offers);
        Assert.Equal(2.5, (await second.JobAsync("raised")).Priority);
    }

    [Fact]
    public async Task Send_runs_the_last_round_however_long_rounds_are_and_counts_bad_fixes()
    {
        MarketFile.Write(MarketPath, new MapMarket("town", new MapSettings(2, 0.3, 3, 0.1) { RoundSeconds = 100 }));
        using var engine = await ServeAsync("data");
        _folder.Write("log.csv", OnePair);

        var output = await SendAsync(engine, "log.csv");

        Assert.Matches("Sent 3 events .* with 1 matches. It ignored 1 moves", output);
    }

    [Fact]
    public async Task After_a_send_through_kafka_the_clock_runs_on_to_the_last_round()
    {
        MarketFile.Write(MarketPath, new MapMarket("town", new MapSettings(2, 0.3, 3, 0.1)));
        using var kafka = new TestKafka();
        using var engine = await ServeProcess.StartAsync([
            "--market",
            MarketPath,
            "--data",
            _folder["data"],
            .. kafka.ServeOptions,
        ]);
        var log = _folder.Write("log.csv", OnePair);

        (await RunAsync("matchengine", ["send", log, "--market", "town", .. kafka.SendOptions])).Succeeded();

        await Wait.UntilAsync(async () => (await engine.StatusAsync()).Matches == 1);
        Assert.Equal("d", (await engine.JobAsync("r")).Match.RightJobId);
    }

    [Theory]
    [InlineData("--cost-per-km 2", "--cost-per-km is for a market of zones")]
    [InlineData("--zones examples/taxi_zones.csv --minutes-per-km 2", "--minutes-per-km is for trips with coordinates")]
    [InlineData("", "has zones and no coordinates")]
    public async Task What_does_not_fit_the_kind_of_market_is_refused(string options, string cause)
    {
        var rows = SyntheticTrips.Rows(new Random(1), SyntheticTrips.Start, hours: 1, perHour: 10);
        var trips = _folder.Write("zones.csv", $"{SyntheticTrips.Header}\n{rows}");

        (await RunShellAsync($"matchengine-train trips {trips} --market-out {MarketPath} {options}")).Refused(2, cause);
    }

    [Theory]
    [Trait("Needs", "TripData")]
    [InlineData("yellow_2015-01-10_0000-0100_points.csv", 25_500, 26_600, 1, "the median of")]
    [InlineData("yellow_2014-12-21_20k_points.csv", 19_950, 20_000, 24, "Estimated the duration")]
    public async Task Real_trips_become_a_map_market_with_no_options(
        string file,
        int fewest,
        int most,
        int hours,
        string note
    )
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");

        await TrainAsync(
            "trips",
            Path.Combine(data, file),
            "--market-out",
            MarketPath,
            "--trips-out",
            _folder["clean.csv"]
        );
        var again = await TrainAsync("trips", _folder["clean.csv"], "--trips-out", _folder["again.csv"]);

        var market = MarketFile.ReadMapMarket(MarketPath);
        var trips = TripFile.Read(_folder["clean.csv"]);
        Assert.InRange(trips.Length, fewest, most);
        Assert.Equal(
            hours,
            TimeSpan.FromMicroseconds(trips[^1].TimeMicroseconds - trips[0].TimeMicroseconds).TotalHours,
            0.05
        );
        Assert.InRange(market.Settings.MinutesPerKm, 4, 5);
        Assert.InRange(market.Settings.LossCost, 2.5, 3.5);
        Assert.Contains(note, market.Notes, StringComparison.Ordinal);
        Assert.Contains("Dropped 0 trips", again, StringComparison.Ordinal);
    }

    private static LatLng Km(double km) => new() { Latitude = 47 + (km / Place.KmPerDegree), Longitude = 8 };

    private static Event Rider(string jobId, double km)
    {
        var rider = Arrive(jobId, "rider");
        rider.Arrival.Location = Km(km);
        rider.Arrival.Trip = new Trip
        {
            Destination = Km(km + 3),
            Value = 12,
            Duration = new Duration { Seconds = 480 },
        };
        return rider;
    }

    private static Event Driver(string jobId, double km, params string[] offers)
    {
        var driver = Arrive(jobId, "driver");
        driver.Arrival.Location = Km(km);
        driver.Arrival.Offers.Add(offers);
        return driver;
    }

    private static Event Change(string jobId, Move move) => new() { JobId = jobId, Move = move };

    /// <summary>All but a match's id, which is new in each run, and the mark of a replaced job.</summary>
    private static async Task<string> DescribeAsync(ServeProcess engine, string jobId)
    {
        var job = await engine.JobAsync(jobId);
        var match = job.Match;
        return $"{job.State} {job.ClassId} {job.ArrivalTime} {job.Location} {job.Trip} {job.ReadyTime} "
            + $"{match?.LeftJobId} {match?.RightJobId} {match?.Time} {match?.PickupTime} {match?.Value}";
    }

    private static async Task<string> TrainAsync(params string[] arguments) =>
        (await RunAsync("matchengine-train", arguments)).Succeeded();

    private Task<ServeProcess> ServeAsync(string data) =>
        ServeProcess.StartAsync("--market", MarketPath, "--data", _folder[data]);

    private async Task<string> SendAsync(ServeProcess engine, string log) =>
        (await RunAsync("matchengine", "send", _folder[log], "--market", "town", "--to", engine.GrpcUrl)).Succeeded();

    private async Task<string> ExportAsync(string data, params string[] outputs) =>
        (
            await RunAsync("matchengine", ["export", "--market", "town", "--data", _folder[data], .. outputs])
        ).Succeeded();
}
