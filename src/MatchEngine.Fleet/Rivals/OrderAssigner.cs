using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Travel;

namespace MatchEngine.Fleet.Rivals;

/// <summary>
/// The rounds of a <see cref="DeliveryRival"/>: an optimal assignment between all couriers on duty, busy or not, and
/// the orders that are ready soon. It reads the world itself, so it knows where each courier truly is. Its costs are in
/// minutes.
/// </summary>
internal sealed class OrderAssigner(DeliveryRival rival, DeliveryScenario scenario, DeliveryWorld world)
{
    private const double CostOfNoCourier = 150;

    /// <summary>So an order that is ready sooner goes first, where couriers are short.</summary>
    private const double CostOfMinuteUntilReady = 2;

    private readonly LegTimer _timer = TrueLegs.Of(scenario.Map, scenario.Roads);
    private readonly InsertionSearch _search = new();
    private readonly Dictionary<int, NewOrder> _orders = [];
    private readonly Dictionary<Courier, TimedRun> _runs = [];
    private readonly List<Edge> _edges = [];
    private readonly List<Insertion> _insertions = [];

    private long Time => world.TimeMicroseconds;

    public void RunRound()
    {
        NewOrder[] orders = [.. world.Orders.Waiting.Select(OrderOf).Where(IsOnOffer)];
        if (orders.Length == 0)
        {
            return;
        }

        Courier[] couriers = [.. world.Couriers.OnDuty.Where(courier => courier.Shift.EndMicroseconds >= Time)];
        var runs = Array.ConvertAll(couriers, RunOf);
        _edges.Clear();
        _insertions.Clear();
        for (var row = 0; row < orders.Length; row++)
        {
            for (var column = 0; column < runs.Length; column++)
            {
                if (Cheapest(runs[column], orders[row]) is var (insertion, cost))
                {
                    _edges.Add(new Edge(row, column, CostOfNoCourier - cost));
                    _insertions.Add(insertion);
                }
            }
        }

        foreach (var index in new Assignment(_edges, orders.Length, runs.Length).Solve())
        {
            var (row, column, _) = _edges[index];
            if (IsDue(_insertions[index], orders[row], runs[column]))
            {
                var stops = runs[column].Plan(orders[row], _insertions[index]).Stops;
                world.NoteMatch(orders[row].JobId, couriers[column].JobId, stops.Select(it => (it.JobId, it.Kind)));
                _orders.Remove(OrderBook.IndexOf(orders[row].JobId));
            }
        }
    }

    private bool IsOnOffer(NewOrder order) => order.Details.MinutesUntilReady(Time) <= MapSettings.OrderLeadMinutes;

    private NewOrder OrderOf(int index)
    {
        if (!_orders.TryGetValue(index, out var order))
        {
            order = new NewOrder(OrderBook.JobIdOf(index), world.Orders.DetailsOf(index));
            _orders.Add(index, order);
        }

        return order;
    }

    private TimedRun RunOf(Courier courier)
    {
        var run = new TimedRun(scenario.Map, courier.DetailsAt(Time), _timer, Time, _runs.GetValueOrDefault(courier));
        _runs[courier] = run;
        return run;
    }

    /// <returns>Null if no way to add the order is better than to leave it without a courier.</returns>
    private (Insertion Insertion, double Cost)? Cheapest(TimedRun run, NewOrder order)
    {
        (Insertion Insertion, double Cost)? best = null;
        foreach (var insertion in _search.Find(run, order))
        {
            var isAtEnd = insertion.PickupIndex == run.Count;
            if (isAtEnd || rival.Inserts)
            {
                var cost = CostOf(insertion, order, isAtEnd);
                if (cost < (best?.Cost ?? CostOfNoCourier))
                {
                    best = (insertion, cost);
                }
            }
        }

        return best;
    }

    private double CostOf(in Insertion insertion, NewOrder order, bool isAtEnd)
    {
        var ready = order.Details.MinutesUntilReady(Time);
        var trip = order.TripMinutes(_timer, Time);
        var earliestDoor = ready + (scenario.Map.PickupSeconds / 60) + trip;
        var waitForFood = isAtEnd ? Math.Max(ready - insertion.Reach, 0) : 0;
        return insertion.Delay
            + (insertion.Door - earliestDoor)
            + (OrderTotals.CostOfDrivingMinute * insertion.Driving)
            + (rival.TimePrice * (insertion.Busy - trip - waitForFood))
            + (CostOfMinuteUntilReady * ready);
    }

    /// <summary>
    /// A pair that is not due is left for the next round, when the order may find a better courier. A place inside a
    /// run is gone once the stop before it has started, while the place at its end stays open.
    /// </summary>
    private bool IsDue(in Insertion insertion, NewOrder order, TimedRun run)
    {
        var setsOut = Math.Max(order.Details.MinutesUntilReady(Time), insertion.Reach) - insertion.Approach;
        return setsOut <= rival.LeadMinutes
            || (insertion.PickupIndex < run.Count && insertion.StopBefore <= rival.LeadMinutes);
    }
}
