using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Fleet.Travel;

namespace MatchEngine.Fleet.Rivals;

/// <summary>
/// The advice of <c>batch-full</c>. Once a minute it sends spare cars to its rule's goals, by an optimal assignment on
/// the true travel times. It reads the world itself, and so knows who has heeded.
/// </summary>
internal sealed class Adviser(Scenario scenario, AdviceRule rule)
{
    private const long PeriodMicroseconds = TimeSpan.MicrosecondsPerMinute;
    private const long SoonMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    private readonly IAdviceGoals _goals = rule.SpreadPercent is { } percent
        ? new Spread(scenario, percent / 100.0)
        : new Chase(scenario);
    private readonly ITravel _travel = scenario.CreateTravel();
    private readonly Dictionary<string, long> _lastAdvised = [];
    private long _nextRound = long.MinValue;

    /// <summary>Call this after each step, once the world has been told of its matches.</summary>
    public void AdviseIfDue(FleetWorld world)
    {
        var time = world.TimeMicroseconds;
        if (time < _nextRound || world.Requests == 0)
        {
            return;
        }

        _nextRound = MarketClock.RoundUp(time + 1, PeriodMicroseconds);
        var cars = world.CarsFreeBy(time + SoonMicroseconds);
        var advisable = cars.Where(car => car.IsUnoccupied && LastAdviceOf(car) <= time - Advice.PauseMicroseconds);
        var (goals, spare) = _goals.Choose(world, cars, [.. advisable.OrderBy(LastAdviceOf)]);
        foreach (var (car, goal) in Assign(spare, goals, time))
        {
            _lastAdvised[car.DriverId] = time;
            if (world.NoteAdvice(car.JobId, goal.Place))
            {
                _goals.NoteSent(goal);
            }
        }
    }

    private long LastAdviceOf(FreeCar car) => _lastAdvised.GetValueOrDefault(car.DriverId, long.MinValue);

    /// <summary>As many pairs within reach as there can be, with the least driving in all.</summary>
    private IEnumerable<(FreeCar Car, Goal Goal)> Assign(List<FreeCar> cars, List<Goal> goals, long time)
    {
        if (cars.Count == 0 || goals.Count == 0)
        {
            return [];
        }

        var reachSeconds = rule.ReachMinutes * 60;
        var seconds = _travel.Table(
            [.. cars.Select(car => car.Place)],
            [.. goals.Select(goal => goal.Place)],
            reachSeconds,
            time
        );
        int[] goalOfSlot =
        [
            .. goals.SelectMany((goal, index) => Enumerable.Repeat(index, Math.Min(goal.Cars, cars.Count))),
        ];
        var weightOfPair = reachSeconds * (cars.Count + 1);
        List<Edge> edges = [];
        foreach (var (slot, goal) in goalOfSlot.Index())
        {
            for (var car = 0; car < cars.Count; car++)
            {
                if (seconds[car, goal] <= reachSeconds)
                {
                    edges.Add(new Edge(slot, car, weightOfPair - seconds[car, goal]));
                }
            }
        }

        return new Assignment(edges, goalOfSlot.Length, cars.Count)
            .Solve()
            .Select(edge => (cars[edges[edge].Column], goals[goalOfSlot[edges[edge].Row]]));
    }
}
