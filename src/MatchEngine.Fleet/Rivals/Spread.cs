using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet.Rivals;

/// <summary>
/// Shares the free cars among squares, in proportion to their recent requests. A square spares the cars above its
/// share, and one that is under a part of its share wants cars at its latest pickup point.
/// </summary>
internal sealed class Spread(Scenario scenario, double partOfShare) : IAdviceGoals
{
    private const double SideKm = 1.2;
    private const double DecayMinutes = 40;

    private readonly Dictionary<Square, Demand> _demand = [];
    private int _requestsSeen;

    public (List<Goal> Goals, List<FreeCar> Spare) Choose(FleetWorld world, List<FreeCar> cars, List<FreeCar> advisable)
    {
        CountRequests(world.Requests);

        // All squares fade alike, so any time gives the same shares. At this one, they cannot all round to zero.
        var time = scenario.Trips[world.Requests - 1].TimeMicroseconds;
        var carsForRequest = cars.Count / _demand.Values.Sum(demand => RequestsAt(demand, time));
        var supply = cars.CountBy(SquareOf).ToDictionary();

        List<Goal> goals = [];
        foreach (var (square, demand) in _demand)
        {
            var wanted = (int)Math.Round((partOfShare * ShareOf(square)) - supply.GetValueOrDefault(square));
            if (wanted > 0)
            {
                goals.Add(new Goal(demand.LatestRider, scenario.Trips[demand.LatestRider].Pickup, wanted));
            }
        }

        var spare = advisable
            .GroupBy(SquareOf)
            .SelectMany(square => square.Take((int)Math.Round(supply[square.Key] - ShareOf(square.Key))));
        return (goals, [.. spare]);

        double ShareOf(Square square) =>
            _demand.TryGetValue(square, out var demand) ? carsForRequest * RequestsAt(demand, time) : 0;
    }

    private static Square SquareOf(FreeCar car) => Square.Of(car.Place, SideKm);

    private void CountRequests(int requests)
    {
        for (; _requestsSeen < requests; _requestsSeen++)
        {
            var trip = scenario.Trips[_requestsSeen];
            var square = Square.Of(trip.Pickup, SideKm);
            var earlier = _demand.TryGetValue(square, out var demand) ? RequestsAt(demand, trip.TimeMicroseconds) : 0;
            _demand[square] = new Demand(_requestsSeen, earlier + 1);
        }
    }

    private double RequestsAt(Demand demand, long time)
    {
        var minutes = MarketClock.ToMinutes(time - scenario.Trips[demand.LatestRider].TimeMicroseconds);
        return demand.Requests * Math.Exp(-minutes / DecayMinutes);
    }

    /// <param name="Requests">As they had faded when the latest rider came.</param>
    private readonly record struct Demand(int LatestRider, double Requests);
}
