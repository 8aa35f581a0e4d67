using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Rules;
using MatchEngine.Core.Scores;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Models.Map;

namespace MatchEngine.UnitTests.Core;

public class MapDispatcherTests
{
    private static readonly MatchAuthor Author = new("model", "run");
    private static readonly MapMarket Town = MapEvents.Town();

    [Theory]
    [InlineData(40.7, -74, 3)]
    [InlineData(-17, 180, 8)]
    [InlineData(89.97, 0, 3)]
    [InlineData(51, 0, 200)]
    [InlineData(35, 139, 0.02)]
    [InlineData(35, 139, 0)]
    public void The_index_finds_the_partners_that_a_look_at_every_job_finds(
        double latitude,
        double longitude,
        double widthKm
    )
    {
        var random = new Random(1);
        var state = new MarketState(Town);
        var index = new JobIndex(state, Town.Settings, new StraightLines(Town.Settings.MinutesPerKm), counts: null);
        var changes = new Changes(state);
        var dispatcher = new MapDispatcher(state, prices: null);
        var departures = new Departures(state, changes, dispatcher);
        var runs = new RunKeeper(state, changes);
        var life = new JobLife(
            state,
            changes,
            dispatcher,
            departures,
            new Declines(state, changes, departures, runs),
            runs
        );
        var found = 0;
        for (var step = 0; step < 3000; step++)
        {
            var time = step * 100_000L;
            life.Apply(RandomEvent(random, step, time, () => Near(latitude, longitude, widthKm, random)), time);
            while (!changes.IsEmpty)
            {
                index.Observe(changes.Take().Effect);
            }

            index.TakeChanged(time, []);
            if (step % 10 > 0 || index.Riders.FirstOrDefault(job => job.Job.Seniority % 7 == step % 7) is not { } rider)
            {
                continue;
            }

            List<Candidate> candidates = [];
            index.FindPartners(rider, count: 5, maxMinutes: 10, time, candidates);
            var all = state
                .Waiting(MapSettings.DriverClass)
                .Select(driver => AllowedMinutes(Town.Settings, rider.Job, driver, time));

            // Within a metre, jobs count as being at one spot.
            Assert.Equal(all.OfType<double>().Order().Take(5), candidates.Select(pair => pair.Minutes), (one, other) =>
                Math.Abs(one - other) < 0.002
            );
            found += candidates.Count;
        }

        Assert.True(found > 20);
    }

    /// <summary>With few jobs a round sees every pair, so it must do just what the plain rule says.</summary>
    [Fact]
    public void Rounds_make_pairs_in_shadow_value_order_and_leave_none_that_is_worth_making()
    {
        var matches = 0;
        var map = Town.Settings with { ServiceFloor = 0, LossCost = 0 };
        for (var seed = 0; seed < 400; seed++)
        {
            var random = new Random(seed);
            var state = new MarketState(new MapMarket("town", map));
            var matcher = new Matcher(state, new MapDispatcher(state, new Prices(_ => 0)), Author);
            // These end before any rider has waited so long that a quiet market would let it have any driver.
            for (var step = 0; step < 15; step++)
            {
                var time = step * 2_000_000L;
                for (var count = random.Next(4); count > 0 && state.WaitingCount < 7; count--)
                {
                    var jobEvent = RandomEvent(random, (3 * step) + count, time, () => Near(40, -74, 6, random));
                    var isScheduled = jobEvent.Map?.ReadyMicroseconds is not null;
                    var hasNeeds = jobEvent is { JobClass: MapSettings.RiderClass, Map.Tags.Items.IsEmpty: false };
                    matcher.Apply(isScheduled || hasNeeds ? JobEvent.Abandonment("none") : jobEvent, time, []);
                }

                var expected = PlainRound(state, time);
                List<Effect> effects = [];
                matcher.Apply(JobEvent.Tick, time, effects);

                var made = effects
                    .OfType<Effect.Matched>()
                    .Select(made => (made.Match.Left.JobId, made.Match.Right.JobId));
                Assert.Equal(expected, made);
                matches += expected.Count;
            }
        }

        Assert.True(matches > 500);
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(0.2, true)]
    [InlineData(0.2, false)]
    public void A_crowd_at_one_spot_is_matched_in_one_round_whatever_the_steps(double widthKm, bool hasPrices)
    {
        var random = new Random(1);
        var state = new MarketState(Town);
        var matcher = new Matcher(state, new MapDispatcher(state, hasPrices ? new Prices(_ => 0) : null), Author);
        for (var job = 0; job < 2000; job++)
        {
            matcher.Apply(
                JobEvent.Arrival($"{job}", job % 2) with
                {
                    Map = new(Near(40, -74, widthKm, random)),
                },
                0,
                []
            );
        }

        matcher.AllowSteps(300);
        matcher.Apply(JobEvent.Tick, 0, []);

        Assert.Equal(1000, state.Totals.Matches);
    }

    [Fact]
    public void The_floor_keeps_a_model_from_starving_long_trips()
    {
        Assert.InRange(ShareOfLongestQuarterOverAll(serviceFloor: 0), 0, 0.35);
        Assert.InRange(ShareOfLongestQuarterOverAll(Town.Settings.ServiceFloor), 0.55, 1);

        static double ShareOfLongestQuarterOverAll(double serviceFloor)
        {
            var random = new Random(1);
            var trips = Trips(_ =>
            {
                // The dispatcher knows a trip's length from its distance alone.
                var pickup = Near(40, -74, 3, random);
                var dropoff = Near(40, -74, 3, random);
                return (pickup, dropoff, Seconds: 60 * Town.Settings.MinutesPerKm * pickup.KmTo(dropoff));
            });
            var scenario = new Scenario(
                new MapMarket("town", Town.Settings with { ServiceFloor = serviceFloor }),
                trips,
                300,
                1
            );
            var prices = new Prices(row => row[Features.TripLength] > 1.4 ? -1.3f : 0);
            var result = FleetReplay.Run(scenario, state => new MapDispatcher(state, prices));
            var longest = Enumerable.Range(0, trips.Length).OrderByDescending(index => trips[index].Seconds);
            return result.Of(longest.Take(trips.Length / 4)).Left.ServedShare()!.Value
                / result.Total.Left.ServedShare()!.Value;
        }
    }

    [Fact]
    public void The_floor_keeps_a_model_from_starving_an_area()
    {
        Assert.InRange(ShareOfOutskirtsOverAll(serviceFloor: 0), 0, 0.35);
        Assert.InRange(ShareOfOutskirtsOverAll(Town.Settings.ServiceFloor), 0.55, 1);

        // The model shuns places with few riders, and one in ten is in such a place.
        static double ShareOfOutskirtsOverAll(double serviceFloor)
        {
            var random = new Random(1);
            var trips = Trips(index =>
            {
                var place = Near(index % 10 == 0 ? 40.03 : 40, -74, 0.5, random);
                return (place, place, Seconds: 300);
            });
            var scenario = new Scenario(
                new MapMarket("town", Town.Settings with { ServiceFloor = serviceFloor }),
                trips,
                300,
                1
            );
            var prices = new Prices(row => row[Features.IsDriver] == 0 && row[Features.Here + 4] < 0.8 ? -1.2f : 0);
            var result = FleetReplay.Run(scenario, state => new MapDispatcher(state, prices));
            return result
                    .Of(Enumerable.Range(0, trips.Length / 10).Select(index => 10 * index))
                    .Left.ServedShare()!
                    .Value / result.Total.Left.ServedShare()!.Value;
        }
    }

    /// <summary>The busy car gets there later, but takes less of the fleet's time, which is dear.</summary>
    [Theory]
    [InlineData(0, "idle")]
    [InlineData(1, "busy")]
    public void The_rest_of_a_trip_is_the_riders_wait_and_takes_none_of_the_fleets_time(float timePrice, string driver)
    {
        var state = new MarketState(Town);
        var matcher = new Matcher(state, new MapDispatcher(state, new Prices(_ => 0, timePrice)), Author);
        var rider = new MapDetails(Fleets.SmallTown.At(0)) { Trip = new Trip(null, Value: 12, 600_000_000) };
        var idle = new MapDetails(Fleets.SmallTown.At(1));
        var busy = new MapDetails(Fleets.SmallTown.At(0.1)) { ReadyMicroseconds = 180_000_000 };
        List<Effect> effects = [];

        matcher.Apply(JobEvent.Arrival("idle", MapSettings.DriverClass) with { Map = idle }, 1, effects);
        matcher.Apply(JobEvent.Arrival("busy", MapSettings.DriverClass) with { Map = busy }, 1, effects);
        matcher.Apply(JobEvent.Arrival("rider", MapSettings.RiderClass) with { Map = rider }, 1, effects);
        matcher.Apply(JobEvent.Tick, 2_000_000, effects);

        Assert.Equal(driver, Assert.Single(effects.OfType<Effect.Matched>()).Match.Right.JobId);
    }

    [Fact]
    public void A_new_owner_prices_jobs_from_its_first_round_much_as_the_old_one_did()
    {
        var city = new GeneratedCity(seed: 4);
        var trips = city.DrawTrips(hours: 1);
        var world = new FleetWorld(new Scenario(city.Market, trips, Scenario.UsualFleets(trips)[0], Seed: 1));
        using var model = GeneralModel.For(city.Market);
        var state = new MarketState(city.Market);
        var old = new Recorder(model.Heads!);
        var matcher = new Matcher(state, new MapDispatcher(state, old), Author);
        List<TimedEvent> events = [];
        while (!world.IsOver)
        {
            List<Effect> effects = [];
            world.Step(events);
            events.ForEach(timed => matcher.Apply(timed.Event, timed.TimeMicroseconds, effects));
            foreach (var match in effects.OfType<Effect.Matched>().Select(made => made.Match))
            {
                world.NoteMatch(match.Left.JobId, match.Right.JobId, match.TimeMicroseconds);
            }
        }

        var recovered = new MarketState(city.Market, snapshot: state.TakeSnapshot());
        var fresh = new Recorder(model.Heads!);
        old.RiderPrices.Clear();
        matcher.Apply(JobEvent.Tick, world.TimeMicroseconds + 20_000_000, []);
        new Matcher(recovered, new MapDispatcher(recovered, fresh), Author).Review(
            world.TimeMicroseconds + 20_000_000,
            []
        );

        var shared = old.RiderPrices.Keys.Intersect(fresh.RiderPrices.Keys).ToList();
        Assert.True(shared.Count > 10);
        Assert.InRange(shared.Average(rider => Math.Abs(old.RiderPrices[rider])), 0.1, 10);
        Assert.InRange(shared.Average(rider => Math.Abs(old.RiderPrices[rider] - fresh.RiderPrices[rider])), 0, 0.05);
    }

    private static MatchEngine.Formats.TripRequest[] Trips(
        Func<int, (Place Pickup, Place Dropoff, double Seconds)> draw
    ) =>
        [
            .. Enumerable
                .Range(0, 3000)
                .Select(index =>
                {
                    var (pickup, dropoff, seconds) = draw(index);
                    return new MatchEngine.Formats.TripRequest(index * 3_000_000L, pickup, dropoff, seconds, Fare: 12);
                }),
        ];

    private static double? AllowedMinutes(MapSettings map, WaitingJob rider, WaitingJob driver, long time)
    {
        var driving = rider.Map!.Location.KmTo(driver.Map!.Location) * map.MinutesPerKm;
        var minutes = Pickups.Minutes(rider.Map, driver.Map, driving, time);
        var isAllowed = minutes <= map.MaxPickupMinutes && Pickups.Suit(rider, driver);
        return isAllowed && !driver.Map.IsStale(map, time) ? minutes : null;
    }

    private static List<(string, string)> PlainRound(MarketState state, long time)
    {
        var map = ((MapMarket)state.Market).Settings;
        var pairs =
            from rider in state.Waiting(MapSettings.RiderClass)
            from driver in state.Waiting(MapSettings.DriverClass)
            let minutes = AllowedMinutes(map, rider, driver, time)
            let value = rider.Map!.Trip.Value - ((map.WaitCostPerMinute + map.PickupCostPerMinute) * minutes)
            where value >= 0
            orderby value descending
            select (Rider: rider.JobId, Driver: driver.JobId);
        List<(string Rider, string Driver)> made = [];
        foreach (var pair in pairs)
        {
            if (!made.Exists(other => other.Rider == pair.Rider || other.Driver == pair.Driver))
            {
                made.Add(pair);
            }
        }

        return made;
    }

    private static Place Near(double latitude, double longitude, double widthKm, Random random)
    {
        var degrees = widthKm / Place.KmPerDegree;
        var north = Math.Min(latitude + (degrees * (random.NextDouble() - 0.5)), 90);
        var east = longitude + (degrees * (random.NextDouble() - 0.5) / double.CosPi(latitude / 180));
        return new Place(north, Math.IEEERemainder(east, 360));
    }

    private static JobEvent RandomEvent(Random random, int step, long time, Func<Place> drawPlace)
    {
        var earlier = $"{random.Next(Math.Max(step - 600, 0), step + 1)}";
        var isRider = random.Next(2) == 0;
        var details = new MapDetails(drawPlace())
        {
            Trip = isRider ? new Trip(null, 5 * random.NextDouble(), null) : Trip.Unknown,
            Tags = random.Next(3) == 0 ? TextSet.Of("xl") : TextSet.Empty,
            ReadyMicroseconds = !isRider && random.Next(8) == 0 ? time + random.Next(900_000_000) : null,
        };
        return random.Next(10) switch
        {
            < 2 => JobEvent.Abandonment(earlier),
            < 4 => JobEvent.Move(earlier, JobEvent.NoClass) with { MapChange = new MapChange(drawPlace()) },
            _ => JobEvent.Arrival($"{step}", isRider ? MapSettings.RiderClass : MapSettings.DriverClass) with
            {
                Map = details,
            },
        };
    }

    private sealed class Prices(Func<float[], float> priceOf, float timePrice = 0) : IJobPrices
    {
        public void Evaluate(ReadOnlySpan<float> features, Span<float> prices)
        {
            prices.Clear();
            foreach (var (job, row) in features.ToArray().Chunk(Features.Count).Index())
            {
                prices[job * IJobPrices.Outputs] = priceOf(row);
                prices[(job * IJobPrices.Outputs) + (int)PriceOutput.TimePrice] = timePrice;
            }
        }
    }

    /// <summary>Keeps each rider's price, under the ratio of its fare to the loss cost, which no unit changes.</summary>
    private sealed class Recorder(IJobPrices inner) : IJobPrices
    {
        public Dictionary<double, float> RiderPrices { get; } = [];

        public void Evaluate(ReadOnlySpan<float> features, Span<float> prices)
        {
            inner.Evaluate(features, prices);
            foreach (
                var (job, row) in features
                    .ToArray()
                    .Chunk(Features.Count)
                    .Index()
                    .Where(job => job.Item[Features.IsDriver] == 0)
            )
            {
                RiderPrices[Math.Round(row[Features.Fare] / row[Features.LossCost], 4)] = prices[
                    job * IJobPrices.Outputs
                ];
            }
        }
    }
}
