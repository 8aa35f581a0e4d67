using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;

namespace MatchEngine.UnitTests.Roads;

public class RoadTravelTimesTests
{
    private const long Minute = TimeSpan.MicrosecondsPerMinute;
    private const int Wanted = 5;

    private static readonly Place Centre = new(47, 8);
    private static readonly RoadNetwork Grid = new GeneratedStreets(Centre, 60, 60) { BlockMeters = 250 }.Build();

    /// <summary>
    /// Among a few jobs the index routes to each, and among many it searches outward. <see cref="RouterTests"/> holds
    /// routes to plain Dijkstra.
    /// </summary>
    [Theory]
    [InlineData(3, 2.5)]
    [InlineData(8, 10)]
    [InlineData(20, 1.5)]
    [InlineData(40, 10)]
    [InlineData(130, 1.5)]
    public void The_partners_are_those_that_a_route_to_every_job_finds_nearest(int jobs, double maxMinutes)
    {
        var found = 0;
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var roads = TangledTown.Draw(random);
            var isForRider = seed % 2 == 0;
            var others = Enumerable.Range(0, jobs).Select(_ => DrawDetails(random, isDriver: isForRider)).ToList();
            var dispatcher = Fill(
                roads,
                others,
                isForRider ? MapSettings.DriverClass : MapSettings.RiderClass,
                maxMinutes
            );

            var own = DrawDetails(random, isDriver: !isForRider);
            var job = new WaitingJob("own", "", isForRider ? Side.Left : Side.Right, Seniority: 0, 0) { Map = own };
            var actual = dispatcher.FindPartners(job, Wanted, timeMicroseconds: 0).Select(pair => pair.Minutes);

            var travel = new RoadTravelTimes(roads);
            var all = others.Select(other =>
                isForRider ? travel.PickupMinutes(other, own.Location, 0) : travel.PickupMinutes(own, other.Location, 0)
            );
            var expected = all.Where(minutes => minutes <= maxMinutes).Order().Take(Wanted).ToList();
            Assert.Equal(expected, actual, (one, other) => Math.Abs(one - other) < 0.001);
            found += expected.Count;
        }

        Assert.True(found > 5, $"Only {found} pairs were within reach.");
    }

    [Fact]
    public void A_jam_is_followed_within_a_quarter_of_an_hour_in_its_own_area_and_is_forgotten_after_it()
    {
        var travel = new RoadTravelTimes(Grid);
        var (jammed, clear) = (PickupAt(northKm: 5), PickupAt(northKm: -5));
        for (var minute = 0; minute < 45; minute++)
        {
            Report(travel, jammed, minute, factor: minute < 30 ? 1 : 2);
            Report(travel, clear, minute, factor: 1);
        }

        Assert.Equal(2, FactorOf(travel, jammed, minute: 45), 0.1);
        Assert.Equal(1, FactorOf(travel, clear, minute: 45), 0.05);
        Assert.Equal(1, FactorOf(travel, jammed, minute: 75), 0.05);
    }

    [Theory]
    [InlineData(0, 40)]
    [InlineData(0, 0.01)]
    [InlineData(10, 40)]
    public void One_wild_report_changes_little(int usualReports, double factor)
    {
        var travel = new RoadTravelTimes(Grid);
        var pickup = PickupAt(northKm: 0);
        for (var minute = 0; minute < usualReports; minute++)
        {
            Report(travel, pickup, minute, factor: 1);
        }

        Report(travel, pickup, usualReports, factor);

        Assert.Equal(1, FactorOf(travel, pickup, usualReports + 1), 0.05);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1.6)]
    public void The_time_that_riders_take_to_get_in_is_not_taken_for_a_jam(double traffic)
    {
        var random = new Random(1);
        var travel = new RoadTravelTimes(Grid);
        for (var end = 0L; end < 30 * Minute; end += Minute / 4)
        {
            var driver = new MapDetails(Centre with { Latitude = Centre.Latitude + (0.02 * random.NextDouble()) });
            var seconds = (traffic * Grid.Route(driver.Location, Centre).Seconds) + random.Next(40, 100);
            travel.AdvanceTo(end);
            travel.NotePickup(driver, Centre, end - MarketClock.ToMicroseconds(seconds), end);
        }

        Assert.Equal(traffic, FactorOf(travel, PickupAt(northKm: 0), minute: 30), 0.1);
    }

    [Fact]
    public void A_driver_who_had_to_turn_round_reports_no_jam()
    {
        var travel = new RoadTravelTimes(Grid);
        var state = new MarketState(MapEvents.Town());
        var matcher = new Matcher(state, new MapDispatcher(state, prices: null, travel), new MatchAuthor("m", "run"));
        var (driver, rider) = PickupAt(northKm: 0.125);
        var facingAway = driver with { HeadingDegrees = 90 };
        var minutes = travel.PickupMinutes(facingAway, rider, 0);
        Assert.True(minutes > 1.1 * travel.PickupMinutes(driver, rider, 0));
        var rides = Enumerable.Range(0, 10).ToList();
        foreach (var ride in rides)
        {
            matcher.Apply(JobEvent.Arrival($"d{ride}", MapSettings.DriverClass) with { Map = facingAway }, 0, []);
            matcher.Apply(
                JobEvent.Arrival($"r{ride}", MapSettings.RiderClass) with
                {
                    Map = new MapDetails(rider),
                },
                0,
                []
            );
        }

        matcher.Apply(JobEvent.Tick, 0, []);
        var end = MarketClock.ToMicroseconds(60 * minutes);
        foreach (var ride in rides)
        {
            matcher.Apply(
                JobEvent.Move($"d{ride}", JobEvent.NoClass) with
                {
                    MapChange = new MapChange(rider),
                },
                end,
                []
            );
            Assert.Equal(0, state.WaitingCount);
            matcher.Apply(JobEvent.Report(JobEventKind.PickedUp, $"d{ride}"), end, []);
        }

        Assert.Equal(1, FactorOf(travel, (driver, rider), minute: (int)minutes + 2), 0.04);
    }

    [Fact]
    public void A_rough_time_knows_the_river_and_is_near_the_true_one()
    {
        var roads = new GeneratedStreets(Centre, 50, 50) { Bridges = 1, IsOneWay = true }.Build();
        var travel = new RoadTravelTimes(roads);

        var errors = roads
            .DrawPairs(new Random(1), 200, leastKm: 1, mostKm: 6)
            .Select(trip =>
                travel.RoughTripMinutes(trip.From, trip.To, 0) / travel.Route(trip.From, trip.To, 0).Minutes
            )
            .Select(ratio => Math.Abs(ratio - 1));

        Assert.InRange(errors.Average(), 0, 0.12);
    }

    /// <summary>Some lie far off the streets, and a third of the drivers have a heading.</summary>
    private static MapDetails DrawDetails(Random random, bool isDriver) =>
        new(OsmTown.At((10 * random.NextDouble()) - 2, (7 * random.NextDouble()) - 1))
        {
            HeadingDegrees = isDriver && random.Next(3) == 0 ? random.Next(360) : null,
        };

    private static MapDispatcher Fill(RoadNetwork roads, List<MapDetails> jobs, int jobClass, double maxMinutes)
    {
        var state = new MarketState(
            MapEvents.Town(settings: MapEvents.Settings with { MaxPickupMinutes = maxMinutes })
        );
        var dispatcher = new MapDispatcher(state, prices: null, new RoadTravelTimes(roads));
        var matcher = new Matcher(state, dispatcher, new MatchAuthor("model", "run"));
        foreach (var (index, details) in jobs.Index())
        {
            matcher.Apply(JobEvent.Arrival($"j{index}", jobClass) with { Map = details }, 0, []);
        }

        return dispatcher;
    }

    private static (MapDetails Driver, Place Rider) PickupAt(double northKm)
    {
        var latitude = Centre.Latitude + (northKm / Place.KmPerDegree);
        return (new MapDetails(new Place(latitude, Centre.Longitude + 0.015)), new Place(latitude, Centre.Longitude));
    }

    /// <summary>The pickup ends in this minute, after so many times its usual time.</summary>
    private static void Report(
        RoadTravelTimes travel,
        (MapDetails Driver, Place Rider) pickup,
        int minute,
        double factor
    )
    {
        var usualSeconds = Grid.Route(pickup.Driver.Location, pickup.Rider).Seconds;
        var end = minute * Minute;
        travel.AdvanceTo(end);
        travel.NotePickup(pickup.Driver, pickup.Rider, end - MarketClock.ToMicroseconds(factor * usualSeconds), end);
    }

    private static double FactorOf(RoadTravelTimes travel, (MapDetails Driver, Place Rider) pickup, int minute)
    {
        travel.AdvanceTo(minute * Minute);
        var usualSeconds = Grid.Route(pickup.Driver.Location, pickup.Rider).Seconds;
        return 60 * travel.PickupMinutes(pickup.Driver, pickup.Rider, minute * Minute) / usualSeconds;
    }
}
