using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Data.Periods;
using static MatchEngine.Training.Data.Trips.UnreadableRows;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// The valid trips of a file with zones, such as those that the New York City Taxi and Limousine Commission publishes.
/// </summary>
internal sealed class TripRecords
{
    private const int LongestTripHours = 4;
    private const long LongestTripMicroseconds = LongestTripHours * TimeSpan.MicrosecondsPerHour;

    public static readonly Column PickupZone = new("PULocationID", "pickup_zone", "pickup_community_area");

    private static readonly Column Pickup = new(
        "pickup_datetime",
        "tpep_pickup_datetime",
        "lpep_pickup_datetime",
        "pickup_time",
        "trip_start_timestamp"
    );
    private static readonly Column Request = new("request_datetime") { IsOptional = true };
    private static readonly Column DropOff = new(
        "dropoff_datetime",
        "tpep_dropoff_datetime",
        "lpep_dropoff_datetime",
        "dropoff_time",
        "trip_end_timestamp"
    );
    private static readonly Column DropOffZone = new("DOLocationID", "dropoff_zone", "dropoff_community_area");
    private static readonly Column Fare = new("fare_amount", "base_passenger_fare", "fare") { IsMoney = true };

    private readonly UnreadableRows _unreadable = new("a time or fare");

    private long _previousPickup = long.MinValue;

    private TripRecords() { }

    public static IEnumerable<Column> Columns => [Pickup, Request, DropOff, PickupZone, DropOffZone, Fare];

    /// <summary>All the rows of the file, valid or not.</summary>
    public int Trips { get; private set; }

    /// <summary>In order of time.</summary>
    public List<TripArrival> Ends { get; } = [];

    public DropCounts DroppedTrips { get; } = new();

    public string? FirstUnknownZone { get; private set; }

    /// <summary>How many valid trips lay so far outside the window that they were not kept.</summary>
    public int DistantTrips { get; private set; }

    /// <summary>From the first pickup of the distant trips to their last drop-off.</summary>
    public Period DistantPeriod { get; private set; } = new(long.MaxValue, long.MinValue);

    /// <param name="window">Trips near the window are kept too, as they show whether it was recorded.</param>
    /// <param name="patienceMinutes">A rider's. Times that are rounded to this or more are spread.</param>
    public static TripRecords Read(
        string path,
        Zones zones,
        Period window,
        ReadOptions? options = null,
        double patienceMinutes = TripFile.UsualPatienceMinutes
    )
    {
        var records = new TripRecords();
        foreach (var row in new Table(path, [.. Columns], options).Read())
        {
            records.Add(row, zones, window);
        }

        records._unreadable.DropOrRefuse(records.Trips, records.DroppedTrips);
        if (TimeStep.Find(records.TimesOf(Side.Left), patienceMinutes) is { } step)
        {
            options?.Note(step.Describe(path));
            records.Spread(step);
        }

        records.Ends.Sort((first, second) => SortKey(first).CompareTo(SortKey(second)));
        return records;

        static (long, int, Side) SortKey(TripArrival end) => (end.TimeMicroseconds, end.Trip, end.Side);
    }

    /// <summary>
    /// An extract of the trips under way in some hour has pickups that trail off before that hour, and drop-offs that
    /// trail off after it. So a time counts as recorded only if both sides were recorded then.
    /// </summary>
    public RecordedPeriods FindRecordedPeriods()
    {
        var riderRuns = GapFinder.Runs(TimesOf(Side.Left));
        var driverRuns = GapFinder.Runs(TimesOf(Side.Right));
        var overlap = new RecordedPeriods(riderRuns.SelectMany(run => driverRuns.Select(run.Overlap)));
        var endsInOverlap = Ends.Count(end => overlap.Contains(end.TimeMicroseconds));
        if (2 * endsInOverlap > Ends.Count)
        {
            return overlap;
        }

        // With a handful of trips the two sides may hardly overlap, so the times of both count.
        return RecordedPeriods.Find(Ends.Select(end => end.TimeMicroseconds));
    }

    private IEnumerable<long> TimesOf(Side side) =>
        Ends.Where(end => end.Side == side).Select(end => end.TimeMicroseconds);

    /// <summary>Both ends of a trip move alike, so that it keeps its duration.</summary>
    private void Spread(TimeStep step)
    {
        for (var index = 0; index < Ends.Count; index++)
        {
            var end = Ends[index];
            Ends[index] = end with { TimeMicroseconds = end.TimeMicroseconds + step.DrawOffset(end.Trip) };
        }
    }

    private void Add(Row row, Zones zones, Period window)
    {
        Trips++;
        if (
            TryTime(row, Pickup) is not { } pickupTime
            || TryTime(row, DropOff) is not { } dropOffTime
            || row.TryNumber(Fare) is not { } fare
        )
        {
            _unreadable.Add(ExplainUnreadable(row));
            return;
        }

        var (pickup, dropOff) = pickupTime.Until(dropOffTime, _previousPickup);
        _previousPickup = pickup;
        if (FindFault(TimeSpan.FromMicroseconds(dropOff - pickup), fare) is { } fault)
        {
            DroppedTrips.Add(fault, 1);
            return;
        }

        var isLongBefore = dropOff + LongestTripMicroseconds < window.StartMicroseconds;
        var isLongAfter = pickup - LongestTripMicroseconds > window.EndMicroseconds;
        if (isLongBefore || isLongAfter)
        {
            var (start, end) = DistantPeriod;
            DistantPeriod = new Period(Math.Min(start, pickup), Math.Max(end, dropOff));
            DistantTrips++;
            return;
        }

        // The pickup stands in for a request that is missing, or later than the pickup itself.
        var request = Math.Min(TryTime(row, Request)?.LastUpTo(pickup) ?? pickup, pickup);
        Ends.Add(new TripArrival(request, Side.Left, Trips, FindZone(zones, row.Text(PickupZone)), fare));
        Ends.Add(new TripArrival(dropOff, Side.Right, Trips, FindZone(zones, row.Text(DropOffZone)), fare));
    }

    private string? FindZone(Zones zones, string cell)
    {
        var zone = zones.Find(cell);
        if (zone is null)
        {
            FirstUnknownZone ??= cell;
        }

        return zone;
    }

    private static BadInputException ExplainUnreadable(Row row)
    {
        if (TryTime(row, Pickup) is null)
        {
            return row.Expected(Pickup, ExpectedTime);
        }

        if (TryTime(row, DropOff) is null)
        {
            return row.Expected(DropOff, ExpectedTime);
        }

        return row.Expected(Fare, "a number");
    }

    private static string? FindFault(TimeSpan duration, double fare)
    {
        if (duration < TimeSpan.Zero)
        {
            return "end before they start";
        }

        if (duration.TotalHours > LongestTripHours)
        {
            return $"last more than {LongestTripHours} hours";
        }

        return fare < 0 ? "have a negative fare" : null;
    }
}
