using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Formats;

namespace MatchEngine.Training.Data.Trips;

/// <summary>Turns the arrivals that trips stand for into the rows of an event log.</summary>
internal static class TripEvents
{
    /// <param name="arrivals">At least one, in order of time.</param>
    public static void WriteIfWanted(
        TripsArguments arguments,
        IEnumerable<TripArrival> arrivals,
        double riderPatienceMinutes,
        double driverPatienceMinutes
    )
    {
        if (arguments.EventsPath is not { } path)
        {
            return;
        }

        var events = arrivals.Select(ToEvent);
        if (arguments.PatienceSeed is { } patienceSeed)
        {
            var abandonments = arrivals.Select(arrival => DrawAbandonment(arrival, patienceSeed));
            events = events.Concat(abandonments).OrderBy(logged => logged.TimeMicroseconds);
        }

        var columns = arrivals.First().Map switch
        {
            null => LogColumns.OfClasses,
            { IsOrder: true } => LogColumns.WithRuns,
            _ => LogColumns.OnMap,
        };
        EventLog.Write(path, events, columns);
        var each = arguments.PatienceSeed is null ? "" : ", each with an abandonment";
        Console.WriteLine($"Wrote {path}: {arrivals.Count():N0} arrivals{each}.");

        LoggedEvent DrawAbandonment(TripArrival arrival, long seed)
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
