using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;

namespace MatchEngine.UnitTests.Fleets;

public class QueueReplayTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Cars_that_bring_riders_to_the_airport_join_its_line_under_any_policy(bool isRival)
    {
        TripRequest[] trips = [.. Enumerable.Range(0, 200).Select(Trip)];
        var scenario = new Scenario(MapEvents.Town(settings: Airport.Settings), trips, Cars: 40, Seed: 1);
        var replay = new SteppedReplay(scenario, state =>
            isRival ? new BatchDispatcher(state, 2, 10, 0) : new MapDispatcher(state, prices: null)
        );
        var queue = Airport.Settings.Queues.All[0];

        var pickups = replay.RunUntil(trips[^1].TimeMicroseconds).Matches.Select(match => match.Pickup!);

        var fromLot = pickups.ToLookup(
            pickup => queue.Pickups.Contains(pickup.Rider.Location),
            pickup => pickup.Driver.Location == queue.Lot.Middle
        );
        Assert.InRange(fromLot[true].Count(isFromLot => isFromLot), 70, 100);
        Assert.DoesNotContain(true, fromLot[false]);
        Assert.NotEmpty(fromLot[false]);

        static TripRequest Trip(int number)
        {
            var (from, to) = number % 2 == 0 ? (At(0), At(-3)) : (At(-3), At(0));
            return new TripRequest(number * 30_000_000L, from, to, Seconds: 360, Fare: 12);
        }

        static Place At(double km) => new(MapEvents.Km(km).Latitude, -74);
    }
}
