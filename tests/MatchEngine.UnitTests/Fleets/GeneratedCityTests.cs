using MatchEngine.Fleet.Cities;
using MatchEngine.Formats;

namespace MatchEngine.UnitTests.Fleets;

public class GeneratedCityTests
{
    [Fact]
    public void One_seed_gives_one_city()
    {
        Assert.Equal(new GeneratedCity(5).Market.Settings, new GeneratedCity(5).Market.Settings);
        Assert.Equal(new GeneratedCity(5).DrawTrips(0.2), new GeneratedCity(5).DrawTrips(0.2));
        Assert.NotEqual(new GeneratedCity(5).Market.Settings, new GeneratedCity(6).Market.Settings);
    }

    [Fact]
    public void Cities_differ_widely_and_each_has_valid_trips_in_order()
    {
        var cities = Enumerable.Range(0, 200).Select(seed => new GeneratedCity(seed)).ToList();
        var drawn = cities.ConvertAll(city => city.DrawTrips(hours: 60 / city.RequestsPerHour));

        Assert.All(drawn, trips => Assert.Equal(trips.OrderBy(trip => trip.TimeMicroseconds), trips));
        Assert.All(drawn.SelectMany(trips => trips), trip =>
        {
            Assert.Null(trip.Pickup.Problem ?? trip.Dropoff.Problem);
            Assert.InRange(trip.Seconds, 1, TripFile.MaxSeconds);
            Assert.InRange(trip.Fare, 0.01, TripFile.MaxFare);
        });
        Assert.InRange(drawn.Average(trips => trips.Length), 50, 80);
        Assert.InRange(drawn.Count(trips => trips.DistinctBy(trip => trip.Fare).Count() == 1), 5, 60);
        Assert.True(cities.Max(city => city.RequestsPerHour) > 50 * cities.Min(city => city.RequestsPerHour));
    }

    [Fact]
    public void Streets_cover_the_trips_that_are_kept_and_are_about_as_quick_as_the_citys_pace()
    {
        for (var seed = 0; seed < 6; seed++)
        {
            var city = new GeneratedCity(seed);
            var (roads, trips) = CityStreets.Lay(city, city.DrawTrips(300 / city.RequestsPerHour), seed);

            var minutes = trips.Sum(trip => roads.Route(trip.Pickup, trip.Dropoff).Seconds / 60);
            var pace = minutes / trips.Sum(trip => trip.Pickup.KmTo(trip.Dropoff));
            Assert.InRange(pace / city.Market.Settings.MinutesPerKm, 0.6, 1.8);
            Assert.All(trips, trip => Assert.InRange(roads.SnapOrigin(trip.Dropoff).GapMeters, 0, 1000));
        }
    }
}
