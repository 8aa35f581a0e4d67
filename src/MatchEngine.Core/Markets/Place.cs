namespace MatchEngine.Core.Markets;

/// <summary>A place on Earth, in degrees.</summary>
public readonly record struct Place(double Latitude, double Longitude)
{
    public const double EarthRadiusKm = 6371.0088;
    public const double KmPerDegree = EarthRadiusKm * Math.PI / 180;

    private const string BadLatitude = "has a latitude that is not a number from -90 to 90";

    /// <summary>
    /// What is wrong with it, worded to follow the name of its field, or null. A place is personal data, so this does
    /// not quote it.
    /// </summary>
    public string? Problem =>
        this switch
        {
            { Latitude: >= -180 and < -90 or > 90 and <= 180, Longitude: >= -90 and <= 90 } =>
                $"{BadLatitude}. Are latitude and longitude swapped? Check their order",
            { Latitude: not (>= -90 and <= 90) } => BadLatitude,
            { Longitude: not (>= -180 and <= 180) } => "has a longitude that is not a number from -180 to 180",
            { Latitude: 0, Longitude: 0 } => "is at 0, 0, which is what a phone reports when it has no position",
            _ => null,
        };

    public Point ToPoint()
    {
        var latitude = double.SinCosPi(Latitude / 180);
        var longitude = double.SinCosPi(Longitude / 180);
        var fromAxis = EarthRadiusKm * latitude.CosPi;
        return new Point(fromAxis * longitude.CosPi, fromAxis * longitude.SinPi, EarthRadiusKm * latitude.SinPi);
    }

    /// <summary>In a straight line.</summary>
    public double KmTo(Place other) => ToPoint().KmTo(other.ToPoint());

    /// <summary>Shows no coordinates, so that no log or message can come to hold them.</summary>
    public override string ToString() => nameof(Place);
}

/// <summary>
/// A place in km from the Earth's centre. Here the date line and the poles are places like any other. Over 300 km, the
/// straight line is 0.01% shorter than the way along the surface.
/// </summary>
public readonly record struct Point(double X, double Y, double Z)
{
    public double KmTo(in Point other) => Math.Sqrt(SquaredKmTo(other));

    public double SquaredKmTo(in Point other) =>
        ((X - other.X) * (X - other.X)) + ((Y - other.Y) * (Y - other.Y)) + ((Z - other.Z) * (Z - other.Z));
}
