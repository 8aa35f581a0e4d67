using System.Globalization;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;

namespace MatchEngine.Fleet;

/// <summary>An event, and when it happens.</summary>
public readonly record struct TimedEvent(JobEvent Event, long TimeMicroseconds);

/// <summary>
/// The riders and cars of a scenario. It gives out their events one step at a time, and is told of the matches. So the
/// same world can be dispatched in this process, or by an engine. Not thread-safe.
/// </summary>
public sealed class FleetWorld
{
    /// <summary>A driver who has waited in vain tries the place of one of this many latest requests.</summary>
    private const int RecentRequests = 200;
    private const double LongestDriveKm = 4;

    /// <summary>
    /// A car comes back in the next step at the earliest. So in a market with slow rounds, steps as long as those would
    /// keep cars from a rival with quick ones.
    /// </summary>
    private const double LongestStepSeconds = 2;

    /// <summary>A driver's app would keep its job alive, so in a replay none expires.</summary>
    private static readonly long DriverLife = MarketClock.ToMicroseconds(Market.MaxDurationSeconds);

    private readonly Scenario _scenario;
    private readonly long _stepMicroseconds;
    private readonly long _endMicroseconds;
    private readonly RiderResult[] _riders;
    private readonly List<DriverWait> _driverWaits = [];
    private readonly PriorityQueue<ScheduledEvent, long> _schedule = new();
    private int _nextTrip;
    private int _waitingRiders;

    public FleetWorld(Scenario scenario)
    {
        var trips = scenario.Trips;
        _scenario = scenario;
        _stepMicroseconds = MarketClock.ToMicroseconds(Math.Min(scenario.Map.RoundSeconds, LongestStepSeconds));
        _endMicroseconds = trips[^1].TimeMicroseconds;
        _riders = new RiderResult[trips.Count];
        TimeMicroseconds = trips[0].TimeMicroseconds - 1;

        var meanSeconds = trips.Average(trip => trip.Seconds);
        for (var car = 0; car < scenario.Cars; car++)
        {
            var random = new FastRandom(scenario.Seed, (long)RandomStream.Car, car);
            var place = trips[(int)(random.NextDouble() * trips.Count)].Dropoff;
            var delay = MarketClock.ToMicroseconds(random.NextDouble() * meanSeconds);
            AddDriverWait(place, trips[0].TimeMicroseconds + delay, random.NextBits());
        }
    }

    private enum RandomStream
    {
        Car,
        Rider,
        Dropoff,
    }

    private enum EventKind
    {
        DriverArrives,
        DriverGivesUp,
        RiderGivesUp,
    }

    /// <summary>The end of the last step.</summary>
    public long TimeMicroseconds { get; private set; }

    public bool IsOver => TimeMicroseconds >= _endMicroseconds;

    /// <summary>The riders who have come so far. One who still waits counts as lost, after all its patience.</summary>
    public FleetResult Result => new(_scenario with { Trips = _scenario.Trips[.._nextTrip] }, _riders[.._nextTrip]);

    private MapSettings Map => _scenario.Map;

    /// <summary>Gives the events up to the end of the next step that could matter, in order, and then a tick.</summary>
    public void Step(List<TimedEvent> events)
    {
        var next = _waitingRiders > 0 ? TimeMicroseconds + 1 : Math.Min(NextRequestTime(), NextScheduledTime());
        var (steps, rest) = Math.DivRem(next, _stepMicroseconds);
        TimeMicroseconds = (rest > 0 ? steps + 1 : steps) * _stepMicroseconds;
        events.Clear();
        while (Math.Min(NextRequestTime(), NextScheduledTime()) <= TimeMicroseconds)
        {
            if (NextRequestTime() <= NextScheduledTime())
            {
                events.Add(Request());
            }
            else if (
                _schedule.TryDequeue(out var scheduled, out var time) && ToJobEvent(scheduled, time) is { } jobEvent
            )
            {
                events.Add(new TimedEvent(jobEvent, time));
            }
        }

        events.Add(new TimedEvent(JobEvent.Tick, TimeMicroseconds));
    }

    /// <summary>Call this for each match, before the next step.</summary>
    public void NoteMatch(string riderJobId, string driverJobId, long timeMicroseconds, long pickupMicroseconds)
    {
        var rider = IndexIn(riderJobId);
        var trip = _scenario.Trips[rider];
        if (GivingUpTime(rider) > TimeMicroseconds)
        {
            _waitingRiders--;
        }

        _riders[rider] = new RiderResult(
            true,
            (timeMicroseconds - trip.TimeMicroseconds) / 1e6,
            pickupMicroseconds / 1e6
        );

        // The driver may have given up later in the same step, and so be on its way to another place.
        var wait = _driverWaits[IndexIn(driverJobId)];
        wait.IsOver = true;
        if (wait.Next is not null)
        {
            wait.Next.IsOver = true;
        }

        var end = timeMicroseconds + pickupMicroseconds + MarketClock.ToMicroseconds(trip.Seconds);
        AddDriverWait(trip.Dropoff, end, new FastRandom(_scenario.Seed, (long)RandomStream.Dropoff, rider).NextBits());
    }

    private static int IndexIn(string jobId) => int.Parse(jobId.AsSpan(1), CultureInfo.InvariantCulture);

    private static string RiderId(int rider) => string.Create(CultureInfo.InvariantCulture, $"r{rider}");

    private static string DriverId(int wait) => string.Create(CultureInfo.InvariantCulture, $"d{wait}");

    private long NextRequestTime() =>
        _nextTrip < _riders.Length ? _scenario.Trips[_nextTrip].TimeMicroseconds : MarketClock.Never;

    private long NextScheduledTime() => _schedule.TryPeek(out _, out var time) ? time : MarketClock.Never;

    private long GivingUpTime(int rider)
    {
        var patience = new FastRandom(_scenario.Seed, (long)RandomStream.Rider, rider).NextExponential();
        var seconds = Math.Min(patience * Map.RiderPatienceMinutes * 60, Map.RiderTimeToLiveSeconds);
        return _scenario.Trips[rider].TimeMicroseconds + MarketClock.ToMicroseconds(seconds);
    }

    private TimedEvent Request()
    {
        var rider = _nextTrip;
        var trip = _scenario.Trips[rider];
        var givesUp = GivingUpTime(rider);
        _nextTrip++;
        _waitingRiders++;
        _schedule.Enqueue(new ScheduledEvent(EventKind.RiderGivesUp, rider), givesUp);
        _riders[rider] = new RiderResult(false, (Math.Min(givesUp, _endMicroseconds) - trip.TimeMicroseconds) / 1e6, 0);

        var details = new MapDetails(trip.Pickup)
        {
            Trip = new Trip(trip.Dropoff, trip.Fare, MarketClock.ToMicroseconds(trip.Seconds)),
        };
        var arrival = JobEvent.Arrival(RiderId(rider), MapSettings.RiderClass) with { Map = details };
        return new TimedEvent(arrival, trip.TimeMicroseconds);
    }

    /// <returns>Null if a match has come first.</returns>
    private JobEvent? ToJobEvent(ScheduledEvent scheduled, long time)
    {
        var index = scheduled.Index;
        if (scheduled.Kind == EventKind.RiderGivesUp)
        {
            if (_riders[index].IsServed)
            {
                return null;
            }

            _waitingRiders--;
            return JobEvent.Abandonment(RiderId(index));
        }

        var wait = _driverWaits[index];
        if (wait.IsOver)
        {
            return null;
        }

        var random = new FastRandom((long)wait.Seed);
        var patience = MarketClock.ToMicroseconds(random.NextExponential() * Map.DriverPatienceMinutes * 60);
        if (scheduled.Kind == EventKind.DriverArrives)
        {
            _schedule.Enqueue(new ScheduledEvent(EventKind.DriverGivesUp, index), time + patience);
            return JobEvent.Arrival(DriverId(index), MapSettings.DriverClass) with
            {
                Map = new MapDetails(wait.Place),
                TimeToLiveMicroseconds = DriverLife,
            };
        }

        var requestsAgo = (int)(random.NextDouble() * Math.Min(_nextTrip, RecentRequests));
        var target = _scenario.Trips[_nextTrip - 1 - requestsAgo].Pickup;
        var minutes = Math.Min(wait.Place.KmTo(target), LongestDriveKm) * Map.MinutesPerKm;
        wait.Next = AddDriverWait(target, time + MarketClock.ToMicroseconds(minutes * 60), random.NextBits());
        return JobEvent.Abandonment(DriverId(index));
    }

    private DriverWait AddDriverWait(Place place, long time, ulong seed)
    {
        var wait = new DriverWait(place, seed);
        _schedule.Enqueue(
            new ScheduledEvent(EventKind.DriverArrives, _driverWaits.Count),
            Math.Max(time, TimeMicroseconds + 1)
        );
        _driverWaits.Add(wait);
        return wait;
    }

    private readonly record struct ScheduledEvent(EventKind Kind, int Index);

    /// <summary>One wait of a car, which is one job.</summary>
    /// <param name="Seed">Seeds its draws. It follows from the trip before, whichever car has made that.</param>
    private sealed record DriverWait(Place Place, ulong Seed)
    {
        public bool IsOver { get; set; }

        /// <summary>Where the car drives when it gives up.</summary>
        public DriverWait? Next { get; set; }
    }
}
