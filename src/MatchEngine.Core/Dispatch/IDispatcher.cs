using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch;

/// <summary>
/// Chooses the pairs of one market. It reads the market's state and never changes it. The matcher tells it of each
/// effect, and then asks it for pairs until it has none. In baseline mode it runs no G, and in manual mode it is not
/// asked. Not thread-safe.
/// </summary>
public interface IDispatcher
{
    /// <summary>Whether a later review could propose a pair with no further event.</summary>
    bool MayHoldBackMatches { get; }

    /// <summary>Whether the matcher may stop asking while pairs are left. It then goes on with a review.</summary>
    bool MayBeInterrupted { get; }

    /// <summary>
    /// An effect has been applied to the state, and so may those that followed it from the same event.
    /// </summary>
    /// <param name="matchChange">What it did to a match, if anything.</param>
    void Observe(Effect effect, MatchChange? matchChange);

    /// <summary>Its work so far. This is counted and not timed, so runs repeat.</summary>
    long WorkNanoseconds => 0;

    /// <summary>The next pair to make, or null. The last one has been made, and its effect observed.</summary>
    Proposal? NextProposal(long timeMicroseconds);

    /// <summary>
    /// The next idle driver to send somewhere, or null. It is asked once it has no more pairs, and in model mode alone.
    /// </summary>
    (WaitingJob Driver, Advice Advice)? NextAdvice(long timeMicroseconds) => null;

    /// <summary>How long a driver needs from its location to a place. Only a map market is asked.</summary>
    double DrivingMinutes(MapDetails driver, Place place, long timeMicroseconds) => throw new NotSupportedException();

    /// <summary>The next proposals are to come from a look at all the waiting jobs.</summary>
    void RequestReview();

    /// <summary>When <see cref="WakeUp"/> is next to be called, or <see cref="MarketClock.Never"/>.</summary>
    /// <param name="horizonMicroseconds">The time that the clock is on its way to.</param>
    /// <param name="eventFollows">An event is to be applied at that time.</param>
    long NextAlarm(long horizonMicroseconds, bool eventFollows);

    /// <summary>Its alarm is due. Once its proposals have been taken, that must lie in the future.</summary>
    void WakeUp(long timeMicroseconds);

    /// <summary>False for a job that came under another model, and that this one cannot pair.</summary>
    bool Fits(WaitingJob job);

    /// <summary>
    /// The pair of two jobs that fit and that a caller assigns, or null if the market has no value for it.
    /// </summary>
    Proposal? Evaluate(WaitingJob left, WaitingJob right, long timeMicroseconds);

    /// <summary>What to tell a caller whose pair <see cref="Evaluate"/> has no value for.</summary>
    string WhyNoValue(WaitingJob left, WaitingJob right) =>
        "The market has no activity between the classes of the two jobs.";

    /// <summary>What has kept a waiting job from a match so far.</summary>
    WaitReason WhyWaited(WaitingJob job, long timeMicroseconds);
}

/// <summary>A pair that a dispatcher wants made.</summary>
/// <param name="Pickup">Null in a class market.</param>
public readonly record struct Proposal(
    WaitingJob Left,
    WaitingJob Right,
    double Value,
    double ShadowValue,
    Pickup? Pickup = null
);
