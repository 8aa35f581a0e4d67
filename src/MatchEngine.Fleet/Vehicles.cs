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
    private static readonly long DriverLife = MarketClock.ToMicroseconds(Market.MaxDurationSeconds);

    private readonly Scenario _scenario;
    private readonly ITravel _travel;
    private readonly long _parkedFixMicroseconds;
    private readonly long _cruisingFixMicroseconds;
    private readonly Dictionary<string, Vehicle> _idle = [];
    private readonly PriorityQueue<(Vehicle Vehicle, int Version), long> _schedule = new();
    private readonly double[] _cruiseSeconds;
    private int _jobCount;

    public Vehicles(Scenario scenario)
    {
        var trips = scenario.Trips;
        _scenario = scenario;
        _travel = scenario.Roads is { } roads ? new RoadTravel(roads) : new StraightTravel(scenario.Map.MinutesPerKm);
        _parkedFixMicroseconds = MarketClock.ToMicroseconds(ShareOfStaleTime * scenario.Map.StaleAfterSeconds);
        _cruisingFixMicroseconds = Math.Min(MarketClock.ToMicroseconds(CruisingFixSeconds), _parkedFixMicroseconds);
        _cruiseSeconds = new double[trips.Count];

        var meanSeconds = trips.Average(trip => trip.Seconds);
        for (var car = 0; car < scenario.Cars; car++)
        {
            var random = scenario.RandomOf(RandomStream.Car, car);
            var place = trips[(int)(random.NextDouble() * trips.Count)].Dropoff;
            var start = trips[0].TimeMicroseconds + MarketClock.ToMicroseconds(random.NextDouble() * meanSeconds);
            var vehicle = new Vehicle(Drive.Parked(place, start), new FastRandom((long)random.NextBits()));
            StayUntil(vehicle, VehicleState.OffDuty, start);
        }
    }

    public long NextTimeMicroseconds => _schedule.TryPeek(out _, out var time) ? time : MarketClock.Never;

    /// <summary>For each trip, how long idle cars have driven toward its pickup point by this time.</summary>
    public double[] CruiseSecondsBy(long timeMicroseconds)
    {
        double[] seconds = [.. _cruiseSeconds];
        foreach (var vehicle in _idle.Values)
        {
            if (vehicle.GoalRider is { } rider)
            {
                seconds[rider] += vehicle.Drive.SecondsDrivenBy(timeMicroseconds);
            }
        }

        return seconds;
    }

    /// <summary>From where the car truly is, which may not be where its last fix was.</summary>
    public double PickupSeconds(string driverJobId, int rider, long timeMicroseconds)
    {
        var place = _idle[driverJobId].Drive.PlaceAt(timeMicroseconds);
        return _travel.Seconds(place, _scenario.Trips[rider].Pickup, timeMicroseconds);
    }

    public void Fetch(string driverJobId, int rider, long matchMicroseconds, long pickupMicroseconds)
    {
        var vehicle = _idle[driverJobId];
        _idle.Remove(driverJobId);
        EndCruise(vehicle, matchMicroseconds);
        vehicle.Rider = rider;
        StayUntil(vehicle, VehicleState.Fetching, pickupMicroseconds);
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
                BecomeFree(vehicle, time, events);
                break;
            case VehicleState.Parked:
                StartCruise(vehicle, requests, time);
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
            case VehicleState.Carrying:
                DropOff(vehicle, time, events);
                BecomeFree(vehicle, time, events);
                break;
        }
    }

    private void BecomeFree(Vehicle vehicle, long time, List<TimedEvent> events)
    {
        vehicle.JobId = string.Create(CultureInfo.InvariantCulture, $"d{_jobCount}");
        _jobCount++;
        _idle.Add(vehicle.JobId, vehicle);
        Park(vehicle, time);
        Schedule(vehicle, vehicle.NextChangeMicroseconds);
        var arrival = JobEvent.Arrival(vehicle.JobId, MapSettings.DriverClass) with
        {
            Map = new MapDetails(vehicle.Drive.To),
            TimeToLiveMicroseconds = DriverLife,
        };
        events.Add(new TimedEvent(arrival, time));
    }

    private void Park(Vehicle vehicle, long time)
    {
        var patienceMinutes = vehicle.Random.NextExponential() * _scenario.Map.DriverPatienceMinutes;
        vehicle.State = VehicleState.Parked;
        vehicle.NextChangeMicroseconds = time + MarketClock.ToMicroseconds(patienceMinutes * 60);
    }

    private void StartCruise(Vehicle vehicle, int requests, long time)
    {
        var place = vehicle.Drive.To;
        var goal = 0;
        var leastKm = double.PositiveInfinity;
        for (var draw = 0; draw < RequestsDrawn; draw++)
        {
            var rider = requests - 1 - (int)(vehicle.Random.NextDouble() * Math.Min(requests, RecentRequests));
            var km = place.KmTo(_scenario.Trips[rider].Pickup);
            if (km < leastKm)
            {
                goal = rider;
                leastKm = km;
            }
        }

        vehicle.GoalRider = goal;
        vehicle.Drive = _travel.StartDrive(place, _scenario.Trips[goal].Pickup, time);
        vehicle.State = VehicleState.Cruising;
        vehicle.NextChangeMicroseconds = vehicle.Drive.EndMicroseconds;
    }

    private void EndCruise(Vehicle vehicle, long time)
    {
        if (vehicle.GoalRider is { } rider)
        {
            _cruiseSeconds[rider] += vehicle.Drive.SecondsDrivenBy(time);
            vehicle.GoalRider = null;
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

    private void PickUp(Vehicle vehicle, long time, List<TimedEvent> events)
    {
        var noise = _scenario.RandomOf(RandomStream.TripTime, vehicle.Rider).NextNormal();
        var seconds = _travel.TripSeconds(_scenario.Trips[vehicle.Rider], time, noise);
        StayUntil(vehicle, VehicleState.Carrying, time + MarketClock.ToMicroseconds(seconds));
        events.Add(new TimedEvent(JobEvent.Report(JobEventKind.PickedUp, vehicle.JobId), time));
    }

    /// <summary>The car's later draws follow from this trip, so they are the same whichever car has made it.</summary>
    private void DropOff(Vehicle vehicle, long time, List<TimedEvent> events)
    {
        vehicle.Drive = Drive.Parked(_scenario.Trips[vehicle.Rider].Dropoff, time);
        vehicle.Random = _scenario.RandomOf(RandomStream.Dropoff, vehicle.Rider);
        events.Add(new TimedEvent(JobEvent.Report(JobEventKind.DroppedOff, vehicle.JobId), time));
    }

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
