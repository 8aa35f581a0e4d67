using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using MatchEngine.Formats.Trips;

namespace MatchEngine.Training.Data.Trips;

/// <summary>Reads a table of trips, with coordinates or with zones, and counts those that it drops.</summary>
internal sealed class TripReader(TripColumns columns)
{
    private const string PastThePole = "have a latitude that is out of range, and would do as a longitude";

    private static readonly string TooFast = $"go faster than {RecordedTrip.FastestKmPerHour} km/h";

    private readonly string _tooLong =
        $"last more than {RecordedTrip.LongestHours} hours"
        + (columns.HasZones ? "" : ", and too long for their distance");
    private readonly Column[] _times = columns.Times;
    private readonly PlaceColumns[] _places = columns.Places;
    private readonly Column[] _amounts = columns.Amounts;
    private long _previousStart = long.MinValue;

    /// <summary>The rows so far, sound or not.</summary>
    public int Count { get; private set; }

    /// <summary>What its rows are called.</summary>
    public string Things => columns.HasOrders ? "orders" : "trips";

    public DropCounts Dropped { get; } = new();

    /// <summary>
    /// The rows that can be read. A few others are dropped. Many mean that the file is misread, so it is refused.
    /// </summary>
    /// <returns>Between zones, a trip has no places, and its row has the zones.</returns>
    public IEnumerable<(RecordedTrip Trip, long? DropoffMicroseconds, Row Row)> Read(string path, ReadOptions? options)
    {
        var unreadable = 0;
        string? firstProblem = null;
        foreach (var row in new Table(path, columns.All, options) { KeepsFaultyRows = true }.Read())
        {
            Count++;
            if (FindUnreadable(row) is { } problem)
            {
                unreadable++;
                firstProblem ??= problem.Message;
            }
            else if (columns.HasZones)
            {
                yield return ReadTrip(row, pickup: default, dropoff: default);
            }
            else if (_places[0].TryRead(row) is { } pickup && _places[1].TryRead(row) is { } dropoff)
            {
                yield return columns.HasOrders ? (ReadOrder(row), null, row) : ReadTrip(row, pickup, dropoff);
            }
            else
            {
                Dropped.Add("lack a pickup or a drop-off", 1);
            }
        }

        if (unreadable > Count / 2)
        {
            throw new BadInputException(
                $"{firstProblem} In all, {unreadable:N0} of the {Count:N0} {Things} cannot be read."
            );
        }

        var cells = columns.HasZones ? "a time or fare" : "a time, a place or an amount";
        Dropped.Add($"have {cells} that cannot be read. The first: {firstProblem?.TrimEnd('.')}", unreadable);
    }

    /// <summary>Why a trip cannot have happened, worded to follow a count of such trips. Null if it can.</summary>
    public string? FindFault(RecordedTrip trip)
    {
        if (!columns.HasZones && (trip.Pickup == default || trip.Dropoff == default))
        {
            return "start or end at 0, 0";
        }

        if (!columns.HasZones && (trip.Pickup.Problem is not null || trip.Dropoff.Problem is not null))
        {
            return Math.Abs(trip.Pickup.Latitude) is > 90 and <= 180 && Math.Abs(trip.Pickup.Longitude) <= 90
                ? PastThePole
                : "have a latitude or a longitude that is out of range";
        }

        // Times may be rounded, so a trip between zones may seem to take no time.
        return trip switch
        {
            { Km: > Trip.LongestKm } => RecordedTrip.TooFar,
            { Seconds: < 0 } => "end before they start",
            { Seconds: 0 } when !columns.HasZones => "take no time",
            { LastsTooLong: true } => _tooLong,
            { IsTooFast: true } => TooFast,
            { ReadyMicroseconds: { } ready } when Math.Abs(ready - trip.TimeMicroseconds) > TripFile.MaxSeconds * 1e6 =>
                "are ready over 7 days from when they were placed",
            { Fare: < 0 } => "have a negative fare",
            { Fare: > TripFile.MaxFare } => Outliers.AbsurdFare,
            _ => null,
        };
    }

    /// <summary>If a unit or the order of two columns is wrong, the few trips that pass are wrong too.</summary>
    public void RefuseIfMisread(string path, int trips)
    {
        const string ofUnit = " A duration must be in seconds. For one in minutes, give --column minutes=HEADER.";
        const string ofSpeed = $"{ofUnit} If it is in seconds, check that latitude and longitude are not swapped.";
        RefuseIfCommon(RecordedTrip.TooFar, advice: "");
        RefuseIfCommon(PastThePole, $" {SwappedPlaces.Advice}");
        RefuseIfCommon(TooFast, ofSpeed);
        RefuseIfCommon(_tooLong, ofUnit);

        void RefuseIfCommon(string fault, string advice)
        {
            var count = Dropped.Counts.GetValueOrDefault(fault);
            if (count > trips / 3 && count > 2)
            {
                throw new BadInputException($"{path}: {count:N0} of the {trips:N0} {Things} {fault}.{advice}");
            }
        }
    }

    private static bool IsRequiredOrGiven(Row row, Column column) => !column.IsOptional || !row.IsMissing(column);

    /// <summary>Why the first cell that cannot be read is wrong. Null if every cell is sound or may be empty.</summary>
    private BadInputException? FindUnreadable(Row row)
    {
        if (row.Fault is not null)
        {
            return row.Fault;
        }

        foreach (var time in _times)
        {
            // A time in the first days of 1970 comes from a small number that is no time.
            if (
                IsRequiredOrGiven(row, time) && row.TryTime(time) is not { Earlier: >= 2 * TimeSpan.MicrosecondsPerDay }
            )
            {
                return row.ExpectedTime(time, "a date and time, such as 2015-01-10T00:30:00, or seconds since 1970");
            }
        }

        foreach (var place in _places)
        {
            if (!place.IsMissing(row) && place.TryRead(row) is null)
            {
                return place.ExplainUnreadable(row);
            }
        }

        foreach (var amount in _amounts)
        {
            if (IsRequiredOrGiven(row, amount) && row.TryNumber(amount) is null)
            {
                return row.Expected(amount, amount.IsOptional ? "a number, or empty" : "a number");
            }
        }

        return null;
    }

    private RecordedTrip ReadOrder(Row row)
    {
        var order = OrderColumns.Read(row, _previousStart);
        _previousStart = order.TimeMicroseconds;
        return order;
    }

    private (RecordedTrip, long?, Row) ReadTrip(Row row, Place pickup, Place dropoff)
    {
        var time = row.Time(TripColumns.Time);
        var dropoffTime = TimeIfGiven(columns.DropoffTime);
        var (start, end) = time.Until(dropoffTime ?? time, _previousStart);
        _previousStart = start;
        long? endIfGiven = dropoffTime is null ? null : end;
        var givenSeconds = columns.HasZones
            ? null
            : (60 * row.TryNumber(TripColumns.Minutes)) ?? row.TryNumber(TripColumns.Seconds);
        var seconds = givenSeconds ?? (endIfGiven - start) / 1e6;

        // The pickup stands in for a request that is missing, or later than the pickup itself.
        var request = Math.Min(TimeIfGiven(TripColumns.RequestTime)?.LastUpTo(start) ?? start, start);
        return (new RecordedTrip(request, pickup, dropoff, seconds, row.TryNumber(columns.Fare)), endIfGiven, row);

        PossibleTimes? TimeIfGiven(Column column) => row.IsMissing(column) ? null : row.Time(column);
    }
}
