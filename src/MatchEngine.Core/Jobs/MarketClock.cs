namespace MatchEngine.Core.Jobs;

/// <summary>When an event takes effect, and what its own time says beyond that.</summary>
/// <param name="StampMicroseconds">See <see cref="JobEvent.StampMicroseconds"/>.</param>
/// <param name="AgeMicroseconds">See <see cref="JobEvent.AgeMicroseconds"/>.</param>
/// <param name="SetsClock">False for an event that comes late, or whose time cannot be true.</param>
public readonly record struct EventTiming(
    long TimeMicroseconds,
    long? StampMicroseconds,
    long AgeMicroseconds,
    bool SetsClock
);

/// <summary>
/// Works out a market's time from timestamps that repeat, run backwards and lie. The clock is the latest event time
/// seen, and runs on with the wall clock while the market is quiet. No event can take it past the wall clock, or hold
/// it back. It reads no clock itself. Not thread-safe.
/// </summary>
/// <param name="startMicroseconds">The market's time at <paramref name="wallMicroseconds"/>.</param>
public sealed class MarketClock(long? startMicroseconds, long wallMicroseconds)
{
    /// <summary>The time of what is not to happen.</summary>
    public const long Never = long.MaxValue;

    /// <summary>The time of what happens before the clock has started, or whose time is not known.</summary>
    public const long NoTime = long.MinValue;

    /// <summary>A market whose clock no event has set for this long is quiet.</summary>
    public const long QuietMicroseconds = 1_000_000;

    /// <summary>A tick that is this far behind the wall clock comes from a simulator.</summary>
    private const long FarPastMicroseconds = TimeSpan.MicrosecondsPerMinute;

    private long? _timeMicroseconds = startMicroseconds;
    private long _setAtWallMicroseconds = wallMicroseconds;

    /// <summary>A simulator's tick or a sent log has stopped it until the next event, so that runs repeat.</summary>
    public bool IsPaused { get; set; }

    /// <summary>The market's time, or null before its first event.</summary>
    public long? Read(long wallMicroseconds)
    {
        if (_timeMicroseconds is not { } time || !IsQuiet(wallMicroseconds))
        {
            return _timeMicroseconds;
        }

        // A machine with a faster clock may have left the market ahead of this one's. Then it waits to be caught up.
        var runOn = time + (wallMicroseconds - _setAtWallMicroseconds);
        return Math.Max(time, Math.Min(runOn, wallMicroseconds));
    }

    /// <summary>What the wall clock will show when the market reaches a time, if no event comes.</summary>
    public long WallTimeOf(long timeMicroseconds)
    {
        var wait = Math.Max(QuietMicroseconds, (timeMicroseconds - _timeMicroseconds) ?? 0);
        var isReached = timeMicroseconds <= _timeMicroseconds;
        return isReached ? _setAtWallMicroseconds + wait : Math.Max(_setAtWallMicroseconds + wait, timeMicroseconds);
    }

    public bool IsQuiet(long wallMicroseconds) =>
        !IsPaused && wallMicroseconds - _setAtWallMicroseconds >= QuietMicroseconds;

    /// <summary>An event with no time, or with one ahead of the wall clock, counts as happening now.</summary>
    public EventTiming Time(long? eventMicroseconds, long wallMicroseconds)
    {
        var now = Read(wallMicroseconds);
        if (eventMicroseconds is { } stamp && stamp <= wallMicroseconds)
        {
            var time = Math.Max(stamp, now ?? stamp);
            var age = Math.Min(time, wallMicroseconds) - stamp;
            return new EventTiming(time, stamp, age, SetsClock: time == stamp);
        }

        // A false time must not end a replay of the past, so it leaves such a clock alone. Its job's life still counts
        // from the wall clock, in case the market is live and only its first event had a slow clock.
        if (eventMicroseconds is not null && now is { } past && past < wallMicroseconds - QuietMicroseconds)
        {
            return new EventTiming(past, StampMicroseconds: null, past - wallMicroseconds, SetsClock: false);
        }

        var present = Math.Max(wallMicroseconds, now ?? wallMicroseconds);
        return new EventTiming(present, StampMicroseconds: null, AgeMicroseconds: 0, present == wallMicroseconds);
    }

    /// <summary>Call this once an event that <see cref="EventTiming.SetsClock"/> has taken effect.</summary>
    public void Set(long timeMicroseconds, long wallMicroseconds, bool mayPause = false)
    {
        IsPaused = mayPause && wallMicroseconds - timeMicroseconds >= FarPastMicroseconds;
        _timeMicroseconds = timeMicroseconds;
        _setAtWallMicroseconds = wallMicroseconds;
    }

    /// <summary>The first whole multiple of a period that is not before a time.</summary>
    public static long RoundUp(long timeMicroseconds, long periodMicroseconds)
    {
        var (periods, rest) = Math.DivRem(timeMicroseconds, periodMicroseconds);
        return (rest > 0 ? periods + 1 : periods) * periodMicroseconds;
    }

    public static double ToMinutes(long microseconds) => microseconds / (double)TimeSpan.MicrosecondsPerMinute;

    public static long ToMicroseconds(double seconds) => (long)Math.Round(seconds * 1e6);

    internal static long? ToMicroseconds(double? seconds) => seconds is null ? null : ToMicroseconds(seconds.Value);
}
