using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.UnitTests.Training;

public sealed class WrongPlaceTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>New York, Chicago, London, São Paulo, Delhi, Jakarta, Los Angeles, Moscow and Madrid.</summary>
    [Theory]
    [InlineData(40.75, -73.98, false)]
    [InlineData(41.88, -87.63, false)]
    [InlineData(51.51, -0.13, false)]
    [InlineData(-23.55, -46.63, false)]
    [InlineData(28.61, 77.21, false)]
    [InlineData(-6.2, 106.82, false)]
    [InlineData(34.05, -118.24, false)]
    [InlineData(55.75, 37.62, true)]
    [InlineData(40.42, -3.7, true)]
    public void A_city_is_refused_if_it_is_swapped_and_taken_if_not(
        double latitude,
        double longitude,
        bool needsDurations
    )
    {
        var random = new Random(1);
        var trips = PointTrips
            .Draw(300, latitude, longitude)
            .ConvertAll(trip => trip with { Seconds = trip.Seconds * (0.7 + (0.6 * random.NextDouble())) });
        var swapped = PointTrips.Table(
            trips.Select(trip => trip with { Pickup = Swap(trip.Pickup), Dropoff = Swap(trip.Dropoff) })
        );

        Assert.Equal(trips.Count, Import(PointTrips.Table(trips)));
        AssertRefused(swapped, "seem to be swapped");
        if (!needsDurations)
        {
            AssertRefused(
                swapped.Replace("tpep_dropoff_datetime", "x", StringComparison.Ordinal),
                "seem to be swapped"
            );
        }

        static Place Swap(Place place) => new(place.Longitude, place.Latitude);
    }

    [Fact]
    public void Durations_bear_out_a_place_with_no_town() =>
        Assert.Equal(100, Import(PointTrips.Table(PointTrips.Draw(100, latitude: -73.98, longitude: 40.75))));

    [Theory]
    [InlineData(2, 1.2)]
    [InlineData(2, 20)]
    [InlineData(12, 2)]
    public void Several_cities_are_refused(int cities, double degreesApart)
    {
        var trips = Enumerable.Range(0, cities).SelectMany(city => PointTrips.Draw(30, 20 + (city * degreesApart), 78));

        AssertRefused(PointTrips.Table(trips), $"several cities. They lie in {cities} areas");
    }

    [Fact]
    public void Twin_cities_and_a_service_between_cities_are_one_market()
    {
        List<TripRequest> north = PointTrips.Draw(50, latitude: 49);
        List<TripRequest> south = PointTrips.Draw(50, latitude: 47);
        var between = north.Zip(south, (start, end) => start with { Dropoff = end.Dropoff, Seconds = 10_000 });

        Assert.Equal(100, Import(PointTrips.Table([.. south, .. PointTrips.Draw(50, latitude: 47.3)])));
        Assert.Equal(100, Import(PointTrips.Table([.. south, .. between])));
    }

    private void AssertRefused(string table, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => Import(table)).Message,
            StringComparison.Ordinal
        );

    private int Import(string table)
    {
        var arguments = new TripsArguments(_folder.Write("raw.csv", table), new ReadOptions(), Period.AllTime)
        {
            TripsPath = _folder["clean.csv"],
        };
        MapImport.Run(arguments, new MapAssumptions(RiderPatienceMinutes: 5, DriverPatienceMinutes: 15));
        return TripFile.Read(_folder["clean.csv"]).Length;
    }
}
