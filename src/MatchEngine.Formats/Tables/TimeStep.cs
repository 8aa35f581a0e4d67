using MatchEngine.Core.Randomness;

namespace MatchEngine.Formats.Tables;

/// <summary>
/// The step that a file's times were rounded to. Jobs that seem to come all at once would flatter a policy that
/// matches in batches, so readers spread them over their step.
/// </summary>
public readonly record struct TimeStep(long Microseconds)
{
    /// <summary>With fewer arrivals that share their time, the round times may well be the true ones.</summary>
    private const int FewestShared = 20;

    public bool IsRounded => Microseconds > 0;

    /// <summary>Zero unless the step is at least <paramref name="leastMinutes"/>. Then the user is told.</summary>
    /// <param name="arrivalTimes">In any order. They are read only until one shows that there is no such step.</param>
    public static TimeStep Find(IEnumerable<long> arrivalTimes, double leastMinutes, string path, ReadOptions? options)
    {
        var step = TimeSpan.MicrosecondsPerDay;
        var counts = new Dictionary<long, int>();
        foreach (var time in arrivalTimes)
        {
            step = GreatestCommonDivisor(step, Math.Abs(time));
            if (step < leastMinutes * TimeSpan.MicrosecondsPerMinute)
            {
                return default;
            }

            counts[time] = counts.GetValueOrDefault(time) + 1;
        }

        // Rounding fills neighbouring steps unevenly. A timetable, or a made-up log, does not.
        var isBunched = counts.Values.Sum() - counts.Count >= FewestShared;
        var isUneven = counts.Values.Distinct().Count() > 1;
        var hasNeighbours = counts.Keys.Any(time => counts.ContainsKey(time + step));
        if (!isBunched || !isUneven || !hasNeighbours)
        {
            return default;
        }

        options?.Note(
            $"{path}: its times are rounded to {step / 60e6:0.##} min, so each is spread at random within that step."
        );
        return new TimeStep(step);
    }

    /// <summary>Moves a time on by a random part of the step, which depends on the key alone.</summary>
    public long Spread(long time, long key) =>
        time + (long)(new FastRandom(Microseconds, key).NextDouble() * Microseconds);

    private static long GreatestCommonDivisor(long first, long second) =>
        second == 0 ? first : GreatestCommonDivisor(second, first % second);
}
