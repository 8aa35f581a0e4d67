using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Baselines;

/// <summary>
/// At each review, makes the set of matches of greatest total weight: an optimal assignment. Jobs of a class are alike,
/// so it solves a flow between classes, by best augmenting paths. The tests check it against OR-Tools. That library is
/// not used here because a run has millions of tiny reviews, and one call into it costs more than a whole review.
/// </summary>
/// <param name="weights">One for each activity. They are whole, so rounding cannot send a path round a cycle.</param>
internal sealed class BatchPolicy(ClassMarket market, long[] weights) : Policy(market)
{
    private const long Unreached = long.MinValue;
    private const int None = -1;

    // The activities that have jobs on both sides and a weight above zero.
    private readonly List<Edge> _edges = [];

    // For each activity, the matches chosen so far.
    private readonly int[] _flows = new int[market.Activities.Length];

    // For each class: its unmatched jobs, the gain of the best path to it, and the last activity on that path.
    private readonly int[] _free = new int[market.Classes.Length];
    private readonly long[] _gains = new long[market.Classes.Length];
    private readonly int[] _reachedBy = new int[market.Classes.Length];

    /// <summary>
    /// A match is worth its value, plus what its two jobs would otherwise cost by waiting or abandoning during
    /// <paramref name="lookAhead"/>.
    /// </summary>
    public static long[] Weigh(ClassMarket market, double lookAhead)
    {
        var savings = market.Classes.Select(Saving).ToArray();
        var weights = market
            .Activities.Select(activity => activity.Value + savings[activity.Left] + savings[activity.Right])
            .ToArray();
        var largest = weights.Select(Math.Abs).DefaultIfEmpty().Max();
        var unit = Math.Max(largest, 1e-100) / 1e12;
        return Array.ConvertAll(weights, weight => (long)Math.Round(weight / unit));

        double Saving(JobClass jobClass)
        {
            var decayRate = jobClass.AbandonmentRate + market.DiscountRate;
            return StaticPlan.UnmatchedCost(market, jobClass) * (1 - Math.Exp(-decayRate * lookAhead));
        }
    }

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        if (epoch.Kind != EpochKind.Review)
        {
            return;
        }

        StartReview(queueLengths);
        var end = FindBestPath();
        while (end != None)
        {
            Augment(end, PathCapacity(end));
            end = FindBestPath();
        }

        foreach (var (activity, _, _) in _edges)
        {
            if (_flows[activity] > 0)
            {
                var pairing = new Pairing(activity, _flows[activity], Market.Activities[activity].Value);
                Pair(pairing, queueLengths, pairings);
            }
        }
    }

    private void StartReview(ReadOnlySpan<int> queueLengths)
    {
        _edges.Clear();
        for (var activity = 0; activity < weights.Length; activity++)
        {
            var (left, right, _) = Market.Activities[activity];
            if (queueLengths[left] > 0 && queueLengths[right] > 0 && weights[activity] > 0)
            {
                _edges.Add(new Edge(activity, left, right));
                _flows[activity] = 0;
                _free[left] = queueLengths[left];
                _free[right] = queueLengths[right];
            }
        }
    }

    /// <summary>
    /// Runs Bellman-Ford from every left class that has a free job. A path makes and undoes matches in turn, and ends
    /// at a right class that has a free job.
    /// </summary>
    /// <returns>The class at which the best path ends, or <see cref="None"/> if no path gains anything.</returns>
    private int FindBestPath()
    {
        foreach (var (_, left, right) in _edges)
        {
            _gains[left] = _free[left] > 0 ? 0 : Unreached;
            _reachedBy[left] = None;
            _gains[right] = Unreached;
        }

        bool improved;
        do
        {
            improved = RelaxEdges();
        } while (improved);

        var best = None;
        var bestGain = 0L;
        foreach (var (_, _, right) in _edges)
        {
            if (_free[right] > 0 && _gains[right] > bestGain)
            {
                best = right;
                bestGain = _gains[right];
            }
        }

        return best;
    }

    /// <returns>Whether any class was reached by a better path than before.</returns>
    private bool RelaxEdges()
    {
        var improved = false;
        foreach (var (activity, left, right) in _edges)
        {
            var weight = weights[activity];
            if (_gains[left] != Unreached && _gains[left] + weight > _gains[right])
            {
                _gains[right] = _gains[left] + weight;
                _reachedBy[right] = activity;
                improved = true;
            }
            else if (_flows[activity] > 0 && _gains[right] != Unreached && _gains[right] - weight > _gains[left])
            {
                _gains[left] = _gains[right] - weight;
                _reachedBy[left] = activity;
                improved = true;
            }
        }

        return improved;
    }

    /// <summary>A path is limited by the free jobs at its two ends, and by the matches that it undoes.</summary>
    private int PathCapacity(int end)
    {
        var capacity = _free[end];
        var right = end;
        while (true)
        {
            var left = Market.Activities[_reachedBy[right]].Left;
            var undone = _reachedBy[left];
            if (undone == None)
            {
                return Math.Min(capacity, _free[left]);
            }

            capacity = Math.Min(capacity, _flows[undone]);
            right = Market.Activities[undone].Right;
        }
    }

    /// <summary>Sends jobs along the best path, walking it from its end back to its start.</summary>
    private void Augment(int end, int amount)
    {
        _free[end] -= amount;
        var right = end;
        while (true)
        {
            var made = _reachedBy[right];
            _flows[made] += amount;

            var left = Market.Activities[made].Left;
            var undone = _reachedBy[left];
            if (undone == None)
            {
                _free[left] -= amount;
                return;
            }

            _flows[undone] -= amount;
            right = Market.Activities[undone].Right;
        }
    }

    private readonly record struct Edge(int Activity, int Left, int Right);
}
