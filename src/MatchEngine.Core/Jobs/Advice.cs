using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>What a driver's fixes have shown of its advice. The journal stores these by number.</summary>
public enum AdviceState
{
    /// <summary>No fix has shown the driver on its way.</summary>
    Given,
    Following,
    Reached,

    /// <summary>The driver set out, and has since stopped, turned away or become busy.</summary>
    Dropped,

    /// <summary>The driver stayed, or went elsewhere.</summary>
    Ignored,
}

/// <summary>Where an idle driver was told to go, and what has come of it.</summary>
/// <param name="Destination">A crossing or the centre of a square, and so nobody's own place.</param>
/// <param name="Gain">What the market expects from the move, less its cost.</param>
/// <param name="Origin">The driver's location, from which <paramref name="TravelMicroseconds"/> counts.</param>
public sealed record Advice(
    long TimeMicroseconds,
    Place Destination,
    long TravelMicroseconds,
    double Gain,
    Place Origin
)
{
    /// <summary>No driver is advised twice within this time.</summary>
    public const long PauseMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>A driver has this long to set out, and then to show more progress each time.</summary>
    public const long PatienceMicroseconds = 2 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>Fixes wander, so a shorter move shows nothing, and a driver who is this near is there.</summary>
    public const double NearKm = 0.12;

    public AdviceState State { get; init; }

    /// <summary>As of the latest fix that showed the driver on its way, or else of the advice itself.</summary>
    public AdviceProgress Progress { get; init; } = new(Origin, TimeMicroseconds, TravelMicroseconds);

    /// <summary>When the latest fix was taken that was judged. Null if none was.</summary>
    public long? JudgedMicroseconds { get; init; }

    public bool HasSetOut => State is not (AdviceState.Given or AdviceState.Ignored);

    /// <summary>No further fix changes it.</summary>
    internal bool IsOver => State is not (AdviceState.Given or AdviceState.Following);

    /// <summary>Whether the driver is on its way, or may yet set out.</summary>
    public bool IsOpenAt(long timeMicroseconds) =>
        !IsOver && timeMicroseconds < Progress.TimeMicroseconds + PatienceMicroseconds;

    /// <summary>How long a driver who is on its way at this time has driven since its latest progress.</summary>
    internal long UnseenDriveAt(long time) =>
        State == AdviceState.Following && IsOpenAt(time)
            ? Math.Clamp(time - Progress.TimeMicroseconds, 0, Progress.LeftMicroseconds)
            : 0;

    /// <summary>A driver who has gone silent sends no fix that would end its advice.</summary>
    internal Advice AsOf(long time) => IsOver || IsOpenAt(time) ? this : GivenUp();

    /// <summary>With the drive from its latest progress until the match.</summary>
    internal Advice AtMatch(long time) =>
        AsOf(time) with
        {
            Progress = Progress with { DrivenMicroseconds = Progress.DrivenMicroseconds + UnseenDriveAt(time) },
        };

    internal Advice GivenUp() => this with { State = HasSetOut ? AdviceState.Dropped : AdviceState.Ignored };
}

/// <summary>How far a driver had come at one time.</summary>
/// <param name="LeftMicroseconds">The drive from there to the destination.</param>
public sealed record AdviceProgress(Place Place, long TimeMicroseconds, long LeftMicroseconds)
{
    /// <summary>How long it had driven on the advice.</summary>
    public long DrivenMicroseconds { get; init; }

    /// <summary>The market's cost of driving empty, at that time.</summary>
    public double CostPerSecond { get; init; }
}
