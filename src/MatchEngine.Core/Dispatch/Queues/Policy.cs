using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// Chooses matches from queue lengths. The server and every offline evaluation run these same objects.
/// A policy reuses its buffers so that a decision allocates nothing. Each thread therefore needs its own policy.
/// </summary>
public abstract class Policy(ClassMarket market)
{
    public ClassMarket Market { get; } = market;

    /// <summary>Whether the passing of time alone can release a match, so that a quiet market needs reviews.</summary>
    public virtual bool DependsOnElapsedTime => false;

    /// <summary>It has a model, and for now matches greedily because that earns more.</summary>
    public virtual bool HasGivenWayToGreedy => false;

    /// <summary>Activities that a review must skip, because all the jobs on them have declined each other.</summary>
    internal HashSet<int> Disabled { get; init; } = [];

    /// <summary>
    /// A policy that makes its matches one by one stops after this many, and sets <see cref="HasMore"/>.
    /// </summary>
    internal int MostPairings { get; set; } = int.MaxValue;

    /// <summary>The last decision was cut short, and a review would go on with it.</summary>
    internal bool HasMore { get; set; }

    /// <summary>G at these queue lengths. A policy with no prices gives zeros.</summary>
    public virtual void Price(ReadOnlySpan<int> queueLengths, Span<float> prices) => prices.Clear();

    /// <summary>Forgets what it has learned from earlier epochs, because it has missed some.</summary>
    public virtual void Restart() { }

    /// <summary>
    /// Adds this epoch's matches to <paramref name="pairings"/>, and takes their jobs off
    /// <paramref name="queueLengths"/>.
    /// </summary>
    /// <param name="queueLengths">One for each class, with the epoch's arrival or abandonment already counted.</param>
    public abstract void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings);

    /// <summary>
    /// Makes as many matches on an activity as its two queues allow. This is for policies with no prices, so the
    /// shadow value is the plain value.
    /// </summary>
    protected void Exhaust(int activity, Span<int> queueLengths, List<Pairing> pairings)
    {
        var count = PossibleMatches(activity, queueLengths);
        if (count > 0 && !Disabled.Contains(activity))
        {
            Pair(new Pairing(activity, count, Market.Activities[activity].Value), queueLengths, pairings);
        }
    }

    protected internal void Pair(Pairing pairing, Span<int> queueLengths, List<Pairing> pairings)
    {
        var activity = Market.Activities[pairing.Activity];
        queueLengths[activity.Left] -= pairing.Count;
        queueLengths[activity.Right] -= pairing.Count;
        pairings.Add(pairing);
    }

    /// <summary>The length of the shorter of an activity's queues. Above zero, the activity is feasible.</summary>
    private protected int PossibleMatches(int activity, ReadOnlySpan<int> queueLengths)
    {
        var (left, right, _) = Market.Activities[activity];
        return Math.Min(queueLengths[left], queueLengths[right]);
    }
}

/// <summary>A number of matches to make on one activity, and its shadow value when they were chosen.</summary>
public readonly record struct Pairing(int Activity, int Count, double ShadowValue);
