using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;

namespace MatchEngine.Fleet.Travel;

/// <summary>An empty car drives in a straight line at one pace, and a trip takes its recorded time.</summary>
internal sealed class StraightTravel(double minutesPerKm) : ITravel
{
    /// <summary>It takes the short way over the date line.</summary>
    public static Place Between(Place from, Place to, double share)
    {
        var east = share * Math.IEEERemainder(to.Longitude - from.Longitude, 360);
        return new Place(
            double.Lerp(from.Latitude, to.Latitude, share),
            Math.IEEERemainder(from.Longitude + east, 360)
        );
    }

    public double Seconds(Place from, Place to, long timeMicroseconds) => from.KmTo(to) * minutesPerKm * 60;

    public double[,] Table(Place[] from, Place[] to, double limitSeconds, long timeMicroseconds)
    {
        var table = new double[from.Length, to.Length];
        var destinations = Array.ConvertAll(to, place => place.ToPoint());
        for (var row = 0; row < from.Length; row++)
        {
            var origin = from[row].ToPoint();
            for (var column = 0; column < to.Length; column++)
            {
                table[row, column] = origin.KmTo(destinations[column]) * minutesPerKm * 60;
            }
        }

        return table;
    }

    public Drive StartDrive(Place from, Place to, long timeMicroseconds)
    {
        var end = timeMicroseconds + MarketClock.ToMicroseconds(Seconds(from, to, timeMicroseconds));
        return new Drive(from, to, timeMicroseconds, end, share => Between(from, to, share));
    }

    public double TripSeconds(TripRequest trip, long timeMicroseconds, double noise) => trip.Seconds;
}
