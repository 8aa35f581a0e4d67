using System.Numerics;
using MatchEngine.Core.Markets;

namespace MatchEngine.Roads.Graph;

/// <summary>
/// Lays the Earth flat, in metres east and north of a centre. It is the azimuthal equidistant projection, so the date
/// line is a place like any other, and a place on another continent stays far away.
/// </summary>
internal sealed class Projection(Place centre)
{
    private readonly (double Sin, double Cos) _centreLatitude = double.SinCosPi(centre.Latitude / 180);

    public Vector2 Flatten(Place place)
    {
        var latitude = double.SinCosPi(place.Latitude / 180);
        var longitude = double.SinCosPi((place.Longitude - centre.Longitude) / 180);
        var east = latitude.CosPi * longitude.SinPi;
        var north = (_centreLatitude.Cos * latitude.SinPi) - (_centreLatitude.Sin * latitude.CosPi * longitude.CosPi);
        var up = (_centreLatitude.Sin * latitude.SinPi) + (_centreLatitude.Cos * latitude.CosPi * longitude.CosPi);
        var sideways = Math.Sqrt((east * east) + (north * north));
        var meters = 1000 * Place.EarthRadiusKm * Math.Atan2(sideways, up);
        if (sideways == 0)
        {
            return new Vector2(0, (float)meters);
        }

        return new Vector2((float)(meters * east / sideways), (float)(meters * north / sideways));
    }
}
