using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Formats;

namespace MatchEngine.Training.Data.Trips;

/// <summary>Turns the arrivals that trips stand for into the rows of an event log.</summary>
internal static class TripEvents
{
    /// <param name="arrivals">In order of time.</param>
    /// <param name="patienceSeed">If given, each arrival also gets an abandonment, after a random patience.</param>
    public static IEnumerable<LoggedEvent> From(
        List<TripArrival> arrivals,
        double riderPatienceMinutes,
        double driverPatienceMinutes,
        long? patienceSeed
    )
    {
        if (patienceSeed is not { } seed)
        {
            return arrivals.Select(ToEvent);
        }

        return arrivals.Select(ToEvent).Concat(arrivals.Select(DrawAbandonment)).OrderBy(row => row.TimeMicroseconds);

        LoggedEvent DrawAbandonment(TripArrival arrival)
        {
            var meanMinutes = arrival.Side == Side.Left ? riderPatienceMinutes : driverPatienceMinutes;
            var minutes = new FastRandom(seed, arrival.Trip, (int)arrival.Side).NextExponential() * meanMinutes;
            var time = arrival.TimeMicroseconds + (long)(minutes * TimeSpan.MicrosecondsPerMinute);
            return new LoggedEvent(time, LoggedEventKind.Abandonment, arrival.JobId, arrival.ClassId);
        }
    }

    private static LoggedEvent ToEvent(TripArrival arrival) =>
        new(arrival.TimeMicroseconds, LoggedEventKind.Arrival, arrival.JobId, arrival.ClassId) { Map = arrival.Map };
}
