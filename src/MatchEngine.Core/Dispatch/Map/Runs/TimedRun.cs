using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Runs;

/// <summary>A driver's run as it will go from one moment on, if no order is added. Times are in minutes.</summary>
public sealed class TimedRun
{
    /// <summary>The end of the year 9999. No message or file can hold a later time.</summary>
    private const long LatestMicroseconds = 253_402_300_799_000_000;

    private readonly MapSettings _map;
    private readonly LegTimer _timer;
    private readonly Waypoint _location;
    private readonly Waypoint[] _stops;
    private readonly double[] _legs;
    private readonly Visit[] _visits;
    private readonly double[] _starts;

    /// <param name="earlier">Any earlier timing of the same driver. Its places are not worked out again.</param>
    public TimedRun(MapSettings map, MapDetails driver, LegTimer timer, long timeMicroseconds, TimedRun? earlier = null)
    {
        _map = map;
        _timer = timer;
        Driver = driver;
        TimeMicroseconds = timeMicroseconds;
        var stops = driver.Duty.Run.Stops;
        var hasStayed = earlier is not null && ReferenceEquals(earlier.Driver, driver);
        _location = hasStayed ? earlier!._location : new Waypoint(driver.Location, driver.HeadingDegrees);
        _stops =
            earlier?.Driver.Duty.Run.Stops == stops
                ? earlier._stops
                : [.. stops.Select(stop => new Waypoint(stop.Location))];
        _legs = new double[Count];
        _visits = new Visit[Count];
        _starts = new double[Count];
        var load = 0;
        var orders = 0;
        foreach (var (index, stop) in stops.Index())
        {
            _legs[index] = Leg(Before(index), _stops[index]);
            _visits[index] = ToVisit(stop.Kind, stop.Load, stop.ReadyMicroseconds);
            load += stop.Kind == StopKind.Pickup ? -stop.Load : stop.Load;
            orders += stop.Kind == StopKind.Pickup ? -1 : 1;
        }

        Outset = new Walk(driver.MinutesUntilReady(timeMicroseconds), load, orders);
        End = WalkAll(_legs, _visits, _starts);
    }

    public MapDetails Driver { get; }

    public long TimeMicroseconds { get; }

    public int Count => _stops.Length;

    /// <summary>When the driver is done with its last stop.</summary>
    public double FreeMinutes => End.Free;

    internal MapSettings Map => _map;

    internal Walk Outset { get; }

    internal Walk End { get; }

    internal double ShiftEndMinutes => MinutesUntil(Driver.Duty.ShiftEndMicroseconds) ?? double.PositiveInfinity;

    /// <summary>Where the driver is after so many of its stops.</summary>
    public Waypoint Before(int stop) => stop == 0 ? _location : _stops[stop - 1];

    /// <summary>When the service at a stop starts.</summary>
    public double StartMinutes(int stop) => _starts[stop];

    /// <summary>The whole run with the order in it.</summary>
    public RunPlan Plan(NewOrder order, in Insertion insertion)
    {
        var (pickup, dropoff) = VisitsOf(order);
        var stops = Driver
            .Duty.Run.Stops.Select((stop, index) => (stop.JobId, stop.Kind, At: _stops[index], Visit: _visits[index]))
            .ToList();
        stops.Insert(insertion.DropoffIndex, (order.JobId, StopKind.Dropoff, order.Dropoff, dropoff));
        stops.Insert(insertion.PickupIndex, (order.JobId, StopKind.Pickup, order.Pickup, pickup));
        double[] legs = [.. stops.Select((stop, index) => Leg(index == 0 ? _location : stops[index - 1].At, stop.At))];
        var starts = new double[stops.Count];
        WalkAll(legs, [.. stops.Select(stop => stop.Visit)], starts);
        return new RunPlan(
            [.. stops.Select((stop, index) => ToPlanned(stop.JobId, stop.Kind, starts[index]))],
            MarketClock.ToMicroseconds(60 * insertion.Driving),
            MarketClock.ToMicroseconds(60 * insertion.Delay)
        );
    }

    internal bool IsOf(MapDetails driver, LegTimer timer, long timeMicroseconds) =>
        TimeMicroseconds == timeMicroseconds && ReferenceEquals(Driver, driver) && _timer == timer;

    internal double LegTo(int stop) => _legs[stop];

    internal double Leg(Waypoint from, Waypoint to) =>
        from.IsAt(to) ? 0 : _timer(from, to, TimeMicroseconds) * Driver.Duty.PaceFactor;

    internal double TripMinutes(NewOrder order) => order.TripMinutes(_timer, TimeMicroseconds) * Driver.Duty.PaceFactor;

    /// <summary>An old stop, which a new order must not take past a limit that it would have met.</summary>
    internal Visit VisitOf(int stop, bool keepsDeadline)
    {
        var visit = _visits[stop];
        var deadline = keepsDeadline ? MinutesUntil(Driver.Duty.Run.Stops[stop].DeadlineMicroseconds) : null;
        return visit with { Latest = Math.Min(IfMet(deadline), IfMet(visit.IsPickup ? ShiftEndMinutes : null)) };

        double IfMet(double? limit) =>
            limit is { } latest && _starts[stop] <= latest + Walk.RoundingMinutes ? latest : double.PositiveInfinity;
    }

    internal (Visit Pickup, Visit Dropoff) VisitsOf(NewOrder order)
    {
        var load = order.Details.Cargo.Load;
        var pickup = ToVisit(StopKind.Pickup, load, order.Details.ReadyMicroseconds) with { Latest = ShiftEndMinutes };
        return (pickup, ToVisit(StopKind.Dropoff, load, readyMicroseconds: null));
    }

    internal double? MinutesUntil(long? microseconds) =>
        microseconds is { } time ? MarketClock.ToMinutes(time - TimeMicroseconds) : null;

    private PlannedStop ToPlanned(string jobId, StopKind kind, double start)
    {
        var doors = Driver.Duty.Run.Stops.Zip(_starts).Where(old => (old.First.JobId, old.First.Kind) == (jobId, kind));
        var delay = kind == StopKind.Dropoff ? doors.Sum(old => start - old.Second) : 0;
        return new PlannedStop(jobId, kind, TimeAfter(start))
        {
            DelayMicroseconds = MarketClock.ToMicroseconds(60 * delay),
        };
    }

    private long TimeAfter(double minutes) =>
        Math.Min(TimeMicroseconds + MarketClock.ToMicroseconds(60 * minutes), LatestMicroseconds);

    private Visit ToVisit(StopKind kind, int load, long? readyMicroseconds)
    {
        var isPickup = kind == StopKind.Pickup;
        var service = (isPickup ? _map.PickupSeconds : _map.DropoffSeconds) / 60;
        return new Visit(isPickup, load, MinutesUntil(readyMicroseconds) ?? 0, double.PositiveInfinity, service);
    }

    /// <param name="starts">Gets the start of each stop's service.</param>
    private Walk WalkAll(double[] legs, Visit[] visits, Span<double> starts)
    {
        var walk = Outset;
        var firstOfService = 0;
        for (var stop = 0; stop < visits.Length; stop++)
        {
            walk.Go(legs[stop], visits[stop]);
            firstOfService = walk.HasJoined ? firstOfService : stop;
            starts[firstOfService..(stop + 1)].Fill(walk.Start);
        }

        return walk;
    }
}
