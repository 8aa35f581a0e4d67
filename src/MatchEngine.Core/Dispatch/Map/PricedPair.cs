using MatchEngine.Core.Dispatch.Map.Candidates;

namespace MatchEngine.Core.Dispatch.Map;

/// <param name="Rank">The highest goes first. Ties go to the quicker pickup, and then to the older jobs.</param>
internal readonly record struct PricedPair(ValuedPair Valued, double ShadowValue, double Rank) : IComparable<PricedPair>
{
    public Candidate Pair => Valued.Pair;

    public int CompareTo(PricedPair other)
    {
        if (Rank != other.Rank)
        {
            return other.Rank.CompareTo(Rank);
        }

        var own = (Pair.Minutes, Pair.Rider.Job.Seniority, Pair.Driver.Job.Seniority);
        return own.CompareTo((other.Pair.Minutes, other.Pair.Rider.Job.Seniority, other.Pair.Driver.Job.Seniority));
    }
}
