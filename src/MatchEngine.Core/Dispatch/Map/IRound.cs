using MatchEngine.Core.Dispatch.Map.Candidates;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>How the rounds of a <see cref="MapDispatcher"/> choose their pairs, each in about 250 ms at most.</summary>
internal interface IRound
{
    /// <summary>Whether the last round has left jobs that it had no time to look at.</summary>
    bool HasWorkLeft { get; }

    /// <param name="changed">Any allowed pair that the last round did not see has one of these in it.</param>
    void Start(List<IndexedJob> changed, long time);

    /// <returns>Null once the round is over. The last pair has been made by now.</returns>
    PricedPair? NextPair(long time);
}
