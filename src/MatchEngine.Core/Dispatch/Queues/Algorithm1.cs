using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// The paper's Algorithm 1: rank the activities once, then give each its planned matches in that order.
/// </summary>
public sealed class Algorithm1(ClassMarket market, IGradient gradient, RateLimits limits)
    : ShadowValuePolicy(market, gradient, limits)
{
    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        var candidates = FindCandidates(queueLengths, epoch.Elapsed, maxMatches: int.MaxValue);
        candidates.Sort();
        foreach (var candidate in candidates)
        {
            var count = (int)Math.Min(candidate.PlannedMatches, PossibleMatches(candidate.Activity, queueLengths));
            if (count >= 1)
            {
                Pair(new Pairing(candidate.Activity, count, candidate.ShadowValue), queueLengths, pairings);
            }
        }
    }
}
