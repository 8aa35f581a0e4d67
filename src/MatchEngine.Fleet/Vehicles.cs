using System.Globalization;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Fleet.Travel;

namespace MatchEngine.Fleet;

/// <summary>The cars of a <see cref="FleetWorld"/>: where each truly is, and what its app reports.</summary>
internal sealed class Vehicles
{
    /// <summary>A driver who has waited in vain draws a few of the latest requests, and takes the nearest.</summary>
    private const int RecentRequests = 200;
    private const int RequestsDrawn = 3;
    private const double CruisingFixSeconds = 30;

    /// <summary>A job that has sent a fix must send the next before it is stale. It does after this share.</summary>
    private const double ShareOfStaleTime = 0.9;

    /// <summary>A driver's app would keep its job alive, so in a replay none expires.</summary>
    public static readonly long DriverLife = MarketClock.ToMicroseconds(Market.MaxDurationSeconds);

    private readonly Scenario _scenario;
    private readonly ITravel _travel;
    private readonly long _parkedFixMicroseconds;
    private readonly long _cruisingFixMicroseconds;
    private readonly List<Vehicle> _all = [];
    private readonly Dictionary<string, Vehicle> _onOffer = [];
    private readonly PriorityQueue<(Vehicle Vehicle, int Version), long> _schedule = new();
    private readonly double[] _cruiseSeconds;
    private double _advisedSeconds;
    private int _jobCount;

    public Vehicles(Scenario scenario)
    {
        var trips = scenario.Trips;
        _scenario = scenario;
        _travel = scenario.CreateTravel();
        _parkedFixMicroseconds = ParkedFixMicroseconds(scenario.Map);
        _cruisingFixMicroseconds = Math.Min(MarketClock.ToMicroseconds(CruisingFixSeconds), _parkedFixMicroseconds);
        _cruiseSeconds = new double[trips.Count];

        var meanSeconds = trips.Average(trip => trip.Seconds);
        for (var car = 0; car < scenario.Cars; car++)
        {
            var random = scenario.RandomOf(RandomStream.Car, car);
            var place = trips[(int)(random.NextDouble() * trips.Count)].Dropoff;
            var start = trips[0].TimeMicroseconds + MarketClock.ToMicroseconds(random.NextDouble() * meanSeconds);
            var vehicle = new Vehicle(
                string.Create(CultureInfo.InvariantCulture, $"car{car}"),
                Drive.Parked(place, start),
                new FastRandom((long)random.NextBits()),
                scenario.RandomOf(RandomStream.HeedAtStart, car)
            );
            _all.Add(vehicle);
            StayUntil(vehicle, VehicleState.OffDuty, start);
        }
    }

    public long NextTimeMicroseconds => _schedule.TryPeek(out _, out var time) ? time : MarketClock.Never;

    private QueueRules Queues => _scenario.Map.Queues;

    public static long ParkedFixMicroseconds(MapSettings map) =>
        MarketClock.ToMicroseconds(ShareOfStaleTime * map.StaleAfterSeconds);

    /// <summary>For each trip, the seconds of idle driving by this time that count with it.</summary>
    public double[] CruiseSecondsBy(long timeMicroseconds)
    {
        double[] seconds = [.. _cruiseSeconds];
        foreach (var vehicle in _onOffer.Values)
        {
            if (vehicle.Cruise is { } cruise)
            {
                seconds[cruise.Rider] += vehicle.Drive.SecondsDrivenBy(timeMicroseconds);
            }
        }

        return seconds;
    }

    /// <summary>The part of all idle driving by this time that followed advice.</summary>
    public double AdvisedSecondsBy(long timeMicroseconds) =>
        _advisedSeconds
        + _onOffer
            .Values.Where(vehicle => vehicle.Cruise is { IsAdvised: true })
            .Sum(vehicle => vehicle.Drive.SecondsDrivenBy(timeMicroseconds));

    /// <summary>The cars with no next ride that are idle now, or whose trip ends by a later time.</summary>
    public List<FreeCar> FreeBy(long laterMicroseconds, long timeMicroseconds)
    {
        List<FreeCar> cars = [];
        foreach (var vehicle in _all)
        {
            var isOnDuty = vehicle.State != VehicleState.OffDuty;
            if (isOnDuty && vehicle.NextRide is null && vehicle.FreeMicroseconds <= laterMicroseconds)
            {
                var isIdle = vehicle.State is VehicleState.Parked or VehicleState.Cruising;
                var isUnoccupied = isIdle && vehicle.Cruise is not { IsAdvised: true };
                var place = isUnoccupied ? vehicle.Drive.PlaceAt(timeMicroseconds) : vehicle.Drive.To;
                var isInLot = Queues.WithLotAt(place) is not null;
                cars.Add(new FreeCar(vehicle.DriverId, vehicle.JobId, place, isUnoccupied && !isInLot));
            }
        }

        return cars;
    }

    /// <summary>From where the car truly is, which may not be where its last fix was.</summary>
    /// <returns>The rest of the trip that it is on, and then the drive.</returns>
    public (double Busy, double Driving) PickupSeconds(string driverJobId, int rider, long timeMicroseconds)
    {
        var vehicle = _onOffer[driverJobId];
        var start = Math.Max(timeMicroseconds, vehicle.FreeMicroseconds);
        var driving = _travel.Seconds(vehicle.Drive.PlaceAt(start), _scenario.Trips[rider].Pickup, start);
        return ((start - timeMicroseconds) / 1e6, driving);
    }

    public void Fetch(string driverJobId, int rider, long matchMicroseconds, long pickupMicroseconds)
    {
        var vehicle = _onOffer[driverJobId];
        _onOffer.Remove(driverJobId);
        EndCruise(vehicle, matchMicroseconds);
        vehicle.NextRide = (rider, pickupMicroseconds);
        if (vehicle.State != VehicleState.Finishing)
        {
            StayUntil(vehicle, VehicleState.Fetching, pickupMicroseconds);
        }
    }

    /// <param name="requests">How many riders have come so far.</param>
    /// <returns>Whether the driver heeds it, and sets out at this time.</returns>
    public bool Advise(string driverJobId, Place destination, int requests, long timeMicroseconds)
    {
        var vehicle = _onOffer[driverJobId];
        if (vehicle.State == VehicleState.Finishing || !vehicle.HeedsAdvice)
        {
            return false;
        }

        EndCruise(vehicle, timeMicroseconds);
        StartCruise(vehicle, new Cruise(requests - 1, IsAdvised: true), destination, timeMicroseconds);
        Schedule(vehicle, timeMicroseconds);
        return true;
    }

    /// <summary>Moves on the car that is due at <see cref="NextTimeMicroseconds"/>, and adds what it reports.</summary>
    /// <param name="requests">How many riders have come so far.</param>
    public void Advance(int requests, List<TimedEvent> events)
    {
        var time = NextTimeMicroseconds;
        var (vehicle, version) = _schedule.Dequeue();
        if (version != vehicle.Version)
        {
            return;
        }

        if (time < vehicle.NextChangeMicroseconds)
        {
            SendFix(vehicle, time, events);
            return;
        }

        switch (vehicle.State)
        {
            case VehicleState.OffDuty:
                Offer(vehicle, time, events);
                BecomeFree(vehicle, requests, time);
                break;
            case VehicleState.Parked:
                var goal = DrawGoal(vehicle, requests);
                var pickup = _scenario.Trips[goal].Pickup;
                var destination = Queues.WithPickupAt(pickup)?.Lot.Middle ?? pickup;
                StartCruise(vehicle, new Cruise(goal, IsAdvised: false), destination, time);
                SendFix(vehicle, time, events);
                break;
            case VehicleState.Cruising:
                EndCruise(vehicle, time);
                Park(vehicle, time);
                SendFix(vehicle, time, events);
                break;
            case VehicleState.Fetching:
                PickUp(vehicle, time, events);
                break;
            case VehicleState.Carrying when time < vehicle.FreeMicroseconds:
                Offer(vehicle, time, events);
                StayUntil(vehicle, VehicleState.Finishing, vehicle.FreeMicroseconds);
                break;
            case VehicleState.Carrying:
                DropOff(vehicle, time, events);
                Offer(vehicle, time, events);
                BecomeFree(vehicle, requests, time);
                break;
            case VehicleState.Finishing:
                DropOff(vehicle, time, events);
                BecomeFree(vehicle, requests, time);
                break;
        }
    }

    /// <summary>Sends the car as a new job, at the place where it is or will be free.</summary>
    private void Offer(Vehicle vehicle, long time, List<TimedEvent> events)
    {
        vehicle.JobId = string.Create(CultureInfo.InvariantCulture, $"d{_jobCount}");
        _jobCount++;
        _onOffer.Add(vehicle.JobId, vehicle);
        var ready = vehicle.FreeMicroseconds > time ? vehicle.FreeMicroseconds : (long?)null;
        var arrival = JobEvent.Arrival(vehicle.JobId, MapSettings.DriverClass) with
        {
            ParticipantId = vehicle.DriverId,
            Map = new MapDetails(vehicle.Drive.To) { ReadyMicroseconds = ready },
            TimeToLiveMicroseconds = DriverLife,
        };
        events.Add(new TimedEvent(arrival, time));
    }

    private void BecomeFree(Vehicle vehicle, int requests, long time)
    {
        if (vehicle.NextRide is { } next)
        {
            StayUntil(vehicle, VehicleState.Fetching, Math.Max(next.PickupMicroseconds, time));
            return;
        }

        Park(vehicle, time);
        var place = vehicle.Drive.To;
        if (Queues.WithLotAt(place) is null && Queues.WithPickupAt(place) is { } queue)
        {
            // A driver who has brought a rider to an airport joins its line.
            StartCruise(vehicle, new Cruise(Math.Max(requests - 1, 0), IsAdvised: false), queue.Lot.Middle, time);
            Schedule(vehicle, time);
            return;
        }

        Schedule(vehicle, vehicle.NextChangeMicroseconds);
    }

    private void Park(Vehicle vehicle, long time)
    {
        var patienceMinutes = vehicle.Random.NextExponential() * _scenario.Map.DriverPatienceMinutes;
        vehicle.HeedsAdvice = vehicle.HeedRandom.NextDouble() < _scenario.HeedShare;
        vehicle.State = VehicleState.Parked;
        vehicle.NextChangeMicroseconds = time + MarketClock.ToMicroseconds(patienceMinutes * 60);
    }

    /// <returns>The rider to whose pickup point a driver goes who has waited in vain.</returns>
    private int DrawGoal(Vehicle vehicle, int requests)
    {
        var goal = 0;
        var leastKm = double.PositiveInfinity;
        for (var draw = 0; draw < RequestsDrawn; draw++)
        {
            var rider = requests - 1 - (int)(vehicle.Random.NextDouble() * Math.Min(requests, RecentRequests));
            var km = vehicle.Drive.To.KmTo(_scenario.Trips[rider].Pickup);
            if (km < leastKm)
            {
                goal = rider;
                leastKm = km;
            }
        }

        return goal;
    }

    private void StartCruise(Vehicle vehicle, Cruise cruise, Place destination, long time)
    {
        vehicle.Cruise = cruise;
        vehicle.Drive = _travel.StartDrive(vehicle.Drive.PlaceAt(time), destination, time);
        vehicle.State = VehicleState.Cruising;
        vehicle.NextChangeMicroseconds = vehicle.Drive.EndMicroseconds;
    }

    private void EndCruise(Vehicle vehicle, long time)
    {
        if (vehicle.Cruise is { } cruise)
        {
            var seconds = vehicle.Drive.SecondsDrivenBy(time);
            _cruiseSeconds[cruise.Rider] += seconds;
            _advisedSeconds += cruise.IsAdvised ? seconds : 0;
            vehicle.Cruise = null;
        }
    }

    private void SendFix(Vehicle vehicle, long time, List<TimedEvent> events)
    {
        var fix = JobEvent.Move(vehicle.JobId, JobEvent.NoClass) with
        {
            MapChange = new MapChange(vehicle.Drive.PlaceAt(time)),
        };
        events.Add(new TimedEvent(fix, time));
        var interval = vehicle.State == VehicleState.Cruising ? _cruisingFixMicroseconds : _parkedFixMicroseconds;
        Schedule(vehicle, Math.Min(time + interval, vehicle.NextChangeMicroseconds));
    }

    /// <summary>The car's later draws follow from this trip, so they are the same whichever car has made it.</summary>
    private void PickUp(Vehicle vehicle, long time, List<TimedEvent> events)
    {
        var rider = vehicle.NextRide!.Value.Rider;
        var noise = _scenario.RandomOf(RandomStream.TripTime, rider).NextNormal();
        var end = time + MarketClock.ToMicroseconds(_travel.TripSeconds(_scenario.Trips[rider], time, noise));
        vehicle.NextRide = null;
        vehicle.RideJobId = vehicle.JobId;
        vehicle.FreeMicroseconds = end;
        vehicle.Drive = Drive.Parked(_scenario.Trips[rider].Dropoff, end);
        vehicle.Random = _scenario.RandomOf(RandomStream.Dropoff, rider);
        vehicle.HeedRandom = _scenario.RandomOf(RandomStream.HeedAfterTrip, rider);
        var announcement = Math.Max(end - MarketClock.ToMicroseconds(_scenario.AnnounceMinutes * 60), time);
        StayUntil(vehicle, VehicleState.Carrying, announcement);
        events.Add(new TimedEvent(JobEvent.Report(JobEventKind.PickedUp, vehicle.RideJobId), time));
    }

    private static void DropOff(Vehicle vehicle, long time, List<TimedEvent> events) =>
        events.Add(new TimedEvent(JobEvent.Report(JobEventKind.DroppedOff, vehicle.RideJobId), time));

    /// <summary>The car is in this state, and silent, until this time.</summary>
    private void StayUntil(Vehicle vehicle, VehicleState state, long time)
    {
        vehicle.State = state;
        vehicle.NextChangeMicroseconds = time;
        Schedule(vehicle, time);
    }

    private void Schedule(Vehicle vehicle, long time)
    {
        vehicle.Version++;
        _schedule.Enqueue((vehicle, vehicle.Version), time);
    }
}
