using System.Globalization;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet;

/// <summary>An event, and when it happens.</summary>
public readonly record struct TimedEvent(JobEvent Event, long TimeMicroseconds);

/// <summary>
/// The riders and cars of a scenario. It gives out, one step at a time, the events that a backend would send, and is
/// told only who was matched when, and who was sent where. So the same world can be dispatched in this process or by an
/// engine, and no estimate of a dispatcher can become the truth. Not thread-safe.
/// </summary>
public sealed class FleetWorld
{
    /// <summary>A rider who is matched cancels at once with this chance for each minute until the pickup.</summary>
    public const double CancelChancePerMinute = 0.015;

    /// <summary>
    /// A car comes back in the next step at the earliest. So in a market with slow rounds, steps as long as those would
    /// keep cars from a rival with quick ones.
    /// </summary>
    private const double LongestStepSeconds = 2;

    /// <summary>Advice may come while no rider waits, and its driver must not get it much later.</summary>
    private const long LongestAdvisedStepMicroseconds = 10_000_000;

    private readonly Scenario _scenario;
    private readonly Vehicles _vehicles;
    private readonly long _stepMicroseconds;
    private readonly long _endMicroseconds;
    private readonly RiderResult[] _riders;
    private readonly HashSet<int> _waitingRiders = [];
    private readonly PriorityQueue<int, long> _givingUp = new();

    /// <summary>The cancels and accepts that follow the matches of the last step.</summary>
    private readonly List<JobEvent> _answers = [];
    private int _nextTrip;
    private int _adviceGiven;
    private int _adviceHeeded;

    public FleetWorld(Scenario scenario)
    {
        _scenario = scenario;
        _vehicles = new Vehicles(scenario);

        // An offer is accepted as the next step starts, and must not have run out by then.
        var longestStepSeconds = Math.Min(LongestStepSeconds, Map.OfferSeconds ?? LongestStepSeconds);
        _stepMicroseconds = MarketClock.ToMicroseconds(Math.Min(Map.RoundSeconds, longestStepSeconds));
        _endMicroseconds = scenario.Trips[^1].TimeMicroseconds;
        _riders = new RiderResult[scenario.Trips.Count];
        TimeMicroseconds = scenario.Trips[0].TimeMicroseconds - 1;
    }

    /// <summary>The end of the last step.</summary>
    public long TimeMicroseconds { get; private set; }

    public bool IsOver => TimeMicroseconds >= _endMicroseconds;

    /// <summary>The riders who have come so far. One who still waits counts as lost, after all its patience.</summary>
    public FleetResult Result =>
        new(
            _scenario with
            {
                Trips = _scenario.Trips[.._nextTrip],
            },
            _riders[.._nextTrip],
            _vehicles.CruiseSecondsBy(TimeMicroseconds)[.._nextTrip]
        )
        {
            Advice = new AdviceTotals(_adviceGiven, _adviceHeeded, _vehicles.AdvisedSecondsBy(TimeMicroseconds)),
        };

    /// <summary>How many riders have come so far.</summary>
    internal int Requests => _nextTrip;

    private MapSettings Map => _scenario.Map;

    private long NextRequestTime =>
        _nextTrip < _riders.Length ? _scenario.Trips[_nextTrip].TimeMicroseconds : MarketClock.Never;

    private long NextGivingUpTime => _givingUp.TryPeek(out _, out var time) ? time : MarketClock.Never;

    private long NextTime => Math.Min(Math.Min(NextRequestTime, NextGivingUpTime), _vehicles.NextTimeMicroseconds);

    /// <summary>Gives the events up to the end of the next step that could matter, in order, and then a tick.</summary>
    public void Step(List<TimedEvent> events)
    {
        var start = TimeMicroseconds + 1;
        var next = _waitingRiders.Count > 0 || _answers.Count > 0 ? start : NextTime;
        if (Map.Reposition)
        {
            next = Math.Min(next, MarketClock.RoundUp(start, LongestAdvisedStepMicroseconds));
        }

        TimeMicroseconds = MarketClock.RoundUp(next, _stepMicroseconds);
        events.Clear();
        foreach (var answer in _answers)
        {
            events.Add(new TimedEvent(answer, start));
        }

        _answers.Clear();
        for (var time = NextTime; time <= TimeMicroseconds; time = NextTime)
        {
            if (time == NextRequestTime)
            {
                Request(events);
            }
            else if (time == NextGivingUpTime)
            {
                GiveUp(_givingUp.Dequeue(), time, events);
            }
            else
            {
                _vehicles.Advance(_nextTrip, events);
            }
        }

        events.Add(new TimedEvent(JobEvent.Tick, TimeMicroseconds));
    }

    /// <summary>Call this for each match, before the next step.</summary>
    public void NoteMatch(string riderJobId, string driverJobId, long timeMicroseconds)
    {
        var rider = int.Parse(riderJobId.AsSpan(1), CultureInfo.InvariantCulture);
        var waitSeconds = (timeMicroseconds - _scenario.Trips[rider].TimeMicroseconds) / 1e6;
        var (busySeconds, drivingSeconds) = _vehicles.PickupSeconds(driverJobId, rider, timeMicroseconds);
        var pickupSeconds = busySeconds + drivingSeconds;
        _waitingRiders.Remove(rider);
        if (_scenario.RandomOf(RandomStream.Cancel, rider).NextDouble() < CancelChancePerMinute * pickupSeconds / 60)
        {
            _riders[rider] = new RiderResult(IsServed: false, waitSeconds, PickupSeconds: 0) { HasCancelled = true };
            _answers.Add(JobEvent.Decline(riderJobId) with { Leaves = true });
            return;
        }

        _riders[rider] = new RiderResult(IsServed: true, waitSeconds, pickupSeconds) { BusySeconds = busySeconds };
        var pickup = Math.Max(timeMicroseconds + MarketClock.ToMicroseconds(pickupSeconds), TimeMicroseconds + 1);
        _vehicles.Fetch(driverJobId, rider, timeMicroseconds, pickup);
        if (Map.OfferSeconds is not null)
        {
            _answers.Add(JobEvent.Report(JobEventKind.Accept, driverJobId));
        }
    }

    /// <summary>Call this for each advice, in its turn among the matches. It applies as the step ends.</summary>
    /// <returns>Whether the driver heeds it. The engine's dispatcher must not be told.</returns>
    public bool NoteAdvice(string driverJobId, Place destination)
    {
        var heeds = _vehicles.Advise(driverJobId, destination, _nextTrip, TimeMicroseconds + 1);
        _adviceGiven++;
        _adviceHeeded += heeds ? 1 : 0;
        return heeds;
    }

    internal bool IsWaiting(int rider) => _waitingRiders.Contains(rider);

    internal bool IsServed(int rider) => _riders[rider].IsServed;

    internal List<FreeCar> CarsFreeBy(long laterMicroseconds) => _vehicles.FreeBy(laterMicroseconds, TimeMicroseconds);

    private static string RiderId(int rider) => string.Create(CultureInfo.InvariantCulture, $"r{rider}");

    /// <summary>A backend knows the destination and the fare, and not how long the trip will take.</summary>
    private void Request(List<TimedEvent> events)
    {
        var rider = _nextTrip;
        var trip = _scenario.Trips[rider];
        var patienceMinutes =
            _scenario.RandomOf(RandomStream.Rider, rider).NextExponential() * Map.RiderPatienceMinutes;
        var patienceSeconds = Math.Min(patienceMinutes * 60, Map.RiderTimeToLiveSeconds);
        var givesUp = trip.TimeMicroseconds + MarketClock.ToMicroseconds(patienceSeconds);
        _nextTrip++;
        _waitingRiders.Add(rider);
        _givingUp.Enqueue(rider, givesUp);
        _riders[rider] = new RiderResult(false, (Math.Min(givesUp, _endMicroseconds) - trip.TimeMicroseconds) / 1e6, 0);

        var details = new MapDetails(trip.Pickup)
        {
            Trip = new Trip(trip.Dropoff, trip.Fare, DurationMicroseconds: null),
        };
        var arrival = JobEvent.Arrival(RiderId(rider), MapSettings.RiderClass) with { Map = details };
        events.Add(new TimedEvent(arrival, trip.TimeMicroseconds));
    }

    private void GiveUp(int rider, long time, List<TimedEvent> events)
    {
        if (_waitingRiders.Remove(rider))
        {
            events.Add(new TimedEvent(JobEvent.Abandonment(RiderId(rider)), time));
        }
    }
}
