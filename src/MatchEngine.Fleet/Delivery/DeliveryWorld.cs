using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet.Delivery;

/// <summary>
/// The orders and couriers of a scenario. It gives out, a round at a time, the events that a backend would send. It is
/// told only of matches, with the order of their stops, and of advice. So the same world can be dispatched in this
/// process or by an engine, and no estimate of a dispatcher can become the truth. Not thread-safe.
/// </summary>
public sealed class DeliveryWorld
{
    private readonly DeliveryScenario _scenario;
    private readonly long _roundMicroseconds;

    /// <summary>The accepts and arrivals that follow the matches of the last step.</summary>
    private readonly List<TimedEvent> _answers = [];
    private int _adviceGiven;
    private int _adviceHeeded;

    public DeliveryWorld(DeliveryScenario scenario)
    {
        _scenario = scenario;
        _roundMicroseconds = MarketClock.ToMicroseconds(scenario.Map.RoundSeconds);
        Orders = new OrderBook(scenario);
        Couriers = new Couriers(scenario, Orders, scenario.Orders[0].TimeMicroseconds);
        TimeMicroseconds = scenario.Orders[0].TimeMicroseconds - 1;
    }

    /// <summary>The end of the last step.</summary>
    public long TimeMicroseconds { get; private set; }

    /// <summary>Every order has been delivered or lost.</summary>
    public bool IsOver => Orders.HaveAllEnded;

    /// <summary>It may be read at any time.</summary>
    public DeliveryResult Result =>
        new(_scenario, Orders.CopyResults())
        {
            Advice = new AdviceTotals(_adviceGiven, _adviceHeeded, Couriers.AdvisedSeconds),
            PickupsAfterShift = Couriers.PickupsAfterShift,
        };

    internal OrderBook Orders { get; }

    internal Couriers Couriers { get; }

    private long NextTime => Math.Min(Orders.NextTimeMicroseconds, Couriers.NextTimeMicroseconds);

    /// <summary>Gives the events up to the next round that could matter, in order, and then a tick.</summary>
    public void Step(List<TimedEvent> events)
    {
        var next = Couriers.OnDuty.Count > 0 ? TimeMicroseconds + 1 : NextTime;
        TimeMicroseconds = MarketClock.RoundUp(next, _roundMicroseconds);
        events.Clear();
        events.AddRange(_answers);
        _answers.Clear();
        for (var time = NextTime; time <= TimeMicroseconds; time = NextTime)
        {
            if (time == Orders.NextTimeMicroseconds)
            {
                Orders.Advance(events);
            }
            else
            {
                Couriers.Advance(events);
            }
        }

        Couriers.SendFixes(TimeMicroseconds, events);
        events.Add(new TimedEvent(JobEvent.Tick, TimeMicroseconds));
        if (IsOver)
        {
            Couriers.Stop(TimeMicroseconds);
        }
    }

    /// <summary>Call this for each match, before the next step. It applies as the step ends.</summary>
    /// <param name="stops">The courier's whole new run.</param>
    public void NoteMatch(string orderJobId, string courierJobId, IEnumerable<(string JobId, StopKind Kind)> stops)
    {
        if (_scenario.Map.OfferSeconds is not null)
        {
            _answers.Add(new TimedEvent(JobEvent.Report(JobEventKind.Accept, courierJobId), TimeMicroseconds + 1));
        }

        if (Orders.TryAssign(OrderBook.IndexOf(orderJobId)))
        {
            Couriers.Assign(courierJobId, orderJobId, stops, TimeMicroseconds, _answers);
        }
        else
        {
            Couriers.OfferAgain(courierJobId, TimeMicroseconds, _answers);
        }
    }

    /// <summary>Call this for each advice, in its turn among the matches. It applies as the step ends.</summary>
    /// <returns>Whether the courier heeds it. The dispatcher must not be told.</returns>
    public bool NoteAdvice(string courierJobId, Place destination)
    {
        var heeds = Couriers.Advise(courierJobId, destination, TimeMicroseconds);
        _adviceGiven++;
        _adviceHeeded += heeds ? 1 : 0;
        return heeds;
    }
}
