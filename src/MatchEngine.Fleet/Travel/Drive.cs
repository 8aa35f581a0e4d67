using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet.Travel;

/// <summary>The way of an idle car. Before the start it stands at one end, and after the end at the other.</summary>
/// <param name="PlaceAtShare">Where it is after a share of the time that is over 0 and under 1.</param>
internal sealed record Drive(
    Place From,
    Place To,
    long StartMicroseconds,
    long EndMicroseconds,
    Func<double, Place> PlaceAtShare
)
{
    public static Drive Parked(Place place, long timeMicroseconds) =>
        new(place, place, timeMicroseconds, timeMicroseconds, _ => place);

    public double SecondsDrivenBy(long timeMicroseconds) =>
        (Math.Clamp(timeMicroseconds, StartMicroseconds, EndMicroseconds) - StartMicroseconds) / 1e6;

    public Place PlaceAt(long timeMicroseconds)
    {
        if (timeMicroseconds >= EndMicroseconds)
        {
            return To;
        }

        if (timeMicroseconds <= StartMicroseconds)
        {
            return From;
        }

        return PlaceAtShare((timeMicroseconds - StartMicroseconds) / (double)(EndMicroseconds - StartMicroseconds));
    }
}
