using System.Runtime.InteropServices;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Trips;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>The riders and drivers that the sound trips of a table with zones stand for.</summary>
internal sealed class ZoneArrivals
{
    private readonly TripReader _reader = new(TripColumns.BetweenZones);

    /// <param name="window">Trips near the window are kept too, as they show whether it was recorded.</param>
    /// <param name="patienceMinutes">A rider's. Times that are rounded to this or more are spread.</param>
    public ZoneArrivals(
        string path,
        Zones zones,
        Period window,
        ReadOptions? options = null,
        double patienceMinutes = TripFile.UsualPatienceMinutes
    )
    {
        foreach (var (trip, dropoff, row) in _reader.Read(path, options))
        {
            var times = new Period(trip.TimeMicroseconds, dropoff!.Value);
            if (_reader.FindFault(trip) is { } fault)
            {
                DroppedTrips.Add(fault, 1);
            }
            else if (
                times.Widen(RecordedTrip.LongestHours * TimeSpan.MicrosecondsPerHour).Overlap(window).LengthMicroseconds
                < 0
            )
            {
                DistantPeriod = times.Cover(DistantPeriod);
                DistantTrips++;
            }
            else
            {
                var fare = trip.Fare!.Value;
                Arrivals.Add(
                    new(
                        times.StartMicroseconds,
                        Side.Left,
                        Trips,
                        FindZone(zones, row.Text(TripColumns.PickupZone)),
                        fare
                    )
                );
                Arrivals.Add(
                    new(
                        times.EndMicroseconds,
                        Side.Right,
                        Trips,
                        FindZone(zones, row.Text(TripColumns.DropoffZone)),
                        fare
                    )
                );
            }
        }

        // Both ends of a trip move alike, so that it keeps its duration.
        var step = TimeStep.Find(TimesOf(Side.Left), patienceMinutes, path, options);
        foreach (ref var arrival in CollectionsMarshal.AsSpan(Arrivals))
        {
            arrival = arrival with { TimeMicroseconds = step.Spread(arrival.TimeMicroseconds, arrival.Trip) };
        }

        Arrivals.Sort((first, second) => SortKey(first).CompareTo(SortKey(second)));

        static (long, int, Side) SortKey(TripArrival arrival) => (arrival.TimeMicroseconds, arrival.Trip, arrival.Side);
    }

    /// <summary>All the rows of the file, sound or not.</summary>
    public int Trips => _reader.Count;

    /// <summary>In order of time.</summary>
    public List<TripArrival> Arrivals { get; } = [];

    public DropCounts DroppedTrips => _reader.Dropped;

    public string? FirstUnknownZone { get; private set; }

    /// <summary>How many sound trips lay so far outside the window that they were not kept.</summary>
    public int DistantTrips { get; }

    /// <summary>From the first request of the distant trips to their last drop-off. Null if there are none.</summary>
    public Period? DistantPeriod { get; }

    /// <summary>
    /// An extract of the trips under way in some hour has pickups that trail off before that hour, and drop-offs that
    /// trail off after it. So a time counts as recorded only if both sides were recorded then.
    /// </summary>
    public RecordedPeriods FindRecordedPeriods()
    {
        var riderRuns = GapFinder.Runs(TimesOf(Side.Left));
        var driverRuns = GapFinder.Runs(TimesOf(Side.Right));
        var overlap = new RecordedPeriods(riderRuns.SelectMany(run => driverRuns.Select(run.Overlap)));
        var inOverlap = Arrivals.Count(arrival => overlap.Contains(arrival.TimeMicroseconds));
        if (2 * inOverlap > Arrivals.Count)
        {
            return overlap;
        }

        // With a handful of trips the two sides may hardly overlap, so the times of both count.
        return RecordedPeriods.Find(Arrivals.Select(arrival => arrival.TimeMicroseconds));
    }

    private IEnumerable<long> TimesOf(Side side) =>
        Arrivals.Where(arrival => arrival.Side == side).Select(arrival => arrival.TimeMicroseconds);

    private string? FindZone(Zones zones, string cell)
    {
        var zone = zones.Find(cell);
        if (zone is null)
        {
            FirstUnknownZone ??= cell;
        }

        return zone;
    }
}
