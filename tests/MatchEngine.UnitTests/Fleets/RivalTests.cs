using Google.OrTools.Graph;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

public class RivalTests
{
    private readonly Dictionary<(Place Driver, Place Rider), double> _roadMinutes = [];
    private RoadNetwork? _roads;
    private long _now;

    private delegate void RoundCheck(List<WaitingJob> riders, List<WaitingJob> drivers, List<Match> matches);

    [Fact]
    public void An_assignment_weighs_as_much_as_that_of_or_tools()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 500; trial++)
        {
            // Coarse weights tie often. Some edges come twice, and some are not worth making.
            var rows = random.Next(1, 25);
            var columns = random.Next(1, 25);
            var coarseness = trial % 2 == 0 ? 4 : 1000;
            var edges = Enumerable
                .Range(0, random.Next(150))
                .Select(_ => new Edge(random.Next(rows), random.Next(columns), random.Next(-1, coarseness) / 10.0))
                .ToList();

            var chosen = new Assignment(edges, rows, columns).Solve().Select(index => edges[index]).ToList();

            Assert.Distinct(chosen.Select(edge => edge.Row));
            Assert.Distinct(chosen.Select(edge => edge.Column));
            Assert.Equal(GreatestWeight(edges, rows, columns), chosen.Sum(edge => edge.Weight), 1e-6);
        }
    }

    [Theory]
    [InlineData(25, 2, false)]
    [InlineData(25, 10, false)]
    [InlineData(90, 1, false)]
    [InlineData(30, 10, true)]
    [InlineData(90, 3, true)]
    public void In_each_round_nearest_does_what_a_look_at_all_pairs_would(int cars, double radius, bool onRoads)
    {
        _roads = onRoads ? Streets() : null;
        CheckEachRound(cars, RivalSearch.Nearest(Map, radius).First.Single(), (riders, drivers, matches) =>
        {
            List<(string Rider, double Minutes)> expected = [];
            foreach (var rider in riders.OrderBy(rider => rider.Seniority))
            {
                if (drivers.MinBy(driver => Minutes(rider, driver)) is { } nearest && Minutes(rider, nearest) <= radius)
                {
                    expected.Add((rider.JobId, Minutes(rider, nearest)));
                    drivers.Remove(nearest);
                }
            }

            Assert.Equal(expected.Select(pair => pair.Rider), matches.Select(match => match.Left.JobId));
            Assert.All(expected.Zip(matches), both => Assert.Equal(both.First.Minutes, Minutes(both.Second), 1e-4));
        });
    }

    [Theory]
    [InlineData(25, 2, 2, 0, false)]
    [InlineData(25, 10, 4, 10, false)]
    [InlineData(60, 30, 3, 0, false)]
    [InlineData(90, 2, 1, 10, false)]
    [InlineData(90, 10, 10, 0, false)]
    [InlineData(30, 2, 10, 10, true)]
    [InlineData(120, 30, 4, 0, true)]
    [InlineData(40, 2, 2, 0, false, 4)]
    [InlineData(60, 10, 3, 10, false, 2)]
    [InlineData(60, 10, 4, 0, true, 4)]
    public void In_each_round_batch_makes_the_best_assignment_among_all_pairs(
        int cars,
        double period,
        double radius,
        double bonus,
        bool onRoads,
        double lookAhead = 0
    )
    {
        _roads = onRoads ? Streets() : null;
        var rival = new Rival(period, radius, bonus) { LookAheadMinutes = lookAhead };
        CheckEachRound(cars, rival, (riders, drivers, matches) =>
        {
            var edges =
                from rider in riders.Index()
                from driver in drivers.Index()
                let minutes = driver.Item.Map!.MinutesUntilReady(_now) + Minutes(rider.Item, driver.Item)
                where minutes <= radius
                select new Edge(rider.Index, driver.Index, radius + bonus - minutes);

            var best = GreatestWeight([.. edges], riders.Count, drivers.Count);
            Assert.Equal(best, matches.Sum(match => radius + bonus - Minutes(match)), 1e-4);
        });
    }

    /// <summary>Here the last seeker needs every one of the partners that batch looks at.</summary>
    [Fact]
    public void Batch_serves_a_crowd_at_one_spot_in_one_round()
    {
        var trips = RandomTrips(30, sideKm: 1, seed: 1);
        var opening = trips[0] with { TimeMicroseconds = 0, Pickup = At(50) };
        var crowd = trips[..6].Select(trip => trip with { TimeMicroseconds = 401 * Second, Pickup = At(0) });
        var market = new MapMarket("town", Map with { DriverPatienceMinutes = 1e6, RiderTimeToLiveSeconds = 60 });
        TripRequest[] requests = [opening, .. crowd];

        var result = new Rival(2, 10, 0).Replay(new Scenario(market, requests, Cars: 20, Seed: 1));

        Assert.All(result.Riders[1..], rider =>
            Assert.Equal((true, 1), (rider.IsServed || rider.HasCancelled, rider.WaitSeconds))
        );
    }

    [Fact]
    public void What_is_left_out_is_searched_for_and_no_radius_passes_the_longest_pickup()
    {
        var shortPickups = Map with { MaxPickupMinutes = 4.5 };

        Assert.Equal([2, 3, 4, 5, 7, 10], RivalSearch.Nearest(Map).First.Select(rival => rival.RadiusMinutes));
        Assert.Equal([2, 3, 4, 4.5], RivalSearch.Nearest(shortPickups).First.Select(rival => rival.RadiusMinutes));
        Assert.Equal(36, RivalSearch.Batch(Map).First.DistinctBy(rival => rival.Settings).Count());
        Assert.Equal(
            ["every 7 s, within 4.5 min, with a bonus of 0", "every 7 s, within 4.5 min, with a bonus of 10"],
            RivalSearch.Batch(shortPickups, 7, 60).First.Select(rival => rival.Settings)
        );
    }

    private double Minutes(WaitingJob rider, WaitingJob driver)
    {
        var from = driver.Map!.Location;
        var to = rider.Map!.Location;
        if (_roads is null)
        {
            return from.KmTo(to) * Map.MinutesPerKm;
        }

        if (!_roadMinutes.TryGetValue((from, to), out var minutes))
        {
            var route = new Router(_roads).Route(
                _roads.SnapOrigin(from),
                _roads.SnapDestination(to),
                _roads.TrafficAt(0)
            );
            minutes = route.Seconds / 60;
            _roadMinutes.Add((from, to), minutes);
        }

        return minutes;
    }

    private static double Minutes(Match match) => match.Pickup!.Microseconds / (60.0 * Second);

    /// <summary>A route may cut across between two places off the streets, and a rival does not.</summary>
    private TripRequest MoveToStreets(TripRequest trip)
    {
        if (_roads is not { } roads)
        {
            return trip;
        }

        return trip with
        {
            Pickup = OnStreet(trip.Pickup),
            Dropoff = OnStreet(trip.Dropoff),
        };

        Place OnStreet(Place place)
        {
            List<EdgePoint> points = [];
            roads.FindEdges(roads.SnapOrigin(place), points);
            return roads.Map.PlaceAlong(points[0].Edge, points[0].Share);
        }
    }

    /// <summary>Checks at each multiple of the period, whether or not the rival has chosen to run a round then.</summary>
    private void CheckEachRound(int cars, Rival rival, RoundCheck check)
    {
        var trips = Array.ConvertAll(RandomTrips(500, sideKm: 4, seed: cars), MoveToStreets);
        var scenario = new Scenario(new MapMarket("town", Map), trips, cars, Seed: 1)
        {
            Roads = _roads,
            AnnounceMinutes = rival.LookAheadMinutes,
        };
        var replay = new SteppedReplay(scenario, state => rival.CreateDispatcher(state, _roads));
        while (!replay.World.IsOver)
        {
            var events = replay.Step();
            _now = replay.World.TimeMicroseconds;
            Assert.Empty(events[..^1].SelectMany(replay.Apply));
            var riders = replay.State.Waiting(MapSettings.RiderClass).ToList();
            var drivers = replay.State.Waiting(MapSettings.DriverClass).ToList();

            var matches = replay.Apply(events[^1]);

            if (replay.World.TimeMicroseconds % (rival.PeriodSeconds * Second) == 0)
            {
                check(riders, drivers, matches);
            }
            else
            {
                Assert.Empty(matches);
            }
        }

        Assert.InRange(replay.World.Result.Total.Left.Served, 100, 500);
    }

    /// <summary>As a flow of least cost, in which each row may also go straight to the sink.</summary>
    private static double GreatestWeight(List<Edge> edges, int rows, int columns)
    {
        const double unit = 1e-8;
        if (edges.Count == 0)
        {
            return 0;
        }

        using var flow = new MinCostFlow();
        var sink = rows + columns;
        foreach (var edge in edges)
        {
            flow.AddArcWithCapacityAndUnitCost(edge.Row, rows + edge.Column, 1, -(long)Math.Round(edge.Weight / unit));
        }

        for (var node = 0; node < sink; node++)
        {
            flow.AddArcWithCapacityAndUnitCost(node, sink, 1, 0);
            flow.SetNodeSupply(node, node < rows ? 1 : 0);
        }

        flow.SetNodeSupply(sink, -rows);
        Assert.Equal(MinCostFlowBase.Status.OPTIMAL, flow.Solve());
        return -flow.OptimalCost() * unit;
    }
}
