using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Trips;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>The sound trips of a table with coordinates, or of a map market's event log.</summary>
internal sealed class MapTrips
{
    private readonly TripReader _reader = new(TripColumns.OnMap);

    /// <param name="patienceMinutes">A rider's. Times that are rounded to this or more are spread.</param>
    public MapTrips(
        string path,
        Period window,
        ReadOptions? options = null,
        double patienceMinutes = TripFile.UsualPatienceMinutes
    )
    {
        IsEventLog = !new Table(path, TripColumns.OnMap.All, options).HasColumns() && EventLog.IsLog(path, options);
        List<RecordedTrip> kept = [];
        foreach (var trip in IsEventLog ? ReadLog(path, options) : ReadTable(path, options, patienceMinutes))
        {
            if (_reader.FindFault(trip) is { } fault)
            {
                Dropped.Add(fault, 1);
            }
            else if (window.Contains(trip.TimeMicroseconds))
            {
                kept.Add(trip);
            }
            else
            {
                Dropped.Add("lie outside --from and --to", 1);
                OutsideWindow = new Period(trip.TimeMicroseconds, trip.TimeMicroseconds).Cover(OutsideWindow);
            }
        }

        _reader.RefuseIfMisread(path, Count);
        Trips = [.. kept.OrderBy(trip => trip.TimeMicroseconds)];
        Outliers.Drop(Trips, Dropped);
    }

    public bool IsEventLog { get; }

    /// <summary>All the trips of the file, sound or not.</summary>
    public int Count { get; private set; }

    /// <summary>In order of time.</summary>
    public List<RecordedTrip> Trips { get; }

    public DropCounts Dropped => _reader.Dropped;

    /// <summary>The times of the trips that are sound but outside the window. Null if there are none.</summary>
    public Period? OutsideWindow { get; }

    private IEnumerable<RecordedTrip> ReadTable(string path, ReadOptions? options, double patienceMinutes)
    {
        var trips = _reader.Read(path, options).Select(row => row.Trip).ToList();
        Count = _reader.Count;
        var step = TimeStep.Find(trips.Select(trip => trip.TimeMicroseconds), patienceMinutes, path, options);

        // Durations that are all whole steps come from the rounded times, and so count as missing.
        var hasDurations = !step.IsRounded || trips.Exists(trip => trip.Seconds * 1e6 % step.Microseconds > 0);
        return trips.Select(
            (trip, index) =>
                trip with
                {
                    TimeMicroseconds = step.Spread(trip.TimeMicroseconds, index),
                    Seconds = hasDurations ? trip.Seconds : null,
                }
        );
    }

    private List<RecordedTrip> ReadLog(string path, ReadOptions? options)
    {
        var requests = new LoggedTrips();
        foreach (var logged in EventLog.ReadInOrder(path, options))
        {
            requests.Add(logged);
        }

        Count = requests.Count;
        return requests.ToTrips(Dropped.Add);
    }
}
