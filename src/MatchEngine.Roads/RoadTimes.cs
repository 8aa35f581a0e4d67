using NodaTime;

namespace MatchEngine.Roads;

/// <summary>One hour of the week: the table that gives its edges' times, and a factor on every time in it.</summary>
public readonly record struct HourOfWeek(int Table, float Factor);

/// <summary>How long things take on a map, at each hour of the week. Immutable.</summary>
public sealed class RoadTimes
{
    /// <summary>Hour 0 starts on Monday at midnight, in the <see cref="Zone"/>.</summary>
    public const int HoursPerWeek = 7 * 24;

    private const float LeastSeconds = 0.01f;
    private const float MostSeconds = 60_000;

    private readonly HourOfWeek[] _hours;

    /// <param name="tables">Each has the seconds of every edge. They are rounded as the file rounds them.</param>
    public RoadTimes(DateTimeZone zone, IEnumerable<float[]> tables, IEnumerable<HourOfWeek> hours)
    {
        Zone = zone;
        Tables = [.. tables.Select(table => Array.ConvertAll(table, Round))];
        _hours = [.. hours];
        ArgumentOutOfRangeException.ThrowIfNotEqual(_hours.Length, HoursPerWeek);

        static float Round(float seconds) => (float)(Half)Math.Clamp(seconds, LeastSeconds, MostSeconds);
    }

    public DateTimeZone Zone { get; }

    public ReadOnlySpan<HourOfWeek> Hours => _hours;

    /// <summary>For a right-angled turn at a crossing. A slighter turn takes less, and a U-turn far more.</summary>
    public required float TurnSeconds { get; init; }

    /// <summary>For setting off and pulling up. Every route has it once.</summary>
    public required float EndSeconds { get; init; }

    /// <summary>For the straight line between a place and its street.</summary>
    public required float OffStreetSecondsPerMeter { get; init; }

    internal float[][] Tables { get; }

    /// <summary>A whole route's, before the hour's factor.</summary>
    internal double TotalSeconds(double streetSeconds, double offStreetMeters) =>
        EndSeconds + streetSeconds + (offStreetMeters * OffStreetSecondsPerMeter);

    public int HourOf(long unixMicroseconds)
    {
        const int hourOfUnixEpoch = 3 * 24;
        var offset = Zone.GetUtcOffset(Instant.FromUnixTimeSeconds(unixMicroseconds / TimeSpan.MicrosecondsPerSecond));
        var local = unixMicroseconds + (offset.Seconds * TimeSpan.MicrosecondsPerSecond);
        var hours = (long)Math.Floor((double)local / TimeSpan.MicrosecondsPerHour) + hourOfUnixEpoch;
        return (int)(((hours % HoursPerWeek) + HoursPerWeek) % HoursPerWeek);
    }
}
