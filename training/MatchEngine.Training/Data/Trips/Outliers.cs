using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Trips;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// Drops the trips that only a comparison with the rest shows to be wrong. No rule depends on a city or a currency.
/// </summary>
internal static class Outliers
{
    public const string AbsurdFare = "have a fare far above the others', for their distance";

    private const int AbsurdFareFactor = 25;

    /// <param name="trips">In order of time.</param>
    /// <param name="window">The dates that the user has asked for.</param>
    public static void Drop(List<RecordedTrip> trips, DropCounts dropped, Service service, Period window)
    {
        Apply("start or end far from the rest", FarOffPlaces);
        Apply(AbsurdFare, AbsurdFares);
        Apply("have a date far from the rest", sound => StrayDates(sound, window));

        // An order's time is not that of its pickup.
        if (service == Service.Rides)
        {
            Apply("were under way when the records start, which lack the shorter trips of that time", UnderWayAtStart);
        }

        void Apply(string reason, Func<List<RecordedTrip>, Predicate<RecordedTrip>> rule)
        {
            if (trips.Count > 0)
            {
                dropped.Add(reason, trips.RemoveAll(rule(trips)));
            }
        }
    }

    /// <summary>Distances are between points in space, so the date line is a place like any other.</summary>
    private static Predicate<RecordedTrip> FarOffPlaces(List<RecordedTrip> trips)
    {
        var centre = new Point(
            Quantile.Median(trips.Select(trip => trip.Pickup.ToPoint().X)),
            Quantile.Median(trips.Select(trip => trip.Pickup.ToPoint().Y)),
            Quantile.Median(trips.Select(trip => trip.Pickup.ToPoint().Z))
        );
        var distances = trips.ConvertAll(KmFromCentre);

        // Places in other regions are set aside first, since there may be enough of them to stretch the limit.
        var regionKm = Math.Max(500, 5 * Quantile.Median(distances));
        var limitKm = Math.Max(100, 2 * Quantile.Of(distances.Where(km => km <= regionKm), 0.99));
        return trip => KmFromCentre(trip) > limitKm;

        double KmFromCentre(RecordedTrip trip) =>
            Math.Max(trip.Pickup.ToPoint().KmTo(centre), trip.Dropoff.ToPoint().KmTo(centre));
    }

    private static Predicate<RecordedTrip> AbsurdFares(List<RecordedTrip> trips)
    {
        var fares = trips.Where(trip => trip.Fare > 0).Select(trip => trip.Fare!.Value).ToList();
        if (fares.Count == 0)
        {
            return _ => false;
        }

        var limit = AbsurdFareFactor * Quantile.Median(fares);
        var usualKm = Math.Max(Quantile.Median(trips.Select(trip => trip.Km)), 1);
        return trip => trip.Fare > limit * Math.Max(trip.Km / usualKm, 1);
    }

    /// <summary>
    /// The first or last few trips are strays if a silence parts them from the rest that is longer than all the rest.
    /// Meters whose clocks were reset show the same wrong date, so strays can be close to each other.
    /// </summary>
    private static Predicate<RecordedTrip> StrayDates(List<RecordedTrip> trips, Period window)
    {
        var times = trips.ConvertAll(trip => trip.TimeMicroseconds);
        var few = Math.Max(times.Count / 100, Math.Min(times.Count / 20, 10));
        var longestSilence = Math.Max(times[^(few + 1)] - times[few], 12 * TimeSpan.MicrosecondsPerHour);
        var first = window.StartMicroseconds > long.MinValue ? 0 : few;
        while (first > 0 && times[first] - times[first - 1] <= longestSilence)
        {
            first--;
        }

        var last = times.Count - 1 - (window.EndMicroseconds < long.MaxValue ? 0 : few);
        while (last < times.Count - 1 && times[last + 1] - times[last] <= longestSilence)
        {
            last++;
        }

        return trip => trip.TimeMicroseconds < times[first] || trip.TimeMicroseconds > times[last];
    }

    /// <summary>
    /// An extract of the trips under way in some hour has earlier pickups too, but only of trips that lasted into that
    /// hour. It shows in that none of them ends before the first drop-off, when many should have.
    /// </summary>
    private static Predicate<RecordedTrip> UnderWayAtStart(List<RecordedTrip> trips)
    {
        if (trips.Exists(trip => trip.Seconds is null))
        {
            return _ => false;
        }

        var firstDropoff = trips.Min(trip => trip.TimeMicroseconds + (long)(trip.Seconds!.Value * 1e6));
        var early = trips.TakeWhile(trip => trip.TimeMicroseconds < firstDropoff).ToList();
        var durations = trips.Select(trip => trip.Seconds!.Value).Order().ToArray();
        var shouldHaveEnded = early.Sum(trip => ShareShorterThan((firstDropoff - trip.TimeMicroseconds) / 1e6));
        var isExtract = shouldHaveEnded > Math.Max(20, early.Count / 10.0);
        return trip => isExtract && trip.TimeMicroseconds < firstDropoff;

        // The search is for a little less, so that it does not stop among equal durations.
        double ShareShorterThan(double seconds)
        {
            var found = Array.BinarySearch(durations, seconds - 1e-7);
            return (found < 0 ? ~found : found) / (double)durations.Length;
        }
    }
}
