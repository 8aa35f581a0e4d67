using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>Some riders whose service is reported together.</summary>
/// <param name="Riders">Indexes of the trips.</param>
internal abstract record RiderGroup(string Label, int[] Riders);

/// <summary>The riders who are picked up in one square cell.</summary>
internal sealed record AreaGroup(Place Centre, int[] Riders)
    : RiderGroup($"{Centre.Latitude:F3}, {Centre.Longitude:F3}", Riders);

/// <summary>The riders of one hour of the day.</summary>
internal sealed record HourGroup(int Hour, int[] Riders) : RiderGroup($"{Hour}", Riders);

/// <summary>A quarter of the riders, by how long their trips take.</summary>
internal sealed record LengthGroup(double ShortestSeconds, double LongestSeconds, int[] Riders)
    : RiderGroup($"{ShortestSeconds / 60:0.#} to {LongestSeconds / 60:0.#}", Riders);

/// <summary>The three ways in which results are broken down. No group is empty.</summary>
internal sealed class RiderGroups(TripRequest[] trips)
{
    public const double AreaSideKm = 1.5;
    public const int LeastPercentInArea = 1;

    /// <summary>Those with enough of the riders, the busiest first.</summary>
    public AreaGroup[] Areas { get; } = GroupByArea(trips);

    public HourGroup[] Hours { get; } = GroupByHour(trips);

    /// <summary>The shortest first. Trips of one length stay together, so there may be fewer than four.</summary>
    public LengthGroup[] Lengths { get; } = GroupByLength(trips);

    public IEnumerable<RiderGroup> All => [.. Areas, .. Hours, .. Lengths];

    private static AreaGroup[] GroupByArea(TripRequest[] trips) =>
        [
            .. Split(trips, trip => CentreOfCell(trip.Pickup))
                .Select(cell => new AreaGroup(cell.Key, [.. cell]))
                .Where(area => 100L * area.Riders.Length >= LeastPercentInArea * trips.Length)
                .OrderByDescending(area => area.Riders.Length),
        ];

    private static HourGroup[] GroupByHour(TripRequest[] trips) =>
        [
            .. Split(trips, trip => UnixTime.ToDateTime(trip.TimeMicroseconds).Hour)
                .OrderBy(hour => hour.Key)
                .Select(hour => new HourGroup(hour.Key, [.. hour])),
        ];

    private static LengthGroup[] GroupByLength(TripRequest[] trips)
    {
        var seconds = trips.Select(trip => trip.Seconds);
        double[] quartiles = [Quantile.Of(seconds, 0.25), Quantile.Median(seconds), Quantile.Of(seconds, 0.75)];
        return
        [
            .. Split(trips, trip => quartiles.Count(quartile => trip.Seconds > quartile))
                .OrderBy(quarter => quarter.Key)
                .Select(quarter => new LengthGroup(
                    quarter.Min(rider => trips[rider].Seconds),
                    quarter.Max(rider => trips[rider].Seconds),
                    [.. quarter]
                )),
        ];
    }

    private static IEnumerable<IGrouping<T, int>> Split<T>(TripRequest[] trips, Func<TripRequest, T> keyOf) =>
        Enumerable.Range(0, trips.Length).GroupBy(rider => keyOf(trips[rider]));

    /// <summary>
    /// The Earth is cut into rings of latitude, and each ring into a whole number of cells. So cells are as good as
    /// square everywhere, and the date line is an edge like any other.
    /// </summary>
    private static Place CentreOfCell(Place place)
    {
        var latitude = CentreOfPart(place.Latitude, spanDegrees: 180, Place.KmPerDegree);
        var kmPerDegreeOfRing = Place.KmPerDegree * double.CosPi(latitude / 180);
        return new Place(latitude, CentreOfPart(place.Longitude, spanDegrees: 360, kmPerDegreeOfRing));
    }

    private static double CentreOfPart(double degrees, double spanDegrees, double kmPerDegree)
    {
        var parts = Math.Round(spanDegrees * kmPerDegree / AreaSideKm);
        var part = Math.Min(Math.Floor(((degrees / spanDegrees) + 0.5) * parts), parts - 1);
        return (((part + 0.5) / parts) - 0.5) * spanDegrees;
    }
}
