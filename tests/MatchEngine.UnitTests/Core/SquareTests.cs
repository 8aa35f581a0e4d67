using MatchEngine.Core.Markets;

namespace MatchEngine.UnitTests.Core;

public class SquareTests
{
    [Theory]
    [InlineData(40.7, -74)]
    [InlineData(-17, 180)]
    [InlineData(70, -179.99)]
    [InlineData(0.001, 0.001)]
    public void A_place_is_near_the_centre_of_its_square_and_its_neighbours_are_around_it(double north, double east)
    {
        const double sideKm = 2;
        var random = new Random(1);
        List<Place> places = [.. Enumerable.Range(0, 200).Select(_ => Draw())];

        foreach (var place in places)
        {
            var square = Square.Of(place, sideKm);
            var around = Square.Around(place, sideKm).ToList();
            Assert.InRange(place.KmTo(square.Centre), 0, 0.72 * sideKm);
            Assert.Equal(square, Square.Of(square.Centre, sideKm));
            Assert.Equal(9, around.Distinct().Count());
            Assert.All(places.Where(other => other.KmTo(place) < 0.99 * sideKm), other =>
                Assert.Contains(Square.Of(other, sideKm), around)
            );
        }

        Place Draw() =>
            new(north + (0.1 * random.NextDouble()), Math.IEEERemainder(east + (0.2 * random.NextDouble()) - 0.1, 360));
    }

    [Theory]
    [InlineData(90)]
    [InlineData(-90)]
    public void A_pole_has_a_square(double latitude)
    {
        var pole = new Place(latitude, 180);

        Assert.Null(Square.Of(pole, sideKm: 2).Centre.Problem);
        Assert.Contains(Square.Of(pole, sideKm: 2), Square.Around(pole, sideKm: 2));
    }
}
