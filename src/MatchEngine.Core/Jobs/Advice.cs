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
}

/// <summary>Where an idle driver was told to go, and what has come of it.</summary>
/// <param name="Destination">A crossing or the centre of a square, and so nobody's own place.</param>
/// <param name="Gain">What the market expects from the move, less its cost.</param>
/// <param name="StartKm">How far the driver was from the destination, in a straight line.</param>
public sealed record Advice(
    long TimeMicroseconds,
    Place Destination,
    long TravelMicroseconds,
    double Gain,
    double StartKm
)
{
    /// <summary>No driver is advised twice within this time.</summary>
    public const long PauseMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>A driver who has not set out after this long is taken to ignore the advice.</summary>
    public const long TimeToSetOutMicroseconds = 2 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>Fixes wander, so a shorter move shows nothing, and a driver who is this near is there.</summary>
    public const double NearKm = 0.12;

    /// <summary>Streets wind, so a driver need only close in at this share of the expected speed.</summary>
    private const double LeastShareOfSpeed = 0.4;

    public AdviceState State { get; init; }

    /// <summary>When the fix was taken that led to its state. Null while that is the first one.</summary>
    public long? StateMicroseconds { get; init; }

    /// <summary>After this, not even a slow driver is still on the way.</summary>
    private long EndMicroseconds =>
        TimeMicroseconds + TimeToSetOutMicroseconds + (long)(TravelMicroseconds / LeastShareOfSpeed);

    /// <summary>Whether the driver is on its way, or may yet set out.</summary>
    public bool IsOpenAt(long timeMicroseconds) =>
        State switch
        {
            AdviceState.Given => timeMicroseconds < TimeMicroseconds + TimeToSetOutMicroseconds,
            AdviceState.Following => timeMicroseconds < EndMicroseconds,
            _ => false,
        };

    /// <summary>The advice in the light of a fix of the idle driver.</summary>
    internal Advice After(Position fix)
    {
        var time = fix.TimeMicroseconds;
        if (State is AdviceState.Reached or AdviceState.Dropped || time <= TimeMicroseconds)
        {
            return this;
        }

        var km = fix.Place.KmTo(Destination);
        var driving = time - TimeMicroseconds - TimeToSetOutMicroseconds;
        var leastProgress = LeastShareOfSpeed * StartKm * driving / Math.Max(TravelMicroseconds, 1);
        if (time >= EndMicroseconds || StartKm - km < Math.Max(NearKm, leastProgress))
        {
            // A detour may lead away again soon after the start.
            return driving > 0 ? DroppedAt(time) : this;
        }

        var state = km <= NearKm ? AdviceState.Reached : AdviceState.Following;
        return state == State ? this : this with { State = state, StateMicroseconds = time };
    }

    /// <summary>Only a driver who follows advice can drop it.</summary>
    internal Advice DroppedAt(long time) =>
        State == AdviceState.Following ? this with { State = AdviceState.Dropped, StateMicroseconds = time } : this;
}
