using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using MatchEngine.Formats.Trips;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.Training.Data.MapTrips;

/// <summary>The sound trips of a table with coordinates, or of a map market's event log.</summary>
internal sealed class RecordedTrips
{
    private const int LongestHours = 4;

    /// <summary>A trip may last over <see cref="LongestHours"/> if it keeps this pace.</summary>
    private const int SecondsPerKmOfLongTrip = 300;
    private const int FastestKmPerHour = 200;

    private static readonly string TooLong = $"last more than {LongestHours} hours, and too long for their distance";
    private static readonly string TooFast = $"go faster than {FastestKmPerHour} km/h";

    private readonly Period _window;
    private long _previousStart = long.MinValue;

    private RecordedTrips(Period window) => _window = window;

    /// <summary>All the trips of the file, sound or not.</summary>
    public int Count { get; private set; }

    /// <summary>In order of time.</summary>
    public List<TripDraft> Trips { get; private set; } = [];

    public DropCounts Dropped { get; } = new();

    /// <summary>The times of the trips that are sound but outside the window. Null if there are none.</summary>
    public Period? OutsideWindow { get; private set; }

    /// <param name="patienceMinutes">A rider's. Times that are rounded to this or more are spread.</param>
    public static RecordedTrips Read(
        string path,
        Period window,
        ReadOptions? options = null,
        double patienceMinutes = TripFile.UsualPatienceMinutes
    )
    {
        var records = new RecordedTrips(window);
        var table = new Table(path, [.. TripColumns.All], options) { KeepsFaultyRows = true };
        if (!table.HasColumns() && EventLog.IsLog(path, options))
        {
            records.ReadLog(path, options);
        }
        else
        {
            var trips = records.ReadTable(table);
            if (TimeStep.Find(trips.Select(trip => trip.TimeMicroseconds), patienceMinutes) is { } step)
            {
                options?.Note(step.Describe(path));
                trips = Spread(trips, step);
            }

            trips.ForEach(records.Add);
        }

        records.CheckUnitOfTime(path);
        records.Trips = [.. records.Trips.OrderBy(trip => trip.TimeMicroseconds)];
        Outliers.Drop(records.Trips, records.Dropped);
        return records;
    }

    private static string? FindFault(TripDraft trip)
    {
        if (trip.Pickup == default || trip.Dropoff == default)
        {
            return "start or end at 0, 0";
        }

        if (trip.Pickup.Problem is not null || trip.Dropoff.Problem is not null)
        {
            return "have a latitude or a longitude that is out of range";
        }

        // The first km is let off, as times may be rounded to the minute.
        var longest = Math.Clamp(trip.Km * SecondsPerKmOfLongTrip, LongestHours * 3600, TripFile.MaxSeconds);
        return trip switch
        {
            { Seconds: < 0 } => "end before they start",
            { Seconds: 0 } => "take no time",
            _ when trip.Seconds > longest => TooLong,
            _ when trip.Km - 1 > trip.Seconds / 3600 * FastestKmPerHour => TooFast,
            { Fare: < 0 } => "have a negative fare",
            { Fare: > TripFile.MaxFare } => Outliers.AbsurdFare,
            _ => null,
        };
    }

    /// <summary>Durations that are all whole steps come from the rounded times, and so count as missing.</summary>
    private static List<TripDraft> Spread(List<TripDraft> trips, TimeStep step)
    {
        var hasDurations = trips.Exists(trip => trip.Seconds * 1e6 % step.Microseconds > 0);
        return [.. trips.Select(SpreadOne)];

        TripDraft SpreadOne(TripDraft trip, int index) =>
            trip with
            {
                TimeMicroseconds = trip.TimeMicroseconds + step.DrawOffset(index),
                Seconds = hasDurations ? trip.Seconds : null,
            };
    }

    private TripDraft ToTrip(Row row, Place pickup, Place dropoff)
    {
        var time = row.Time(TripColumns.Time);
        var dropoffTime = TimeIfGiven(TripColumns.DropoffTime);
        var (start, end) = time.Until(dropoffTime ?? time, _previousStart);
        _previousStart = start;
        var seconds = (60 * row.TryNumber(TripColumns.Minutes))
            ?? row.TryNumber(TripColumns.Seconds)
            ?? (dropoffTime is null ? null : (end - start) / 1e6);

        // The pickup stands in for a request that is missing, or later than the pickup itself.
        var request = Math.Min(TimeIfGiven(TripColumns.RequestTime)?.LastUpTo(start) ?? start, start);
        return new TripDraft(request, pickup, dropoff, seconds, row.TryNumber(TripColumns.Fare));

        PossibleTimes? TimeIfGiven(Column column) => row.IsMissing(column) ? null : row.Time(column);
    }

    private List<TripDraft> ReadTable(Table table)
    {
        List<TripDraft> trips = [];
        var unreadable = new UnreadableRows("a time, a place or an amount");
        foreach (var row in table.Read())
        {
            Count++;
            if (TripColumns.FindUnreadable(row) is { } cause)
            {
                unreadable.Add(cause);
            }
            else if (TripColumns.Pickup.TryRead(row) is { } pickup && TripColumns.Dropoff.TryRead(row) is { } dropoff)
            {
                trips.Add(ToTrip(row, pickup, dropoff));
            }
            else
            {
                Dropped.Add("lack a pickup or a drop-off", 1);
            }
        }

        unreadable.DropOrRefuse(Count, Dropped);
        return trips;
    }

    private void ReadLog(string path, ReadOptions? options)
    {
        var requests = new LoggedTrips();
        foreach (var logged in EventLog.ReadInOrder(path, options))
        {
            requests.Add(logged);
        }

        Count = requests.Count;
        if (Count == 0)
        {
            throw new BadInputException(
                $"{path} is an event log, and no rider in it has a location. For a market of classes, use fit."
            );
        }

        requests.ToTrips(Dropped.Add).ForEach(Add);
    }

    private void Add(TripDraft trip)
    {
        var time = trip.TimeMicroseconds;
        if (FindFault(trip) is { } fault)
        {
            Dropped.Add(fault, 1);
        }
        else if (_window.Contains(time))
        {
            Trips.Add(trip);
        }
        else
        {
            Dropped.Add("lie outside --from and --to", 1);
            var (first, last) = OutsideWindow ?? new Period(time, time);
            OutsideWindow = new Period(Math.Min(first, time), Math.Max(last, time));
        }
    }

    /// <summary>If the unit is wrong, the few trips that pass have wrong durations too.</summary>
    private void CheckUnitOfTime(string path)
    {
        foreach (var fault in (string[])[TooFast, TooLong])
        {
            var count = Dropped.Counts.GetValueOrDefault(fault);
            if (count > Count / 3 && count > 2)
            {
                throw new BadInputException(
                    $"{path}: {count:N0} of the {Count:N0} trips {fault}. A duration must be in seconds. "
                        + "For one in minutes, give --column minutes=HEADER."
                );
            }
        }
    }
}
