using System.Runtime.Intrinsics;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>
/// What is going on in a map market: who waits where, how fast jobs come, where drivers are heading, and who has been
/// served. It starts from the market's remembered jobs, so a new owner knows all this from its first round.
/// </summary>
internal sealed class SupplyAndDemand
{
    /// <summary>An arrival counts for 1/e as much after this long.</summary>
    private const double ArrivalMemoryMinutes = 10;
    private const double DemandMemoryMinutes = 40;
    private const double ServiceMemoryMinutes = 60;

    /// <summary>After this long with no arrival anywhere, none is likely to come soon.</summary>
    private const long SilenceMicroseconds = 45_000_000;

    private readonly InboundDrivers _inbound;
    private readonly HashSet<PricedJob> _announced = [];
    private readonly (float Served, float Lost)[] _serviceByQuarter = new (float, float)[4];
    private readonly long _arrivalsAtStart;
    private long? _time;
    private long _lastArrival = long.MinValue;

    public SupplyAndDemand(MarketState state, Ending[] endings, MapSettings map, TripTimer timer)
    {
        Map = map;
        Neighbourhoods = new Neighbourhoods(Map);
        Advised = new AdvisedDrivers(Neighbourhoods);
        Trips = new RecentTrips(Map, timer);
        _inbound = new InboundDrivers(Neighbourhoods, Trips);
        _time = state.Totals.TimeMicroseconds;
        _arrivalsAtStart = state.Totals.Arrivals;

        var riders = endings.Select(RiderOf).Concat(state.Waiting(MapSettings.RiderClass)).OfType<WaitingJob>();
        foreach (
            var rider in riders
                .Where(job => job is { Side: Side.Left, Map: not null })
                .OrderBy(job => job.Seniority)
                .TakeLast(RecentTrips.Kept)
        )
        {
            Trips.Add(rider);
        }

        Array.ForEach(endings, Recall);
    }

    public MapSettings Map { get; }

    public Neighbourhoods Neighbourhoods { get; }

    public AdvisedDrivers Advised { get; }

    public RecentTrips Trips { get; }

    /// <summary>How often the counts have been brought up to the time.</summary>
    public int Refreshes { get; private set; }

    /// <summary>The time that the faded arrivals stand for. It grows to their memory as the market runs.</summary>
    public double MinutesCounted { get; private set; }

    /// <summary>The same for <see cref="Counted.Demand"/>.</summary>
    public double MinutesOfDemand { get; private set; }

    public (float Served, float Lost) ServiceOfTripsLike(ExpectedTrip trip) =>
        _serviceByQuarter[Trips.QuarterOf(trip.Minutes)];

    public void AdvanceTo(long time)
    {
        var minutes = MarketClock.ToMinutes(time - (_time ?? time));
        _time = time;
        Refreshes++;
        var arrivals = (float)Math.Exp(-minutes / ArrivalMemoryMinutes);
        var demand = (float)Math.Exp(-minutes / DemandMemoryMinutes);
        var service = (float)Math.Exp(-minutes / ServiceMemoryMinutes);
        MinutesCounted = (MinutesCounted * arrivals) + (ArrivalMemoryMinutes * (1 - arrivals));
        MinutesOfDemand = (MinutesOfDemand * demand) + (DemandMemoryMinutes * (1 - demand));
        Neighbourhoods.Fade(
            Vector512<float>
                .One.WithElement((int)Counted.RiderArrivals, arrivals)
                .WithElement((int)Counted.DriverArrivals, arrivals)
                .WithElement((int)Counted.Demand, demand)
                .WithElement((int)Counted.Served, service)
                .WithElement((int)Counted.Lost, service)
        );
        Advised.AdvanceTo(time, demand);
        foreach (var driver in _announced.Where(driver => driver.Map.ReadyMicroseconds <= time))
        {
            EndAnnouncement(driver);
        }

        foreach (ref var quarter in _serviceByQuarter.AsSpan())
        {
            quarter = (quarter.Served * service, quarter.Lost * service);
        }

        _inbound.AdvanceTo(time);
    }

    /// <summary>A job has become available.</summary>
    public void Add(PricedJob job)
    {
        job.Here ??= new GridPosition();
        Neighbourhoods.Attach(job.Here, job.Map.Location);
        var counts = Neighbourhoods.Of(job.IsRider ? Counted.Riders : Counted.Drivers, 1);
        if (job.ArrivalCountedAt is null)
        {
            job.ArrivalCountedAt = Math.Min(job.Job.StartMicroseconds, _time ?? long.MaxValue);
            counts += CountArrival(job.Job);
        }

        if (!job.IsRider && job.Map.ReadyMicroseconds > _time)
        {
            _announced.Add(job);
            counts += Neighbourhoods.Of(Counted.Announced, 1);
        }

        Neighbourhoods.Add(job.Here, counts);
        Advised.Add(job, _time ?? 0);
        if (job.IsRider)
        {
            job.Trip = Trips.Expect(job.Map, Attach(job.Map.Trip.Destination), job.Job.StartMicroseconds);
        }
    }

    public void Remove(PricedJob job)
    {
        EndAnnouncement(job);
        Advised.Remove(job);
        Neighbourhoods.Add(job.Here!, Neighbourhoods.Of(job.IsRider ? Counted.Riders : Counted.Drivers, -1));
        job.Here!.Release();
        job.Trip?.Destination?.Release();
    }

    /// <summary>Takes a match out of the counts as it was, and puts it in as it is. So its rider counts once.</summary>
    public void Follow(MatchChange change)
    {
        var (before, after) = change;
        var isSameRide =
            before?.State == after.State
            && before.Times == after.Times
            && before.Right.HasNewerJob == after.Right.HasNewerJob;
        if (isSameRide || after.Match.Pickup is null)
        {
            return;
        }

        if (before?.Serves != after.Serves || after.State == MatchState.Declined)
        {
            CountService(before, times: -1);
            CountService(after, times: 1);
        }

        _inbound.EndTrip(after.Match.Sequence);
        _inbound.StartTrip(after, _time);
    }

    public void NoteLoss(WaitingJob job, long time)
    {
        if (job.Side == Side.Left && time >= job.StartMicroseconds)
        {
            CountService(job.Map!, Counted.Lost, Faded(time, ServiceMemoryMinutes));
        }
    }

    /// <summary>Takes back the arrival of a job that was replaced, or that left before it was ready.</summary>
    public void ForgetArrival(PricedJob job)
    {
        if (job.ArrivalCountedAt is { } counted)
        {
            AddAt(job.Map.Location, -ArrivalAt(counted, job.Job.Side));
        }
    }

    /// <summary>
    /// Whether less than one more job is likely to come near an available rider within a rider's patience. The jobs
    /// that wait there have come already.
    /// </summary>
    public bool IsQuietAround(PricedJob rider, long time)
    {
        var near = rider.Here!.Read(scale: 1);
        var riders = Math.Max(near[(int)Counted.RiderArrivals] - near[(int)Counted.Riders], 0);
        var drivers = Math.Max(near[(int)Counted.DriverArrivals] - near[(int)Counted.Drivers], 0);
        var expected =
            ((riders + drivers) * Map.RiderPatienceMinutes / ArrivalMemoryMinutes) + near[(int)Counted.SoonFree];
        return expected < 1 || _lastArrival <= time - SilenceMicroseconds;
    }

    private static WaitingJob? RiderOf(Ending ending) =>
        ending is MatchedPair { State: not MatchState.Declined } matched ? matched.Left.Job : DepartureOf(ending)?.Job;

    /// <summary>Null unless a job has waited and was lost.</summary>
    private static Departure? DepartureOf(Ending ending)
    {
        var departure = ending switch
        {
            Ending.Abandoned { ReplacedByJobId: "" } abandoned => abandoned.Departure,
            Ending.Expired expired => expired.Departure,
            _ => null,
        };
        return departure is { Job.Map: not null } && departure.TimeMicroseconds >= departure.Job.StartMicroseconds
            ? departure
            : null;
    }

    private void AddAt(Place place, Vector512<float> counts)
    {
        var position = Attach(place)!;
        Neighbourhoods.Add(position, counts);
        position.Release();
    }

    private GridPosition? Attach(Place? place)
    {
        if (place is null)
        {
            return null;
        }

        var position = new GridPosition();
        Neighbourhoods.Attach(position, place.Value);
        return position;
    }

    /// <summary>What is left now of something that happened at a time.</summary>
    private float Faded(long time, double memoryMinutes) =>
        time < _time ? (float)Math.Exp(-MarketClock.ToMinutes(_time.Value - time) / memoryMinutes) : 1;

    private void EndAnnouncement(PricedJob driver)
    {
        if (_announced.Remove(driver))
        {
            Neighbourhoods.Add(driver.Here!, Neighbourhoods.Of(Counted.Announced, -1));
        }
    }

    /// <summary>What one arrival at a time adds to the counts now.</summary>
    private Vector512<float> ArrivalAt(long time, Side side) =>
        side == Side.Right
            ? Neighbourhoods.Of(Counted.DriverArrivals, Faded(time, ArrivalMemoryMinutes))
            : Neighbourhoods.Of(Counted.RiderArrivals, Faded(time, ArrivalMemoryMinutes))
                + Neighbourhoods.Of(Counted.Demand, Faded(time, DemandMemoryMinutes));

    private Vector512<float> CountArrival(WaitingJob job)
    {
        var start = job.StartMicroseconds;
        _lastArrival = Math.Max(_lastArrival, job.ArrivalMicroseconds);
        MinutesCounted = Math.Max(MinutesCounted, ArrivalMemoryMinutes * (1 - Faded(start, ArrivalMemoryMinutes)));
        MinutesOfDemand = Math.Max(MinutesOfDemand, DemandMemoryMinutes * (1 - Faded(start, DemandMemoryMinutes)));
        if (job.Side == Side.Right)
        {
            _inbound.EndEarlierTripOf(job);
        }
        else if (job.Seniority > _arrivalsAtStart)
        {
            Trips.Add(job);
        }

        return ArrivalAt(start, job.Side);
    }

    /// <summary>The rider of a declined match waits again, or is counted as it leaves.</summary>
    private void CountService(MatchedPair? match, int times)
    {
        if (match is { Serves: true })
        {
            CountService(
                match.Left.Job.Map!,
                Counted.Served,
                times * Faded(match.Match.TimeMicroseconds, ServiceMemoryMinutes)
            );
        }
        else if (match is { State: MatchState.Cancelled })
        {
            CountService(
                match.Left.Job.Map!,
                Counted.Lost,
                times * Faded(match.FirstCancelMicroseconds!.Value, ServiceMemoryMinutes)
            );
        }
    }

    private void CountService(MapDetails rider, Counted outcome, float weight)
    {
        AddAt(rider.Location, Neighbourhoods.Of(outcome, weight));
        ref var quarter = ref _serviceByQuarter[Trips.QuarterOf(Trips.MinutesOf(rider))];
        if (outcome == Counted.Served)
        {
            quarter.Served = Math.Max(quarter.Served + weight, 0);
        }
        else
        {
            quarter.Lost = Math.Max(quarter.Lost + weight, 0);
        }
    }

    private void Recall(Ending ending)
    {
        if (ending is MatchedPair { State: not MatchState.Declined, Match.Pickup: not null } matched)
        {
            RecallJob(matched.Right.Job, matched.Match.TimeMicroseconds);
            RecallJob(matched.Left.Job, matched.Match.TimeMicroseconds);
            Follow(new MatchChange(Before: null, matched));
        }
        else if (DepartureOf(ending) is { } departure)
        {
            RecallJob(departure.Job, departure.TimeMicroseconds);
            NoteLoss(departure.Job, departure.TimeMicroseconds);
        }
    }

    private void RecallJob(WaitingJob job, long endOfWait)
    {
        if (job.Map is { } map)
        {
            AddAt(map.Location, CountArrival(job));
        }

        if (job.Map?.Advice is { } advice)
        {
            Advised.CountOutcome(advice, endOfWait, Faded(advice.TimeMicroseconds, DemandMemoryMinutes));
        }
    }
}
