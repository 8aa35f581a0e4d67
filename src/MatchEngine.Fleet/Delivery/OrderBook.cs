using System.Globalization;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet.Delivery;

/// <summary>The orders of a <see cref="DeliveryWorld"/>: when each is placed, and what becomes of it.</summary>
internal sealed class OrderBook(DeliveryScenario scenario)
{
    private readonly OrderResult[] _results = new OrderResult[scenario.Orders.Count];
    private readonly PriorityQueue<int, long> _losses = new();
    private readonly SortedSet<int> _waiting = [];
    private int _ended;

    /// <summary>How many have been placed so far.</summary>
    public int Placed { get; private set; }

    public bool HaveAllEnded => _ended == _results.Length;

    /// <summary>Those that have no courier yet, oldest first.</summary>
    public IReadOnlyCollection<int> Waiting => _waiting;

    public long NextTimeMicroseconds => Math.Min(NextOrderTime, NextLossTime);

    private long NextOrderTime =>
        Placed < _results.Length ? scenario.Orders[Placed].TimeMicroseconds : MarketClock.Never;

    private long NextLossTime => _losses.TryPeek(out _, out var time) ? time : MarketClock.Never;

    public static string JobIdOf(int order) => string.Create(CultureInfo.InvariantCulture, $"o{order}");

    public static int IndexOf(string jobId) => int.Parse(jobId.AsSpan(1), CultureInfo.InvariantCulture);

    public OrderResult[] CopyResults() => [.. _results];

    /// <summary>A backend knows the door and the fare, and not how long the way will take.</summary>
    public MapDetails DetailsOf(int index)
    {
        var order = scenario.Orders[index];
        return new MapDetails(order.Pickup)
        {
            Trip = new Trip(order.Dropoff, order.Fare, DurationMicroseconds: null),
            ReadyMicroseconds = order.ReadyMicroseconds,
            Cargo = Cargo.Usual with { DeadlineMicroseconds = DeadlineOf(index) },
        };
    }

    public RunStop StopOf(string jobId, StopKind kind)
    {
        var index = IndexOf(jobId);
        var order = scenario.Orders[index];
        return kind == StopKind.Pickup
            ? new RunStop(jobId, kind, order.Pickup) { ReadyMicroseconds = order.ReadyMicroseconds }
            : new RunStop(jobId, kind, order.Dropoff) { DeadlineMicroseconds = DeadlineOf(index) };
    }

    /// <summary>Places or loses the order that is due at <see cref="NextTimeMicroseconds"/>.</summary>
    public void Advance(List<TimedEvent> events)
    {
        var time = NextTimeMicroseconds;
        if (time == NextOrderTime)
        {
            var arrival = JobEvent.Arrival(JobIdOf(Placed), MapSettings.RiderClass) with { Map = DetailsOf(Placed) };
            events.Add(new TimedEvent(arrival, time));
            _results[Placed].State = OrderState.Waiting;
            _waiting.Add(Placed);
            _losses.Enqueue(Placed, DeliveryScenario.LossTimeOf(scenario.Orders[Placed]));
            Placed++;
            return;
        }

        var order = _losses.Dequeue();
        if (_waiting.Remove(order))
        {
            End(order, OrderState.Lost, time);
            events.Add(new TimedEvent(JobEvent.Abandonment(JobIdOf(order)), time));
        }
    }

    /// <returns>False if it was lost later in the step of its match.</returns>
    public bool TryAssign(int order)
    {
        if (!_waiting.Remove(order))
        {
            return false;
        }

        _results[order].State = OrderState.Assigned;
        return true;
    }

    public void AddDriving(int order, double seconds) => _results[order].DrivingSeconds += seconds;

    public void End(int order, OrderState state, long timeMicroseconds)
    {
        _results[order].State = state;
        _results[order].EndMicroseconds = timeMicroseconds;
        _ended++;
    }

    private long? DeadlineOf(int order) =>
        scenario.DeadlineMinutes is { } minutes
            ? scenario.Orders[order].TimeMicroseconds + MarketClock.ToMicroseconds(60 * minutes)
            : null;
}
