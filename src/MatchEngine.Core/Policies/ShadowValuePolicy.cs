namespace MatchEngine.Core;

/// <summary>What the paper's two algorithms share: the activities that could fire, ranked by shadow value.</summary>
public abstract class ShadowValuePolicy : Policy
{
    private readonly IGradient _gradient;
    private readonly RateLimits? _limits;
    private readonly float[] _prices;
    private readonly Candidate[] _candidates;

    private protected ShadowValuePolicy(Market market, IGradient gradient, RateLimits? limits)
        : base(market)
    {
        _gradient = gradient;
        _limits = limits;
        _prices = new float[market.Classes.Length];
        _candidates = new Candidate[market.Activities.Length];
    }

    public override bool DependsOnElapsedTime => _limits is not null;

    /// <summary>The feasible activities with at least one planned match, in the market's order. Valid until the next call.</summary>
    private protected Span<Candidate> FindCandidates(ReadOnlySpan<int> queueLengths, double elapsed)
    {
        var activities = Market.Activities.AsSpan();
        var priced = false;
        var count = 0;
        for (var index = 0; index < activities.Length; index++)
        {
            // An activity that even the higher of its two rates leaves shut needs no G.
            if (!IsFeasible(activities[index], queueLengths) || PlannedMatches(index, shadowValue: 0, elapsed) < 1)
            {
                continue;
            }

            if (!priced)
            {
                _gradient.Evaluate(queueLengths, _prices);
                priced = true;
            }

            var shadowValue = activities[index].ShadowValue(_prices);
            var planned = PlannedMatches(index, shadowValue, elapsed);
            if (planned >= 1)
            {
                _candidates[count++] = new Candidate(index, shadowValue, planned);
            }
        }

        return _candidates.AsSpan(0, count);
    }

    // With no limits, η is infinite and ε is zero, whatever Δt is.
    private double PlannedMatches(int activity, double shadowValue, double elapsed) =>
        _limits?.PlannedMatches(activity, shadowValue, elapsed) ?? (shadowValue >= 0 ? double.PositiveInfinity : 0);

    /// <summary>Sorts with the highest shadow value first. A tie goes to the activity that the market lists first.</summary>
    private protected readonly record struct Candidate(int Activity, double ShadowValue, double PlannedMatches) : IComparable<Candidate>
    {
        public int CompareTo(Candidate other) =>
            ShadowValue != other.ShadowValue ? other.ShadowValue.CompareTo(ShadowValue) : Activity.CompareTo(other.Activity);
    }
}
