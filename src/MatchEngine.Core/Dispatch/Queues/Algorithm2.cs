using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// The paper's Algorithm 2: make one match on the best activity that has any planned, price the queues again, and
/// repeat until no activity can match. Matches do not use up an activity's planned number, so it acts as a gate.
/// </summary>
/// <param name="limits">Null gives the unlimited form, which matches while any shadow value is zero or more.</param>
public sealed class Algorithm2(ClassMarket market, IGradient gradient, RateLimits? limits)
    : ShadowValuePolicy(market, gradient, limits)
{
    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        while (pairings.Count < MostPairings)
        {
            var candidates = FindCandidates(queueLengths, epoch.Elapsed, maxMatches: 1);
            if (candidates.Count == 0)
            {
                return;
            }

            var best = Best(candidates);
            Pair(new Pairing(best.Activity, Count: 1, best.ShadowValue), queueLengths, pairings);
        }

        HasMore = true;
    }

    private static Candidate Best(List<Candidate> candidates)
    {
        var best = candidates[0];
        foreach (var candidate in candidates)
        {
            if (candidate.CompareTo(best) < 0)
            {
                best = candidate;
            }
        }

        return best;
    }
}
