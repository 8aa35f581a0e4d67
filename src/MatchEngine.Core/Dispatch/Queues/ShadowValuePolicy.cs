using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>What the paper's two algorithms share: finding the activities that may match, and ranking them.</summary>
public abstract class ShadowValuePolicy : Policy
{
    private readonly IGradient _gradient;
    private readonly RateLimits? _limits;
    private readonly int[] _leftClasses;
    private readonly float[] _prices;
    private readonly List<int> _open = [];
    private readonly List<Candidate> _candidates = [];

    private protected ShadowValuePolicy(ClassMarket market, IGradient gradient, RateLimits? limits)
        : base(market)
    {
        _gradient = gradient;
        _limits = limits;
        _leftClasses = [.. market.Activities.Select(activity => activity.Left).Distinct()];
        _prices = new float[market.Classes.Length];
    }

    public override bool DependsOnElapsedTime => _limits is not null;

    /// <summary>
    /// Whether every pairing must carry its shadow value. If not, G is skipped when only one activity can match and
    /// its shadow value would change nothing. The matches are the same, and that pairing's shadow value is NaN.
    /// </summary>
    public bool NeedsShadowValues { get; init; } = true;

    public override void Price(ReadOnlySpan<int> queueLengths, Span<float> prices) =>
        _gradient.Evaluate(queueLengths, prices);

    /// <summary>The feasible activities with a planned match, in no order. The next call reuses the list.</summary>
    /// <param name="maxMatches">The most that the caller will make on one activity before it asks again.</param>
    private protected List<Candidate> FindCandidates(ReadOnlySpan<int> queueLengths, double elapsed, int maxMatches)
    {
        _candidates.Clear();

        // G is the costly step, so it runs only if prices can change the decision.
        var open = FindOpen(queueLengths, elapsed);
        if (open.Count == 0)
        {
            return _candidates;
        }

        if (open.Count == 1 && !NeedsShadowValues)
        {
            var activity = open[0];
            var possible = Math.Min(maxMatches, PossibleMatches(activity, queueLengths));
            var atLowerRate = Math.Min(PlannedMatches(activity, shadowValue: -1, elapsed), possible);
            var atHigherRate = Math.Min(PlannedMatches(activity, shadowValue: 0, elapsed), possible);
            if (atLowerRate == atHigherRate)
            {
                AddIfPlanned(new Candidate(activity, double.NaN, atLowerRate));
                return _candidates;
            }
        }

        _gradient.Evaluate(queueLengths, _prices);
        foreach (var activity in open)
        {
            var shadowValue = Market.Activities[activity].ShadowValue(_prices);
            AddIfPlanned(new Candidate(activity, shadowValue, PlannedMatches(activity, shadowValue, elapsed)));
        }

        return _candidates;
    }

    private void AddIfPlanned(Candidate candidate)
    {
        if (candidate.PlannedMatches >= 1)
        {
            _candidates.Add(candidate);
        }
    }

    /// <summary>The feasible activities that would have a planned match if their prices were high enough.</summary>
    private List<int> FindOpen(ReadOnlySpan<int> queueLengths, double elapsed)
    {
        _open.Clear();
        foreach (var left in _leftClasses)
        {
            if (queueLengths[left] == 0)
            {
                continue;
            }

            foreach (var activity in Market.ActivitiesOf(left))
            {
                var right = Market.Activities[activity].Right;
                if (queueLengths[right] > 0 && CanOpen(activity, elapsed) && !Disabled.Contains(activity))
                {
                    _open.Add(activity);
                }
            }
        }

        return _open;
    }

    private bool CanOpen(int activity, double elapsed) => _limits is null || _limits.CanOpen(activity, elapsed);

    private double PlannedMatches(int activity, double shadowValue, double elapsed)
    {
        if (_limits is not null)
        {
            return _limits.PlannedMatches(activity, shadowValue, elapsed);
        }

        // The unlimited form is the paper's with an infinite η and an ε of zero, whatever Δt is.
        return shadowValue >= 0 ? double.PositiveInfinity : 0;
    }

    /// <summary>
    /// Sorts with the highest shadow value first. A tie goes to the activity that the market lists first.
    /// </summary>
    private protected readonly record struct Candidate(int Activity, double ShadowValue, double PlannedMatches)
        : IComparable<Candidate>
    {
        public int CompareTo(Candidate other)
        {
            if (ShadowValue == other.ShadowValue)
            {
                return Activity.CompareTo(other.Activity);
            }

            return other.ShadowValue.CompareTo(ShadowValue);
        }
    }
}
