namespace MatchEngine.Core;

/// <summary>Two jobs that were paired. Classes are named by id, since a match outlives the model that made it.</summary>
/// <param name="Sequence">Its place among the market's updates, from 1.</param>
public readonly record struct Match(
    long Sequence, MatchedJob Left, MatchedJob Right, double Value, double ShadowValue, long TimeMicroseconds, MatchAuthor Author);

public readonly record struct MatchedJob(string JobId, string ClassId, long WaitMicroseconds);

/// <summary>Who made a match.</summary>
/// <param name="RunId">
/// Differs for each run of a writer. With the sequence it makes a match's id, which therefore stays unique even if a store is wiped.
/// </param>
public sealed record MatchAuthor(string ModelId, string RunId);
