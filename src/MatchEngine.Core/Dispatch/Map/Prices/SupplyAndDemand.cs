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
    private const double ServiceMemoryMinutes = 60;

    /// <summary>A driver is about to be free in the last minutes of its trip.</summary>
    private const long SoonFreeMicroseconds = 3 * TimeSpan.MicrosecondsPerMinute;

    private readonly Dictionary<long, TripUnderWay> _underWay = [];
    private readonly (float Served, float Lost)[] _serviceByQuarter = new (float, float)[4];
    private readonly long _arrivalsAtStart;
    private long? _time;

    public SupplyAndDemand(MarketState state, MapSettings map)
    {
        Map = map;
        Neighbourhoods = new Neighbourhoods(Map);
        Trips = new RecentTrips(Map);
        _time = state.Totals.TimeMicroseconds;
        _arrivalsAtStart = state.Totals.Arrivals;

        var endings = state.CopyEndings();
        var riders = endings.Select(RiderOf).Concat(state.Waiting(MapSettings.RiderClass)).OfType<WaitingJob>();
        foreach (
            var rider in riders
                .Where(job => job.Map is not null)
                .OrderBy(job => job.Seniority)
                .TakeLast(RecentTrips.Kept)
        )
        {
            Trips.Add(rider.Map!);
        }

        Array.ForEach(endings, Recall);
    }

    public MapSettings Map { get; }

    public Neighbourhoods Neighbourhoods { get; }

    public RecentTrips Trips { get; }

    /// <summary>The time that the faded arrivals stand for. It grows to their memory as the market runs.</summary>
    public double MinutesCounted { get; private set; }

    public (float Served, float Lost) ServiceOfTripsLike(ExpectedTrip trip) =>
        _serviceByQuarter[Trips.QuarterOf(trip.Minutes)];

    public void AdvanceTo(long time)
    {
        var minutes = MarketClock.ToMinutes(time - (_time ?? time));
        _time = time;
        var arrivals = (float)Math.Exp(-minutes / ArrivalMemoryMinutes);
        var service = (float)Math.Exp(-minutes / ServiceMemoryMinutes);
        MinutesCounted = (MinutesCounted * arrivals) + (ArrivalMemoryMinutes * (1 - arrivals));
        Neighbourhoods.Fade(Vector256.Create(1, 1, arrivals, arrivals, 1, 1, service, service));
        foreach (ref var quarter in _serviceByQuarter.AsSpan())
        {
            quarter = (quarter.Served * service, quarter.Lost * service);
        }

        foreach (var (sequence, trip) in _underWay)
        {
            if (trip.EndMicroseconds <= time)
            {
                EndTrip(sequence);
            }
            else if (!trip.IsSoonFree && trip.EndMicroseconds <= time + SoonFreeMicroseconds)
            {
                trip.IsSoonFree = true;
                Neighbourhoods.Add(trip.Destination, Neighbourhoods.Of(Counted.SoonFree, 1));
            }
        }
    }

    /// <summary>A job has become available.</summary>
    public void Add(PricedJob job)
    {
        job.Here ??= new GridPosition();
        Neighbourhoods.Attach(job.Here, job.Map.Location);
        var counts = Neighbourhoods.Of(job.IsRider ? Counted.Riders : Counted.Drivers, 1);
        if (job.IsNew)
        {
            job.IsNew = false;
            counts += CountArrival(job.Job);
        }

        Neighbourhoods.Add(job.Here, counts);
        if (job.IsRider)
        {
            job.Trip = Trips.Expect(job.Map, Attach(job.Map.Trip.Destination));
        }
    }

    public void Remove(PricedJob job)
    {
        Neighbourhoods.Add(job.Here!, Neighbourhoods.Of(job.IsRider ? Counted.Riders : Counted.Drivers, -1));
        job.Here!.Release();
        job.Trip?.Destination?.Release();
    }

    public void NoteMatch(PricedJob rider, Match match)
    {
        CountService(rider.Here!, rider.Trip!, isServed: true, weight: 1);
        StartTrip(match, rider.Map, rider.Trip!);
    }

    public void NoteLoss(PricedJob rider) => CountService(rider.Here!, rider.Trip!, isServed: false, weight: 1);

    /// <summary>A match was declined or cancelled, so its driver is not on that trip.</summary>
    public void CallOff(MatchId matchId) => EndTrip(matchId.Sequence);

    private static WaitingJob? RiderOf(Ending ending) =>
        ending switch
        {
            MatchedPair { State: not MatchState.Declined } matched => matched.Left.Job,
            Ending.Abandoned { Departure.Job: { Side: Side.Left } job } => job,
            Ending.Expired { Departure.Job: { Side: Side.Left } job } => job,
            _ => null,
        };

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

    private Vector256<float> CountArrival(WaitingJob job)
    {
        var weight = Faded(job.StartMicroseconds, ArrivalMemoryMinutes);
        MinutesCounted = Math.Max(MinutesCounted, ArrivalMemoryMinutes * (1 - weight));
        if (job.Side == Side.Right)
        {
            return Neighbourhoods.Of(Counted.DriverArrivals, weight);
        }

        if (job.Seniority > _arrivalsAtStart)
        {
            Trips.Add(job.Map!);
        }

        return Neighbourhoods.Of(Counted.RiderArrivals, weight);
    }

    private void CountService(GridPosition here, ExpectedTrip trip, bool isServed, float weight)
    {
        Neighbourhoods.Add(here, Neighbourhoods.Of(isServed ? Counted.Served : Counted.Lost, weight));
        ref var quarter = ref _serviceByQuarter[Trips.QuarterOf(trip.Minutes)];
        quarter = isServed ? (quarter.Served + weight, quarter.Lost) : (quarter.Served, quarter.Lost + weight);
    }

    private void StartTrip(Match match, MapDetails rider, ExpectedTrip trip)
    {
        var end = match.TimeMicroseconds + match.Pickup!.Microseconds + MarketClock.ToMicroseconds(trip.Minutes * 60);
        if (end > _time)
        {
            // A driver whose destination is not known is expected back where the trip began.
            var destination = trip.Destination?.Retain() ?? Attach(rider.Trip.Destination ?? rider.Location)!;
            Neighbourhoods.Add(destination, Neighbourhoods.Of(Counted.Inbound, 1));
            _underWay.Add(match.Sequence, new TripUnderWay(destination, end));
        }
    }

    private void EndTrip(long sequence)
    {
        if (_underWay.Remove(sequence, out var trip))
        {
            var counts =
                Neighbourhoods.Of(Counted.Inbound, 1) + Neighbourhoods.Of(Counted.SoonFree, trip.IsSoonFree ? 1 : 0);
            Neighbourhoods.Add(trip.Destination, -counts);
            trip.Destination.Release();
        }
    }

    private void Recall(Ending ending)
    {
        switch (ending)
        {
            case MatchedPair { State: not MatchState.Declined, Match.Pickup: not null } matched:
                Recall(matched.Right.Job, isServed: true);
                var trip = Recall(matched.Left.Job, isServed: true)!;
                if (matched.State == MatchState.Standing)
                {
                    StartTrip(matched.Match, matched.Left.Job.Map!, trip);
                }

                break;
            case Ending.Abandoned { Departure.Job: { Map: not null } job, ReplacedByJobId: "" }:
                Recall(job, isServed: false);
                break;
            case Ending.Expired { Departure.Job: { Map: not null } job }:
                Recall(job, isServed: false);
                break;
        }
    }

    /// <returns>The trip of a rider.</returns>
    private ExpectedTrip? Recall(WaitingJob job, bool isServed)
    {
        var here = Attach(job.Map!.Location)!;
        Neighbourhoods.Add(here, CountArrival(job));
        here.Release();
        if (job.Side == Side.Right)
        {
            return null;
        }

        var trip = Trips.Expect(job.Map, destination: null);
        CountService(here, trip, isServed, Faded(job.StartMicroseconds, ServiceMemoryMinutes));
        return trip;
    }

    private sealed class TripUnderWay(GridPosition destination, long endMicroseconds)
    {
        public GridPosition Destination => destination;

        public long EndMicroseconds => endMicroseconds;

        public bool IsSoonFree { get; set; }
    }
}
