using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Core;

/// <summary>Most run the general model, since its advice is what users get.</summary>
public class RepositionerTests
{
    private const long Minute = 60 * Second;
    private static readonly MapSettings Advising = Map with { Reposition = true, MaxPickupMinutes = 3 };
    private static readonly PriceHeads General = ReadGeneralHeads();

    [Fact]
    public void An_idle_driver_is_sent_to_where_riders_have_been_but_not_to_the_place_of_one()
    {
        var town = new Town(Advising);
        town.LoseRiders(At(3.1), count: 20);
        town.AddDrivers(At(0), count: 1);

        var advice = Assert.Single(town.RunFor(Minute)).Advice;

        Assert.InRange(advice.Destination.KmTo(At(3.1)), 0.001, 0.2);
        Assert.Equal(advice.Destination.KmTo(At(0)) * Map.MinutesPerKm * Minute, advice.TravelMicroseconds, 1.0);
        Assert.True(advice.Gain > 0);
    }

    [Theory]
    [InlineData(false, Mode.Model)]
    [InlineData(true, Mode.Baseline)]
    [InlineData(true, Mode.Manual)]
    public void Only_the_model_of_a_market_that_asks_for_advice_gives_it(bool reposition, Mode mode)
    {
        var town = new Town(Advising with { Reposition = reposition });
        town.LoseRiders(At(3), count: 20);
        town.Matcher.SetMode(mode, town.Now, []);
        town.AddDrivers(At(0), count: 1);

        Assert.Empty(town.RunFor(10 * Minute));
    }

    [Fact]
    public void A_fleet_is_shared_among_the_places_that_need_cars_and_the_rest_of_it_stays()
    {
        var town = new Town(Advising);
        town.LoseRiders(At(3), count: 6);
        town.LoseRiders(At(-3), count: 6);
        town.LoseRiders(At(0), count: 6);
        town.AddDrivers(At(0), count: 90);

        var advised = town.RunFor(Minute);

        Assert.InRange(advised.Count(sent => sent.Advice.Destination.Latitude > 0), 5, 50);
        Assert.InRange(advised.Count(sent => sent.Advice.Destination.Latitude < 0), 5, 50);
        Assert.InRange(advised.Count, 10, 85);
        Assert.True(advised[0].Advice.Gain > 2 * advised[^1].Advice.Gain);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(6)]
    public void No_model_sends_more_cars_to_a_place_than_riders_are_likely_to_come_in_half_an_hour(int riders)
    {
        var town = new Town(Advising, prices: new EndlessPull());
        town.LoseRiders(At(3), riders);
        town.AddDrivers(At(0), count: 90);

        // Those riders came in ten minutes, and half of the drivers who are sent are expected to go.
        Assert.InRange(town.RunFor(Minute).Count, 2 * riders, (2 * 3 * riders) + 3);
    }

    [Fact]
    public void Others_are_sent_in_the_place_of_drivers_whose_fixes_show_that_they_have_stayed()
    {
        var afterFollowers = SentLater(share: 1);
        var afterStayers = SentLater(share: 0);

        Assert.True(afterStayers > afterFollowers + 5, $"{afterStayers} against {afterFollowers}");

        static int SentLater(double share)
        {
            var town = new Town(Advising);
            town.LoseRiders(At(4), count: 4);
            town.LoseRiders(At(0), count: 16);
            town.AddDrivers(At(0), count: 90);
            var first = town.RunFor(Minute);
            List<Effect.Advised> later = [];
            for (var minute = 1; minute <= 4; minute++)
            {
                foreach (var sent in first)
                {
                    var fix = new MapChange(At(share * minute / Map.MinutesPerKm));
                    town.Apply(JobEvent.Move(sent.JobId, JobEvent.NoClass) with { MapChange = fix });
                }

                later.AddRange(town.RunFor(Minute));
            }

            return later.Count;
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_driver_who_comes_back_as_a_new_job_is_left_alone_for_five_minutes(bool failsOver)
    {
        var town = new Town(Advising);
        town.LoseRiders(At(3), count: 20);
        town.Apply(Driver("first", At(0)) with { ParticipantId = "bob" });
        var first = Assert.Single(town.RunFor(Minute));
        town.Apply(JobEvent.Abandonment("first"));
        town.Apply(Driver("second", At(0)) with { ParticipantId = "bob" });
        if (failsOver)
        {
            town.FailOver();
        }

        var second = Assert.Single(town.RunFor(6 * Minute));

        Assert.InRange(second.TimeMicroseconds - first.TimeMicroseconds, 5 * Minute, 6 * Minute);
    }

    [Fact]
    public void A_driver_who_ignores_advice_is_left_alone_for_fifteen_minutes()
    {
        var town = new Town(Advising, prices: new EndlessPull());
        town.LoseRiders(At(3), count: 1);
        town.AddDrivers(At(0), count: 1);

        Assert.Equal([10 * Minute, 25 * Minute], town.RunFor(20 * Minute).Select(sent => sent.TimeMicroseconds));
    }

    [Fact]
    public void A_driver_whose_dropoff_is_not_reported_is_advised_five_minutes_after_its_ready_time()
    {
        var town = new Town(Advising, prices: new EndlessPull());
        town.LoseRiders(At(3), count: 1);
        town.Apply(Driver("busy", At(0)) with { Map = new MapDetails(At(0)) { ReadyMicroseconds = 12 * Minute } });

        Assert.Equal(17 * Minute, Assert.Single(town.RunFor(10 * Minute)).TimeMicroseconds);
    }

    [Fact]
    public void A_driver_who_is_busy_or_silent_or_off_the_streets_is_not_advised()
    {
        var town = new Town(Advising with { StaleAfterSeconds = 20 }, Streets());
        town.LoseRiders(At(3, 1), count: 20);
        town.Apply(Driver("silent", At(0.5, 1)));
        town.Apply(JobEvent.Move("silent", JobEvent.NoClass) with { MapChange = new MapChange(At(0.5, 1)) });
        town.Matcher.SetMode(Mode.Baseline, town.Now, []);
        town.RunFor(30 * Second);
        town.Matcher.SetMode(Mode.Model, town.Now, []);
        town.Apply(Driver("idle", At(0.5, 1)));
        town.Apply(Driver("afloat", At(-0.5, 1)));
        town.Apply(
            Driver("busy", At(0.5, 1)) with
            {
                Map = new MapDetails(At(0.5, 1)) { ReadyMicroseconds = town.Now + (150 * Second) },
            }
        );

        Assert.Equal("idle", Assert.Single(town.RunFor(2 * Minute)).JobId);
    }

    [Fact]
    public void A_fleet_too_large_for_one_turn_is_judged_whole_within_the_minute()
    {
        var town = new Town(Advising, prices: new EndlessPull());
        town.LoseRiders(At(3), count: 600);
        town.AddDrivers(At(0), count: 1200);

        var advised = town.RunFor(Minute);

        Assert.Equal(1200, advised.DistinctBy(sent => sent.JobId).Count());
        Assert.InRange(advised.CountBy(sent => sent.TimeMicroseconds).Max(turn => turn.Value), 1, 60);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, true)]
    public void In_a_replay_with_failovers_advice_keeps_its_rules(int seed, bool hasStreets)
    {
        var roads = hasStreets ? Streets() : null;
        var scenario = new Scenario(new MapMarket("town", Advising), TripsFromOneCorner(seed), Cars: 60, seed)
        {
            Roads = roads,
            AnnounceMinutes = 2,
        };
        var crossings = Enumerable
            .Range(0, roads?.Map.NodeCount ?? 0)
            .Where(node => roads!.Map.IsCrossing(node))
            .Select(node => roads!.Map.PlaceOf(node))
            .ToHashSet();
        var town = new Town(Advising, roads);
        var world = new FleetWorld(scenario);
        Dictionary<string, long> lastAdvice = [];
        List<TimedEvent> events = [];
        for (var step = 1; !world.IsOver; step++)
        {
            List<Effect> effects = [];
            world.Step(events);
            events.ForEach(timed => town.Matcher.Apply(timed.Event, timed.TimeMicroseconds, effects));
            foreach (var effect in effects)
            {
                if (effect is Effect.Matched { Match: var match })
                {
                    world.NoteMatch(match.Left.JobId, match.Right.JobId, match.TimeMicroseconds);
                }
                else if (effect is Effect.Advised advised)
                {
                    Check(advised);
                    world.NoteAdvice(advised.JobId, advised.Advice.Destination);
                }
            }

            if (step % 97 == 0)
            {
                town.FailOver();
            }
        }

        Assert.InRange(world.Result.Advice.Heeded, 30, 1000);

        void Check(Effect.Advised advised)
        {
            var (time, destination) = (advised.TimeMicroseconds, advised.Advice.Destination);
            var driver = town.State.FindWaiting(advised.JobId)
                ?? ((MatchedPair)town.State.FindEnding(advised.JobId)!).Right.Job;
            Assert.True(time - lastAdvice.GetValueOrDefault(driver.ParticipantId, -5 * Minute) >= 5 * Minute);
            Assert.False(driver.Map!.ReadyMicroseconds > time);
            Assert.True(
                hasStreets ? crossings.Contains(destination) : destination == Square.Of(destination, 0.25).Centre
            );
            lastAdvice[driver.ParticipantId] = time;
        }
    }

    [Fact]
    public void Pairs_come_before_advice_and_a_driver_who_has_advice_stays_on_offer()
    {
        var town = new Town(Advising, prices: new EndlessPull());
        var rider = JobEvent.Arrival("ann", MapSettings.RiderClass) with
        {
            Map = new MapDetails(At(0)) { Trip = new Trip(At(1, 1), Value: 12, 10 * Minute) },
        };
        town.LoseRiders(At(3), count: 1);
        town.Apply(Driver("near", At(0)));
        town.Apply(Driver("further", At(0.1)));
        town.Apply(rider);

        Assert.Equal("further", Assert.Single(town.RunFor(Second)).JobId);
        Assert.Equal(JobState.Matched, town.State.OutcomeOf("near").State);

        town.Apply(rider with { JobId = "eve" });
        town.RunFor(2 * Second);

        Assert.Equal(JobState.Matched, town.State.OutcomeOf("further").State);
    }

    /// <summary>They leave cars all over the town, far from the next riders.</summary>
    private static TripRequest[] TripsFromOneCorner(int seed) =>
        [
            .. RandomTrips(500, sideKm: 4, seed)
                .Zip(RandomTrips(500, sideKm: 1, seed + 1), (trip, near) => trip with { Pickup = near.Pickup }),
        ];

    private static JobEvent Driver(string jobId, Place place) =>
        JobEvent.Arrival(jobId, MapSettings.DriverClass) with
        {
            Map = new MapDetails(place),
        };

    private static PriceHeads ReadGeneralHeads()
    {
        using var model = GeneralModel.For(new MapMarket("town", Map));
        return model.Heads!;
    }

    /// <summary>Any goal draws every driver, however many have been sent there.</summary>
    private sealed class EndlessPull : IJobPrices
    {
        public void Evaluate(ReadOnlySpan<float> features, Span<float> prices)
        {
            prices.Clear();
            for (var row = 0; row < features.Length / Features.Count; row++)
            {
                prices[(row * IJobPrices.Outputs) + (int)PriceOutput.Pull] = features[
                    (row * Features.Count) + Features.IsGoal
                ];
            }
        }
    }

    private sealed class Town
    {
        private readonly RoadNetwork? _roads;
        private readonly IJobPrices _prices;
        private int _jobs;

        public Town(MapSettings settings, RoadNetwork? roads = null, IJobPrices? prices = null)
        {
            _roads = roads;
            _prices = prices ?? General;
            State = new MarketState(new MapMarket("town", settings));
            Matcher = CreateMatcher();
        }

        public MarketState State { get; private set; }

        public Matcher Matcher { get; private set; }

        public long Now { get; private set; }

        public void Apply(JobEvent jobEvent) => Matcher.Apply(jobEvent, Now, []);

        /// <summary>They come and give up, one after another, over ten minutes.</summary>
        public void LoseRiders(Place place, int count)
        {
            var end = Now + (10 * Minute);
            for (var rider = 0; rider < count; rider++)
            {
                _jobs++;
                var details = new MapDetails(place) { Trip = new Trip(At(1, 1), Value: 12, 10 * Minute) };
                Apply(JobEvent.Arrival($"{_jobs}", MapSettings.RiderClass) with { Map = details });
                Now += 10 * Minute / count;
                Apply(JobEvent.Abandonment($"{_jobs}"));
            }

            Now = end;
        }

        public void AddDrivers(Place place, int count)
        {
            for (var driver = 0; driver < count; driver++)
            {
                _jobs++;
                Apply(Driver($"{_jobs}", place));
            }
        }

        /// <summary>The advice from now until just before the end.</summary>
        public List<Effect.Advised> RunFor(long microseconds)
        {
            List<Effect> effects = [];
            for (var end = Now + microseconds; Now < end; Now += Second)
            {
                Matcher.Apply(JobEvent.Tick, Now, effects);
            }

            return [.. effects.OfType<Effect.Advised>()];
        }

        public void FailOver()
        {
            State = new MarketState(State.Market, snapshot: State.TakeSnapshot());
            Matcher = CreateMatcher();
        }

        private Matcher CreateMatcher()
        {
            var dispatcher = new MapDispatcher(State, _prices, _roads is null ? null : new RoadTravelTimes(_roads));
            return new Matcher(State, dispatcher, new MatchAuthor("model", "run"));
        }
    }
}
