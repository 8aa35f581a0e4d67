using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Fleet;

/// <summary>
/// Whole days between one request and the next, as a row with a wrong year leaves. Idle cars would keep moving through
/// them, which takes long to replay and shows nothing.
/// </summary>
public static class QuietDays
{
    /// <summary>What stays of a gap, at least, so that trips and waits are over before the next request.</summary>
    private const long KeptMicroseconds = 12 * TimeSpan.MicrosecondsPerHour;

    /// <summary>Moves trips earlier by whole days, so each keeps its time of day.</summary>
    /// <param name="trips">In order of time.</param>
    /// <param name="roads">Their times differ by the day of the week, so on roads each trip keeps that too.</param>
    public static TripRequest[] Skip(TripRequest[] trips, RoadNetwork? roads = null)
    {
        var daysAtOnce = roads is null ? 1 : 7;
        TripRequest[] moved = [.. trips];
        var skippedDays = 0L;
        for (var index = 1; index < trips.Length; index++)
        {
            var time = trips[index].TimeMicroseconds;
            var gap = time - trips[index - 1].TimeMicroseconds;
            var quietDays = Math.Max(gap - KeptMicroseconds, 0) / TimeSpan.MicrosecondsPerDay;
            skippedDays += quietDays - (quietDays % daysAtOnce);
            moved[index] = trips[index].Later(-skippedDays * TimeSpan.MicrosecondsPerDay);
        }

        return moved;
    }
}
