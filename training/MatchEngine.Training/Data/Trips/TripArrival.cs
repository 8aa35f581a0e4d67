using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// One end of a trip. A pickup or request stands for a rider's arrival, and a drop-off stands for a driver's.
/// </summary>
/// <param name="Side">Riders are on the left.</param>
/// <param name="Trip">The trip's place in its file, from 1.</param>
/// <param name="Zone">Null if the zones file lacks it.</param>
internal readonly record struct TripArrival(long TimeMicroseconds, Side Side, int Trip, string? Zone, double Fare)
{
    public string ClassId => NameClass(Side, Zone);

    /// <summary>The id includes the time, so that the ids from two files do not clash.</summary>
    public string JobId =>
        $"{(Side == Side.Left ? 'r' : 'd')}{Trip}-{TimeMicroseconds / UnixTime.MicrosecondsPerSecond}";

    public static string NameClass(Side side, string? zone) => $"{(side == Side.Left ? "rider" : "driver")}-{zone}";

    /// <summary>When its job gives up, after an exponential patience.</summary>
    public long DrawEndOfPatience(double meanMinutes, long seed)
    {
        var random = new FastRandom(seed, Trip, (int)Side);
        var minutes = random.NextExponential() * meanMinutes;
        return TimeMicroseconds + (long)(minutes * TimeSpan.MicrosecondsPerMinute);
    }
}
