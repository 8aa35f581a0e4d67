using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// A market's counters. Arrivals always equal twice the matches that were not declined, plus the abandonments, the
/// expiries and the jobs that wait. A match that is restored counts again, as does the arrival of a driver who had
/// left.
/// </summary>
/// <param name="TimeMicroseconds">The market's clock at its latest change. Null until the first event.</param>
public readonly record struct MarketTotals(
    long Arrivals,
    long Matches,
    long Abandonments,
    long LastSequence,
    long? TimeMicroseconds,
    long Declines = 0,
    long Expiries = 0
)
{
    internal MarketTotals After(Effect effect) =>
        new(
            Arrivals
                + (
                    effect is Effect.Arrived or Effect.ArrivedCancelled or Effect.Restored { TakesDriver: false }
                        ? 1
                        : 0
                ),
            Matches + (effect is Effect.Matched or Effect.Restored ? 1 : 0),
            Abandonments + (effect is Effect.Abandoned or Effect.ArrivedCancelled or Effect.Replaced ? 1 : 0),
            effect is Effect.Update update ? update.Sequence : LastSequence,
            effect.TimeMicroseconds > (TimeMicroseconds ?? MarketClock.NoTime)
                ? effect.TimeMicroseconds
                : TimeMicroseconds,
            Declines + (effect is Effect.Declined ? 1 : 0),
            Expiries + (effect is Effect.Expired ? 1 : 0)
        );
}
