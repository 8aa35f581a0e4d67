using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Google.Type;
using Grpc.Core;
using MatchEngine.Core.Markets;
using MatchEngine.Harness;
using MatchEngine.Roads;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using Mode = MatchEngine.V1.Mode;

namespace MatchEngine.IntegrationTests;

/// <summary>
/// Two real replicas on Redis. Each test has a market of its own, and asks the replica that does not own it.
/// </summary>
public sealed class QuoteTests(QuoteTests.Replicas replicas) : IClassFixture<QuoteTests.Replicas>
{
    private static readonly DateTimeOffset Past = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);
    private static readonly Place Centre = new(40, -74);
    private static readonly GeneratedStreets Plan = new(Centre, 101, 61) { Bridges = 1 };
    private static readonly RoadNetwork Streets = Plan.Build();

    private ServeProcess _engine = null!;
    private string _market = "";

    [Fact]
    public async Task A_quote_needs_no_event_and_no_driver_and_starts_no_clock()
    {
        await UseAsync("empty");
        using var body = new StringContent(
            $$"""{"location": {{Km(0)}}, "trip": {"destination": {{Km(3)}} } }""",
            Encoding.UTF8,
            "application/json"
        );

        var response = await _engine.Http.PostAsync("/v1/markets/empty:quote", body);

        Assert.Equal(HttpStatusCode.OK, response.StatusCode);
        var json = JsonNode.Parse(await response.Content.ReadAsStringAsync())!;
        Assert.Empty(json["drivers"]!.AsArray());
        Assert.Equal(360, double.Parse(((string)json["tripDuration"]!).TrimEnd('s'), null), 0.01);
        Assert.Equal(3000, (double)json["tripMeters"]!, 0.1);
        Assert.Null((await QuoteAsync(Km(0))).TripDuration);
        Assert.Null((await _engine.StatusAsync(_market)).Time);
    }

    [Fact]
    public async Task It_lists_the_six_quickest_drivers_that_are_allowed_by_the_markets_clock_in_every_mode()
    {
        await UseAsync("fleet");
        var near = Enumerable.Range(1, 7).Select(index => Driver($"d{index}", index / 2.0));
        await DecideAsync(0, [.. near, Van("van", 4), Van("far", 5.1), Van("silent", 0.1), Fix("silent", 0.1)]);
        await DecideAsync(200, Van("soon", 1).ReadyAt(Past.AddSeconds(380)), Van("late", 1).ReadyAt(Past.AddHours(1)));
        var before = await _engine.StatusAsync(_market);

        var any = await QuoteAsync(Km(0));
        var vans = await QuoteAsync(Km(0), needs: ["van"]);

        Assert.Equal("d1 60, d2 120, d3 180, d4 240", Describe(any.Drivers.Take(4)));
        Assert.Equal(["d1", "d2", "d3", "d4", "d5", "soon"], any.Drivers.Select(driver => driver.JobId).Order());
        Assert.Equal("soon 300, van 480", Describe(vans.Drivers));
        Assert.Empty((await QuoteAsync(Km(0), needs: ["van", "ramp"])).Drivers);
        Assert.Equal(before, await _engine.StatusAsync(_market));
        List<double> worths = [];
        foreach (var mode in new[] { Mode.Baseline, Mode.Manual, Mode.Model })
        {
            await SetModeAsync(mode);
            var again = await QuoteAsync(Km(0), needs: ["van"]);
            Assert.Equal(vans.Drivers, again.Drivers);
            worths.Add(again.DriverWorth);
        }

        Assert.NotEqual(0, Assert.Single(worths.Distinct()));

        static Event Van(string jobId, double km) => Driver(jobId, km).With(arrival => arrival.Offers.Add("van"));
    }

    [Fact]
    public async Task A_driver_is_worth_more_where_riders_wait_than_where_drivers_do()
    {
        await UseAsync("surge");
        var riders = Enumerable.Range(0, 40).Select(index => Rider($"r{index}", 0));
        var drivers = Enumerable.Range(0, 40).Select(index => Driver($"d{index}", 30));
        await DecideAsync(0, [.. riders, .. drivers]);

        var amongRiders = (await QuoteAsync(Km(0))).DriverWorth;
        var amongDrivers = (await QuoteAsync(Km(30))).DriverWorth;

        Assert.True(amongRiders > amongDrivers + 1, $"{amongRiders} and {amongDrivers}");
    }

    [Fact]
    public async Task On_roads_it_goes_round_by_the_bridge_and_the_match_keeps_its_word()
    {
        await UseAsync("river");
        var (pickup, across, sameBank) = (At(4.5, -1.2), At(4.5, 1.2), At(2, -1.6));
        await DecideAsync(0, DriverAt("across", across), DriverAt("sameBank", sameBank));

        var quote = await QuoteAsync(pickup, destination: across);

        var trip = Route(pickup, across);
        Assert.InRange(trip.Meters, 9000, 14_000);
        Assert.Equal(trip.Meters, quote.TripMeters, 1.0);
        Assert.Equal(trip.Seconds, quote.TripDuration.ToTimeSpan().TotalSeconds, 0.1);
        var driver = Assert.Single(quote.Drivers);
        Assert.Equal("sameBank", driver.JobId);
        Assert.Equal(Route(sameBank, pickup).Seconds, driver.PickupTime.ToTimeSpan().TotalSeconds, 0.1);
        await SetModeAsync(Mode.Baseline);
        var match = Assert.Single((await DecideAsync(2, RiderAt("r", pickup))).Matches);
        Assert.Equal((driver.JobId, driver.PickupTime), (match.RightJobId, match.PickupTime));
    }

    [Fact]
    public async Task Slow_pickups_raise_their_areas_quotes_in_a_quarter_of_an_hour_and_one_wild_report_does_not()
    {
        await UseAsync("jam");
        await SetModeAsync(Mode.Manual);
        var west = (Driver: At(-4.9, -2.4), Rider: At(-4.3, -2.2));
        var east = (Driver: At(4.9, -2.4), Rider: At(4.3, -2.2));
        await DecideAsync(0, DriverAt("west", west.Driver).Living(7200), DriverAt("east", east.Driver).Living(7200));
        PriorityQueue<Event, double> events = new();

        PlanRide("wild", east, second: 10, slowdown: 6);
        await RunUntilAsync(10 + (6 * Route(east.Driver, east.Rider).Seconds) + 90);
        Assert.NotNull(await PickupOfAsync("wild"));
        Assert.Equal(1, await SlowdownAsync(east), 0.05);

        const int jamStart = 1800;
        for (var ride = -10; ride < 15; ride++)
        {
            PlanRide($"w{ride}", west, jamStart + (60 * ride), slowdown: ride < 0 ? 1 : 1.6);
            PlanRide($"e{ride}", east, jamStart + (60 * ride), slowdown: ride == 0 ? 6 : 1);
        }

        await RunUntilAsync(jamStart);
        Assert.Equal(1, await SlowdownAsync(west), 0.05);
        await RunUntilAsync(jamStart + 900);
        Assert.Equal(1.6, await SlowdownAsync(west), 0.1);
        Assert.Equal(1, await SlowdownAsync(east), 0.05);

        // The reports outlast the roads. These are a fifth slower, and so explain a part of the jam.
        await PublishAsync((Plan with { KmPerHour = Plan.KmPerHour / 1.2 }).Build());
        Assert.Equal(1.6, await SlowdownAsync(west), 0.1);
        Assert.Equal(1, await SlowdownAsync(east), 0.05);

        void PlanRide(string id, (LatLng Driver, LatLng Rider) area, double second, double slowdown)
        {
            events.Enqueue(DriverAt($"{id}-driver", area.Driver), second);
            events.Enqueue(RiderAt(id, area.Rider), second + 0.001);
            events.Enqueue(Assign(id, $"{id}-driver"), second + 0.002);
            events.Enqueue(PickedUp(id), second + (slowdown * Route(area.Driver, area.Rider).Seconds));
        }

        // The times are updated as events come, so the last is a heartbeat.
        async Task RunUntilAsync(double end)
        {
            List<Event> due = [];
            while (events.TryPeek(out _, out var second) && second <= end)
            {
                due.Add(events.Dequeue().At(Past.AddSeconds(second)));
            }

            await DecideAsync(end, [.. due, Heartbeat("west", 7200)]);
        }

        async Task<double> SlowdownAsync((LatLng Driver, LatLng Rider) area) =>
            (await QuoteAsync(area.Rider)).Drivers[0].PickupTime.ToTimeSpan().TotalSeconds
            / Route(area.Driver, area.Rider).Seconds;

        async Task<JobStep?> PickupOfAsync(string jobId) =>
            (
                await _engine.Client.Service.GetJobAsync(new GetJobRequest { Market = _market, JobId = jobId })
            ).Story.FirstOrDefault(step => step.Kind == StepKind.PickedUp);
    }

    [Fact]
    public async Task Once_roads_are_published_all_of_a_large_fleet_is_quoted_on_them()
    {
        await UseAsync("large");
        var places = Streets
            .DrawPlaces(new Random(1), 7000)
            .ConvertAll(place => Client.MapEvents.Place(place.Latitude, place.Longitude));
        await DecideAsync(0, [.. places.Select((place, index) => DriverAt($"{index}", place))]);

        await PublishAsync(Streets);

        foreach (var pickup in new[] { At(-3, -2), At(0, 2), At(4, 3) })
        {
            var drivers = (await QuoteAsync(pickup)).Drivers;
            Assert.Equal(6, drivers.Count);
            Assert.All(drivers, driver =>
                Assert.Equal(
                    Route(places[int.Parse(driver.JobId, null)], pickup).Seconds,
                    driver.PickupTime.ToTimeSpan().TotalSeconds,
                    0.1
                )
            );
        }
    }

    [Fact]
    public async Task A_bad_quote_is_refused_with_its_cause()
    {
        await UseAsync("empty");
        var swapped = new LatLng { Latitude = 139, Longitude = 35 };
        (QuoteRequest Request, string Cause)[] cases =
        [
            (new(), "location is missing"),
            (new() { Location = new LatLng() }, "location is at 0, 0"),
            (new() { Location = swapped }, "swapped"),
            (
                new()
                {
                    Location = new LatLng { Latitude = 40, Longitude = double.NaN },
                },
                "location has a longitude"
            ),
            (
                new()
                {
                    Location = Km(0),
                    Trip = new Trip { Destination = swapped },
                },
                "trip.destination has"
            ),
            (
                new()
                {
                    Location = Km(0),
                    Trip = new Trip { Destination = Km(1100) },
                },
                "trip.destination is over"
            ),
            (new() { Location = Km(0), Needs = { "van", "" } }, "needs[1]"),
            (new() { Location = Km(0), Needs = { Enumerable.Repeat("van", 33) } }, "the limit is 32"),
            (new() { Location = Km(0), Market = "town" }, "class market"),
        ];

        foreach (var (request, cause) in cases)
        {
            request.Market = request.Market.Length > 0 ? request.Market : _market;
            await _engine
                .Client.Service.QuoteAsync(request)
                .ResponseAsync.RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", cause);
        }
    }

    private static LatLng At(double eastKm, double northKm) =>
        new()
        {
            Latitude = Km(northKm).Latitude,
            Longitude = Centre.Longitude + (eastKm / Place.KmPerDegree / double.CosPi(Centre.Latitude / 180)),
        };

    private static Event DriverAt(string jobId, LatLng place) => Client.MapEvents.Driver(jobId, "", place);

    private static Event RiderAt(string jobId, LatLng place) => Client.MapEvents.Rider(jobId, "", place);

    private static Route Route(LatLng from, LatLng to) =>
        Streets.Route(new Place(from.Latitude, from.Longitude), new Place(to.Latitude, to.Longitude));

    private static string Describe(IEnumerable<QuotedDriver> drivers) =>
        string.Join(", ", drivers.Select(driver => $"{driver.JobId} {driver.PickupTime.ToTimeSpan().TotalSeconds:F0}"));

    private async Task UseAsync(string market)
    {
        var owner = await replicas.Deployment.OwnerAsync(market);
        _market = market;
        _engine = replicas.Deployment.Replicas.Single(replica => replica != owner);
    }

    private Task<QuoteResponse> QuoteAsync(LatLng location, LatLng? destination = null, string[]? needs = null) =>
        _engine.Client.QuoteAsync(_market, location, destination, needs);

    private async Task PublishAsync(RoadNetwork roads)
    {
        var path = replicas.Deployment.Folder["published.roads"];
        RoadsFile.Write(path, roads);
        var file = ByteString.CopyFrom(await File.ReadAllBytesAsync(path));
        await _engine.Client.Service.PublishRoadsAsync(new PublishRoadsRequest { Market = _market, Part = file });
    }

    private Task<SetModeResponse> SetModeAsync(Mode mode) =>
        _engine.Client.Service.SetModeAsync(new SetModeRequest { Market = _market, Mode = mode }).ResponseAsync;

    /// <summary>Sends the events and a tick. Those with no time happen at this second of a simulation.</summary>
    private Task<DecideResponse> DecideAsync(double second, params Event[] events)
    {
        var timed = events
            .Append(Tick())
            .Select(message => message.Time is null ? message.At(Past.AddSeconds(second)) : message);
        return _engine.Client.DecideAsync(new DecideRequest { Market = _market, Events = { timed } });
    }

    public sealed class Replicas : IAsyncLifetime
    {
        internal Deployment Deployment { get; } = new();

        public async ValueTask InitializeAsync()
        {
            foreach (var name in new[] { "empty", "fleet", "surge", "river", "jam", "large" })
            {
                var roads = name is "river" or "jam" ? Streets : null;
                Deployment.Options.AddRange("--market", Deployment.Folder.SaveMarket(Town(name), roads));
            }

            await Deployment.UseRedisAsync();
            await Deployment.AddReplicaAsync();
            await Deployment.AddReplicaAsync();
        }

        public ValueTask DisposeAsync()
        {
            Deployment.Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
