using MatchEngine.Core.Markets;

namespace MatchEngine.Roads.Graph;

/// <summary>A place in ten-millionths of a degree, as OpenStreetMap and the roads file hold it.</summary>
internal readonly record struct Coordinate(int Latitude, int Longitude)
{
    public const int PerDegree = 10_000_000;

    public static Coordinate Of(Place place) =>
        new((int)Math.Round(place.Latitude * PerDegree), (int)Math.Round(place.Longitude * PerDegree));

    public Place ToPlace() => new((double)Latitude / PerDegree, (double)Longitude / PerDegree);
}
