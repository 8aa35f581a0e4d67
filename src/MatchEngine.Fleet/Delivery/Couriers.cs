using System.Globalization;
using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Fleet.Travel;

namespace MatchEngine.Fleet.Delivery;

/// <summary>The couriers of a <see cref="DeliveryWorld"/>: where each truly is, and what its app reports.</summary>
internal sealed class Couriers
{
    private const long MovingFixMicroseconds = 30_000_000;

    /// <summary>A plan and the truth round their times apart, so a pickup that is this late is on time.</summary>
    private const long RoundingMicroseconds = 1000;

    private readonly DeliveryScenario _scenario;
    private readonly OrderBook _orders;
    private readonly ITravel _travel;
    private readonly long _parkedFixMicroseconds;
    private readonly List<Courier> _onDuty = [];
    private readonly Dictionary<string, Courier> _byJobId = [];
    private readonly PriorityQueue<(Courier Courier, int Version), long> _schedule = new();
    private int _jobCount;

    public Couriers(DeliveryScenario scenario, OrderBook orders, long startMicroseconds)
    {
        _scenario = scenario;
        _orders = orders;
        _travel = ITravel.Of(scenario.Map, scenario.Roads);
        _parkedFixMicroseconds = Vehicles.ParkedFixMicroseconds(scenario.Map);
        foreach (var (index, shift) in scenario.Shifts.Index().Where(it => it.Item.EndMicroseconds > startMicroseconds))
        {
            var id = string.Create(CultureInfo.InvariantCulture, $"c{index}");
            var courier = new Courier(id, shift) { HeedsAdvice = DrawHeed(RandomStream.HeedAtStart, index) };
            Schedule(courier, Math.Max(shift.StartMicroseconds, startMicroseconds));
        }
    }

    public IReadOnlyList<Courier> OnDuty => _onDuty;

    public int PickupsAfterShift { get; private set; }

    /// <summary>The drives on advice that have ended.</summary>
    public double AdvisedSeconds { get; private set; }

    public long NextTimeMicroseconds => _schedule.TryPeek(out _, out var time) ? time : MarketClock.Never;

    /// <summary>Moves on the courier due at <see cref="NextTimeMicroseconds"/>, and adds what it reports.</summary>
    public void Advance(List<TimedEvent> events)
    {
        var time = NextTimeMicroseconds;
        var (courier, version) = _schedule.Dequeue();
        if (version != courier.Version)
        {
            return;
        }

        if (!courier.IsOnDuty)
        {
            Offer(courier, time, events);
        }
        else if (courier.Run.IsEmpty)
        {
            EndDrive(courier, time);
            courier.IsOnDuty = false;
            _onDuty.Remove(courier);
            events.Add(new TimedEvent(JobEvent.Abandonment(courier.JobId), time));
        }
        else
        {
            StartService(courier, time, events);
        }
    }

    /// <summary>Call this just before each round.</summary>
    public void SendFixes(long timeMicroseconds, List<TimedEvent> events)
    {
        foreach (var courier in _onDuty)
        {
            var mayBeStale = timeMicroseconds - courier.LastSent.TimeMicroseconds >= _parkedFixMicroseconds;
            if (!mayBeStale && timeMicroseconds - courier.LastMovingFixMicroseconds < MovingFixMicroseconds)
            {
                continue;
            }

            var place = courier.Drive.PlaceAt(timeMicroseconds);
            var hasMoved = place != courier.LastSent.Place;
            if (hasMoved)
            {
                courier.LastMovingFixMicroseconds = timeMicroseconds;
            }

            if (hasMoved || mayBeStale)
            {
                SendMove(courier, new MapChange(place), timeMicroseconds, events);
            }
        }
    }

    /// <summary>Gives a courier an order, and sends it again with its new run.</summary>
    /// <param name="stops">The new run. Those that the courier has started since the match are passed over.</param>
    /// <param name="events">Gets the arrival, which follows the match at once.</param>
    public void Assign(
        string jobId,
        string orderJobId,
        IEnumerable<(string JobId, StopKind Kind)> stops,
        long timeMicroseconds,
        List<TimedEvent> events
    )
    {
        var courier = _byJobId[jobId];
        var before = courier.Run.Stops;
        var after = stops
            .Select(stop => _orders.StopOf(stop.JobId, stop.Kind))
            .Where(stop => stop.JobId == orderJobId || before.Contains(stop));
        courier.Duty = courier.Duty with { Run = new Run([.. after]) };
        if (
            courier.Run.Stops.Length != before.Length + 2
            || (before is [var first, ..] && first != courier.Run.Stops[0])
        )
        {
            throw new InvalidOperationException($"The match of {orderJobId} does not keep the run of {jobId}.");
        }

        if (before.IsEmpty)
        {
            EndDrive(courier, timeMicroseconds);
            DriveToFirstStop(courier, timeMicroseconds);
        }

        OfferAgain(jobId, timeMicroseconds, events);
    }

    /// <summary>Sends a courier under a new job id, right after a match at this time.</summary>
    public void OfferAgain(string jobId, long timeMicroseconds, List<TimedEvent> events) =>
        Offer(_byJobId[jobId], timeMicroseconds + 1, events);

    /// <returns>Whether the courier heeds it, and sets out as soon as it is free.</returns>
    public bool Advise(string jobId, Place destination, long timeMicroseconds)
    {
        if (_byJobId.GetValueOrDefault(jobId) is not { IsOnDuty: true, HeedsAdvice: true, Run.IsEmpty: true } courier)
        {
            return false;
        }

        EndDrive(courier, timeMicroseconds);
        StartDrive(courier, destination, order: Math.Max(_orders.Placed - 1, 0), timeMicroseconds);
        return true;
    }

    /// <summary>Counts the driving of those who are still on their way as the replay ends.</summary>
    public void Stop(long timeMicroseconds) => _onDuty.ForEach(courier => EndDrive(courier, timeMicroseconds));

    private static bool AreOnePlace(Place one, Place other) => new Waypoint(one).IsAt(new Waypoint(other));

    /// <summary>How many of a run's first stops share one service.</summary>
    private static int StopsInService(Run run)
    {
        var stops = run.Stops;
        var count = 1;
        while (
            count < stops.Length
            && (stops[0].Kind, stops[count].Kind) == (StopKind.Pickup, StopKind.Pickup)
            && AreOnePlace(stops[count - 1].Location, stops[count].Location)
        )
        {
            count++;
        }

        return count;
    }

    private static void SendMove(Courier courier, MapChange change, long time, List<TimedEvent> events)
    {
        courier.LastSent = (change.Location!.Value, time);
        events.Add(new TimedEvent(JobEvent.Move(courier.JobId, JobEvent.NoClass) with { MapChange = change }, time));
    }

    private bool DrawHeed(RandomStream stream, int index) =>
        new FastRandom(_scenario.Seed, (long)stream, index).NextDouble() < _scenario.HeedShare;

    private void Offer(Courier courier, long time, List<TimedEvent> events)
    {
        if (!courier.IsOnDuty)
        {
            courier.IsOnDuty = true;
            _onDuty.Add(courier);
        }

        _byJobId.Remove(courier.JobId);
        courier.JobId = string.Create(CultureInfo.InvariantCulture, $"{courier.Id}-{_jobCount}");
        _jobCount++;
        _byJobId.Add(courier.JobId, courier);
        var arrival = JobEvent.Arrival(courier.JobId, MapSettings.DriverClass) with
        {
            ParticipantId = courier.Id,
            Map = courier.DetailsAt(time),
            TimeToLiveMicroseconds = Vehicles.DriverLife,
        };
        courier.LastSent = (arrival.Map.Location, time);
        events.Add(new TimedEvent(arrival, time));
        ScheduleNext(courier, time);
    }

    private void StartService(Courier courier, long time, List<TimedEvent> events)
    {
        var stops = courier.Run.Stops;
        var count = StopsInService(courier.Run);
        var isPickup = stops[0].Kind == StopKind.Pickup;
        EndDrive(courier, time);
        foreach (var stop in stops.AsSpan(0, count))
        {
            var kind = isPickup ? JobEventKind.PickedUp : JobEventKind.DroppedOff;
            events.Add(new TimedEvent(JobEvent.Report(kind, stop.JobId), time));
        }

        if (!isPickup)
        {
            var order = OrderBook.IndexOf(stops[0].JobId);
            _orders.End(order, OrderState.Delivered, time);
            courier.HeedsAdvice = DrawHeed(RandomStream.HeedAfterTrip, order);
        }
        else if (time > courier.Shift.EndMicroseconds + RoundingMicroseconds)
        {
            PickupsAfterShift += count;
        }

        var seconds = isPickup ? _scenario.Map.PickupSeconds : _scenario.Map.DropoffSeconds;
        courier.FreeMicroseconds = time + MarketClock.ToMicroseconds(seconds);
        courier.Duty = courier.Duty with { Run = new Run(stops[count..]) };
        courier.Drive = Drive.Parked(stops[count - 1].Location, time);
        var change = new MapChange(courier.Drive.To, Trip: null, courier.FreeMicroseconds) { Run = courier.Run };
        SendMove(courier, change, time, events);
        if (!courier.Run.IsEmpty)
        {
            DriveToFirstStop(courier, time);
        }

        ScheduleNext(courier, time);
    }

    private void DriveToFirstStop(Courier courier, long time)
    {
        var stop = courier.Run.Stops[0];
        StartDrive(courier, stop.Location, OrderBook.IndexOf(stop.JobId), time);
    }

    private void StartDrive(Courier courier, Place destination, int order, long time)
    {
        var from = courier.Drive.PlaceAt(time);
        var start = Math.Max(time, courier.FreeMicroseconds);
        courier.DrivesFor = (order, IsAdvised: courier.Run.IsEmpty);
        courier.Drive = AreOnePlace(from, destination)
            ? Drive.Parked(destination, start)
            : _travel.StartDrive(from, destination, start);
    }

    private void EndDrive(Courier courier, long time)
    {
        if (courier.DrivesFor is var (order, isAdvised))
        {
            var seconds = courier.Drive.SecondsDrivenBy(time);
            _orders.AddDriving(order, seconds);
            AdvisedSeconds += isAdvised ? seconds : 0;
            courier.DrivesFor = null;
        }
    }

    /// <summary>The start of its next service, or with no stop the end of its shift.</summary>
    private void ScheduleNext(Courier courier, long earliest)
    {
        if (courier.Run.IsEmpty)
        {
            Schedule(courier, Math.Max(courier.Shift.EndMicroseconds, earliest));
            return;
        }

        var ready = courier.Run.Stops.Take(StopsInService(courier.Run)).Max(stop => stop.ReadyMicroseconds);
        Schedule(courier, Math.Max(Math.Max(courier.Drive.EndMicroseconds, ready ?? earliest), earliest));
    }

    private void Schedule(Courier courier, long time)
    {
        courier.Version++;
        _schedule.Enqueue((courier, courier.Version), time);
    }
}
