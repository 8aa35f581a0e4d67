namespace MatchEngine.Core;

public enum EffectKind
{
    /// <summary>A job joined its queue. <see cref="Effect.Number"/> is its seniority.</summary>
    Arrived,

    /// <summary>A waiting job left.</summary>
    Abandoned,

    /// <summary>Two jobs were paired. <see cref="Effect.JobId"/> names the job whose arrival did it, if one did. It may be neither of the two.</summary>
    Matched,

    /// <summary>An abandonment came for a job that had been matched. <see cref="Effect.Number"/> is the sequence of this update.</summary>
    CancelledLate,

    /// <summary>An abandonment overtook its own arrival.</summary>
    CancelledEarly,

    /// <summary>That arrival came, and joined no queue.</summary>
    ArrivedCancelled,
}

/// <summary>One change to a market's state. Effects alone rebuild that state, with no policy and no model.</summary>
/// <param name="JobId">Empty where the kind has none.</param>
/// <param name="ClassId">Empty where the kind has none.</param>
public readonly record struct Effect(EffectKind Kind, long TimeMicroseconds, string JobId, string ClassId = "", long Number = 0, Match Match = default)
{
    /// <summary>For a late cancel, the match that came first.</summary>
    public MatchId MatchId { get; init; }
}

/// <summary>A market's counters. Arrivals always equal twice the matches, plus the abandonments, plus the jobs that wait.</summary>
/// <param name="TimeMicroseconds">The market's clock at its latest change. Null until the first event.</param>
public record struct MarketTotals(long Arrivals, long Matches, long Abandonments, long LastSequence, long? TimeMicroseconds);
