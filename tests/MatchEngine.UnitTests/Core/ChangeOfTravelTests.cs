using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Roads;
using MatchEngine.Roads.Dispatching;

namespace MatchEngine.UnitTests.Core;

public class ChangeOfTravelTests
{
    private const int Drivers = 7000;

    private static readonly RoadNetwork Streets = new GeneratedStreets(new Place(40, -74), 60, 60)
    {
        IsOneWay = true,
    }.Build();

    /// <summary>The places lie beyond the streets too, and some drivers and riders are not ready yet.</summary>
    [Theory]
    [InlineData(false, true)]
    [InlineData(true, true)]
    [InlineData(true, false)]
    public void Events_go_on_during_the_steps_and_afterwards_searches_find_what_a_new_dispatcher_finds(
        bool wasOnRoads,
        bool isOnRoads
    )
    {
        var random = new Random(1);
        var state = new MarketState(MapEvents.Town());
        var dispatcher = new MapDispatcher(state, prices: null, TravelOf(wasOnRoads));
        var matcher = new Matcher(state, dispatcher, new MatchAuthor("model", "run"));
        for (var job = 0; job < Drivers + 20; job++)
        {
            var details = new MapDetails(Anywhere()) { ReadyMicroseconds = job % 50 == 0 ? 20_000_000 : null };
            var side = job < Drivers ? MapSettings.DriverClass : MapSettings.RiderClass;
            matcher.Apply(JobEvent.Arrival($"{job}", side) with { Map = details }, 0, []);
        }

        dispatcher.ChangeTravel(TravelOf(isOnRoads));
        var steps = 0;
        do
        {
            steps++;
            matcher.Apply(JobEvent.Tick, steps, []);
            for (var job = steps; job < Drivers; job += 40)
            {
                var fix = JobEvent.Move($"{job}", JobEvent.NoClass) with { MapChange = new MapChange(Anywhere()) };
                matcher.Apply(job % 80 < 40 ? JobEvent.Abandonment($"{job}") : fix, steps, []);
            }

            Assert.Equal(6, Find(dispatcher, Anywhere()).DistinctBy(driver => driver.JobId).Count());
        } while (dispatcher.ContinueChangeOfTravel());

        // Of the three steps, the round has taken one.
        Assert.Equal((2, 20), (steps, state.Totals.Matches));
        var twin = new MapDispatcher(state, prices: null, TravelOf(isOnRoads));
        for (var search = 0; search < 300; search++)
        {
            var place = Anywhere();
            Assert.Equal(
                Find(twin, place).Select(driver => driver.Minutes),
                Find(dispatcher, place).Select(driver => driver.Minutes)
            );
        }

        Place Anywhere() => new(39.96 + (0.08 * random.NextDouble()), -74.05 + (0.1 * random.NextDouble()));
    }

    [Fact]
    public void Rounds_finish_a_change_that_nobody_goes_on_with()
    {
        var state = new MarketState(MapEvents.Town());
        var dispatcher = new MapDispatcher(state, prices: null);
        var matcher = new Matcher(state, dispatcher, new MatchAuthor("model", "run"));
        for (var job = 0; job < Drivers; job++)
        {
            matcher.Apply(Arrival($"d{job}", MapSettings.DriverClass, job), 0, []);
        }

        dispatcher.ChangeTravel(TravelOf(isOnRoads: true));
        for (var round = 1; round <= 3; round++)
        {
            matcher.Apply(Arrival($"r{round}", MapSettings.RiderClass, round), round * 2_000_000, []);
            matcher.Apply(JobEvent.Tick, round * 2_000_000, []);
        }

        Assert.False(dispatcher.ContinueChangeOfTravel());

        static JobEvent Arrival(string jobId, int side, int step) =>
            JobEvent.Arrival(jobId, side) with
            {
                Map = new MapDetails(new Place(40 + (step * 1e-6), -74)),
            };
    }

    private static RoadTravelTimes? TravelOf(bool isOnRoads) => isOnRoads ? new RoadTravelTimes(Streets) : null;

    private static IEnumerable<(string JobId, double Minutes)> Find(MapDispatcher dispatcher, Place place)
    {
        var rider = new WaitingJob("", MapSettings.RiderClassId, Side.Left, Seniority: 0, 0)
        {
            Map = new MapDetails(place),
        };
        return dispatcher
            .FindPartners(rider, count: 6, timeMicroseconds: 10)
            .Select(pair => (pair.Driver.Job.JobId, pair.Minutes));
    }
}
