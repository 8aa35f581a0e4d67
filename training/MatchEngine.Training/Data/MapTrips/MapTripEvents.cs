using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.Training.Data.MapTrips;

/// <summary>Turns each trip into a rider's arrival at its pickup, and a driver's at its drop-off.</summary>
internal static class MapTripEvents
{
    /// <param name="patienceSeed">If given, each arrival also gets an abandonment, after a random patience.</param>
    public static IEnumerable<LoggedEvent> From(List<TripRequest> trips, MapSettings map, long? patienceSeed)
    {
        List<LoggedEvent> events = [];
        foreach (var (index, trip) in trips.Index())
        {
            var duration = MarketClock.ToMicroseconds(trip.Seconds);
            var rider = new TripArrival(trip.TimeMicroseconds, Side.Left, index + 1, Zone: null, trip.Fare);
            var driver = rider with { TimeMicroseconds = trip.TimeMicroseconds + duration, Side = Side.Right };
            var request = new LoggedMapFields(trip.Pickup) { Trip = new Trip(trip.Dropoff, trip.Fare, duration) };
            Add(rider, MapSettings.RiderClassId, request, map.RiderPatienceMinutes);
            Add(driver, MapSettings.DriverClassId, new LoggedMapFields(trip.Dropoff), map.DriverPatienceMinutes);
        }

        return events.OrderBy(logged => logged.TimeMicroseconds);

        void Add(TripArrival end, string classId, LoggedMapFields fields, double patienceMinutes)
        {
            events.Add(
                new LoggedEvent(end.TimeMicroseconds, LoggedEventKind.Arrival, end.JobId, classId) { Map = fields }
            );
            if (patienceSeed is { } seed)
            {
                var time = end.DrawEndOfPatience(patienceMinutes, seed);
                events.Add(new LoggedEvent(time, LoggedEventKind.Abandonment, end.JobId, classId));
            }
        }
    }
}
