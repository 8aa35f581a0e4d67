using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Trips;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>The sound trips or orders of a table with coordinates, or of a map market's event log.</summary>
internal sealed class MapTrips
{
    private readonly TripReader _reader;
    private readonly LoggedShifts _shifts = new();

    /// <param name="patienceMinutes">A rider's. Times that are rounded to this or more are spread.</param>
    /// <param name="service">Null goes by what the file shows.</param>
    public MapTrips(
        string path,
        Period window,
        ReadOptions? options = null,
        double patienceMinutes = TripFile.UsualPatienceMinutes,
        Service? service = Service.Rides
    )
    {
        IsEventLog = IsLog(path, options);
        var requests = IsEventLog ? ReadLog(path, options) : null;
        Service = service ?? requests?.Service ?? Service.Rides;
        _reader = new TripReader(TripColumns.Of(Service));
        List<RecordedTrip> kept = [];
        foreach (var trip in requests?.ToTrips(Service, Dropped.Add) ?? ReadTable(path, options, patienceMinutes))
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
        Cities = new Cities(Trips);
        Outliers.Drop(Trips, Dropped, Service, window);
    }

    public bool IsEventLog { get; }

    public Service Service { get; }

    /// <summary>"trips" or "orders".</summary>
    public string Things => _reader.Things;

    /// <summary>All the trips of the file, sound or not.</summary>
    public int Count { get; private set; }

    /// <summary>In order of time.</summary>
    public List<RecordedTrip> Trips { get; }

    /// <summary>Where the trips lay before those far from the rest were dropped.</summary>
    public Cities Cities { get; }

    public DropCounts Dropped => _reader.Dropped;

    /// <summary>The times of the trips that are sound but outside the window. Null if there are none.</summary>
    public Period? OutsideWindow { get; }

    public static bool IsLog(string path, ReadOptions? options) =>
        !new Table(path, TripColumns.OnMap.All, options).HasColumns() && EventLog.IsLog(path, options);

    /// <summary>
    /// The shifts of an event log's couriers that serve the orders of a period. None starts before it, but they run on
    /// past its end, as its last orders do.
    /// </summary>
    public Shift[] ShiftsIn(Period period) =>
        [
            .. _shifts
                .ToShifts()
                .Where(shift =>
                    shift.StartMicroseconds < period.EndMicroseconds && shift.EndMicroseconds > period.StartMicroseconds
                )
                .Select(shift =>
                    shift with
                    {
                        StartMicroseconds = Math.Max(shift.StartMicroseconds, period.StartMicroseconds),
                    }
                ),
        ];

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
                    ReadyMicroseconds = trip.ReadyMicroseconds + step.Spread(time: 0, index),
                    Seconds = hasDurations ? trip.Seconds : null,
                }
        );
    }

    private LoggedTrips ReadLog(string path, ReadOptions? options)
    {
        var requests = new LoggedTrips();
        foreach (var logged in EventLog.ReadInOrder(path, options))
        {
            requests.Add(logged);
            _shifts.Add(logged);
        }

        Count = requests.Count;
        return requests;
    }
}
