using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>Counts the drivers of the trips that are under way, each at the place where its trip ends.</summary>
internal sealed class InboundDrivers(Neighbourhoods neighbourhoods, RecentTrips trips)
{
    /// <summary>A driver is about to be free in the last minutes of its trip.</summary>
    private const long SoonFreeMicroseconds = 3 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>A trip may outlast its match by a day, so no limit on matches bounds these.</summary>
    private const int MostTrips = 250_000;

    private readonly Dictionary<long, TripUnderWay> _underWay = [];
    private readonly Dictionary<string, TripUnderWay> _tripsByDriver = [];

    public void AdvanceTo(long time)
    {
        foreach (var (sequence, trip) in _underWay)
        {
            if (trip.EndMicroseconds <= time)
            {
                EndTrip(sequence);
            }
            else if (!trip.IsSoonFree && trip.EndMicroseconds <= time + SoonFreeMicroseconds)
            {
                trip.IsSoonFree = true;
                neighbourhoods.Add(trip.Destination, Neighbourhoods.Of(Counted.SoonFree, 1));
            }
        }
    }

    /// <summary>A driver who has come back under a new job is counted as that job.</summary>
    public void StartTrip(MatchedPair pair, long? time)
    {
        if (!pair.Serves || pair.State == MatchState.DroppedOff || pair.Right.HasNewerJob)
        {
            return;
        }

        var rider = pair.Left.Job.Map!;
        var pickup = pair.Times.PickupMicroseconds ?? pair.Match.TimeMicroseconds + pair.Match.Pickup!.Microseconds;
        var end = pickup + MarketClock.ToMicroseconds(trips.MinutesOf(rider) * 60);
        if (end > time && _underWay.Count < MostTrips)
        {
            // A driver whose destination is not known is expected back where the trip began.
            var destination = new GridPosition();
            neighbourhoods.Attach(destination, rider.Trip.Destination ?? rider.Location);
            neighbourhoods.Add(destination, Neighbourhoods.Of(Counted.Inbound, 1));
            var driver = new Person(pair.Right.Job.ParticipantId, pair.Right.Job.Seniority);
            var trip = new TripUnderWay(pair.Match.Sequence, driver, destination, end);
            _underWay[trip.Sequence] = trip;
            if (trip.Driver.ParticipantId.Length > 0)
            {
                _tripsByDriver[trip.Driver.ParticipantId] = trip;
            }
        }
    }

    /// <summary>A long trip outlasts its match, which then no longer learns of its driver's next job.</summary>
    public void EndEarlierTripOf(WaitingJob driver)
    {
        if (_tripsByDriver.TryGetValue(driver.ParticipantId, out var trip) && trip.Driver.Seniority < driver.Seniority)
        {
            EndTrip(trip.Sequence);
        }
    }

    public void EndTrip(long sequence)
    {
        if (_underWay.Remove(sequence, out var trip))
        {
            var counts =
                Neighbourhoods.Of(Counted.Inbound, 1) + Neighbourhoods.Of(Counted.SoonFree, trip.IsSoonFree ? 1 : 0);
            neighbourhoods.Add(trip.Destination, -counts);
            trip.Destination.Release();
            _tripsByDriver.Remove(trip.Driver.ParticipantId);
        }
    }

    private sealed class TripUnderWay(long sequence, Person driver, GridPosition destination, long endMicroseconds)
    {
        public long Sequence => sequence;

        public Person Driver => driver;

        public GridPosition Destination => destination;

        public long EndMicroseconds => endMicroseconds;

        public bool IsSoonFree { get; set; }
    }
}
