using MatchEngine.Core.Markets;
using MatchEngine.Formats;

namespace MatchEngine.Training.Data.Trips;

/// <summary>Turns the ends of trips into the rows of an event log.</summary>
internal static class TripEvents
{
    /// <param name="patienceSeed">If given, each arrival also gets an abandonment, after a random patience.</param>
    public static IEnumerable<LoggedEvent> From(List<TripArrival> ends, TaxiAssumptions assumed, long? patienceSeed)
    {
        var arrivals = ends.Select(ToArrival);
        if (patienceSeed is not { } seed)
        {
            return arrivals;
        }

        var abandonments = ends.Select(end => DrawAbandonment(end, assumed, seed));
        return arrivals.Concat(abandonments).OrderBy(logged => logged.TimeMicroseconds);
    }

    private static LoggedEvent ToArrival(TripArrival end) =>
        new(end.TimeMicroseconds, LoggedEventKind.Arrival, end.JobId, end.ClassId);

    private static LoggedEvent DrawAbandonment(TripArrival end, TaxiAssumptions assumed, long seed)
    {
        var meanMinutes = end.Side == Side.Left ? assumed.RiderPatienceMinutes : assumed.DriverPatienceMinutes;
        var time = end.DrawEndOfPatience(meanMinutes, seed);
        return new LoggedEvent(time, LoggedEventKind.Abandonment, end.JobId, end.ClassId);
    }
}
