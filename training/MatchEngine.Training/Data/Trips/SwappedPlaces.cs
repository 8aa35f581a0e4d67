using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Trips;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// Tells whether all the trips of a table have latitude and longitude swapped. Within 90 degrees of Greenwich both
/// readings are places, so it asks where people live, and which reading's distances explain the durations.
/// </summary>
internal static class SwappedPlaces
{
    public const string Advice =
        "Latitude and longitude seem to be swapped. Check their order, and correct the headers or name each of the "
        + "four columns, as in --column pickup_latitude=pickup_longitude.";

    private const int FewestTimedTrips = 30;

    /// <summary>One reading fits the durations better if it leaves at most this part of the other's error.</summary>
    private const double ClearlyLess = 0.9;

    /// <summary>
    /// A line for each degree of latitude from 90 north, and a character for each degree of longitude from 90 west.
    /// It is the power of ten of the people who live in or near that square, or a space for none.
    /// </summary>
    private static readonly Lazy<string[]> People = new(ReadPeople);

    /// <summary>What shows it, worded to follow "the trips". Null if nothing does.</summary>
    /// <param name="trips">At least one.</param>
    /// <param name="isNamed">The user has named the columns, which settles it if both readings have towns.</param>
    public static string? FindSign(List<RecordedTrip> trips, bool isNamed)
    {
        var middle = new Place(
            Quantile.Median(trips.Select(trip => trip.Pickup.Latitude)),
            Quantile.Median(trips.Select(trip => trip.Pickup.Longitude))
        );
        if (Math.Abs(middle.Longitude) > 90 || PeopleAt(Swap(middle)) <= PeopleAt(middle))
        {
            return null;
        }

        var timed = trips.FindAll(trip => trip is { Seconds: > 0, Km: > 0 } && SwappedKm(trip) > 0);
        var error = ErrorOfDurations(timed, trip => trip.Km);
        var swappedError = ErrorOfDurations(timed, SwappedKm);
        if (PeopleAt(middle) == 0)
        {
            return error < ClearlyLess * swappedError
                ? null
                : "lie far from any town, and would lie in one with the two numbers of each place changed round";
        }

        return !isNamed && swappedError < ClearlyLess * error
            ? "have durations that fit their distances better with the two numbers of each place changed round "
                + "(if they are right, say so with --column pickup_latitude=HEADER)"
            : null;
    }

    private static Place Swap(Place place) => new(place.Longitude, place.Latitude);

    private static double SwappedKm(RecordedTrip trip) => Swap(trip.Pickup).KmTo(Swap(trip.Dropoff));

    private static int PeopleAt(Place place)
    {
        var line = People.Value.ElementAtOrDefault((int)(90 - place.Latitude)) ?? "";
        return Math.Max(line.ElementAtOrDefault((int)(90 + place.Longitude)) - '0', 0);
    }

    private static string[] ReadPeople()
    {
        using var reader = new StreamReader(typeof(SwappedPlaces).Assembly.GetManifestResourceStream("people.txt")!);
        return [.. reader.ReadToEnd().Split('\n').Where(line => !line.StartsWith('#'))];
    }

    /// <summary>The share of the durations' variance that the distances leave. Null for too few trips.</summary>
    private static double? ErrorOfDurations(List<RecordedTrip> timed, Func<RecordedTrip, double> kmOf)
    {
        if (timed.Count < FewestTimedTrips)
        {
            return null;
        }

        var distances = CentredLogs(timed.Select(kmOf));
        var durations = CentredLogs(timed.Select(trip => trip.Seconds!.Value));
        return 1 - (Math.Pow(Dot(distances, durations), 2) / Dot(distances, distances) / Dot(durations, durations));

        static double Dot(double[] first, double[] second) => first.Zip(second, (one, other) => one * other).Sum();
    }

    private static double[] CentredLogs(IEnumerable<double> values)
    {
        double[] logs = [.. values.Select(value => Math.Log(value))];
        var mean = logs.Average();
        return Array.ConvertAll(logs, log => log - mean);
    }
}
