using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// Matches a job the moment that it arrives, on the feasible activity of highest value. A tie goes to the partner class
/// that the market lists first.
/// </summary>
public sealed class GreedyPolicy : Policy
{
    private readonly int[] _ranked;
    private readonly int[][] _rankedByClass;

    /// <param name="mayUse">Which activities it may use. Null allows them all.</param>
    public GreedyPolicy(ClassMarket market, Func<int, bool>? mayUse = null)
        : base(market)
    {
        mayUse ??= _ => true;
        _ranked = Rank(Enumerable.Range(0, market.Activities.Length).Where(mayUse));
        _rankedByClass = new int[market.Classes.Length][];
        for (var jobClass = 0; jobClass < market.Classes.Length; jobClass++)
        {
            _rankedByClass[jobClass] = Rank(market.ActivitiesOf(jobClass).ToArray().Where(mayUse));
        }
    }

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        if (epoch.Kind == EpochKind.Arrival)
        {
            MatchArrival(epoch.JobClass, queueLengths, pairings);
        }
        else if (epoch.Kind == EpochKind.Review)
        {
            foreach (var activity in _ranked)
            {
                Exhaust(activity, queueLengths, pairings);
            }
        }
    }

    private void MatchArrival(int jobClass, Span<int> queueLengths, List<Pairing> pairings)
    {
        foreach (var activity in _rankedByClass[jobClass])
        {
            var partner = Market.Activities[activity].PartnerOf(jobClass);
            if (queueLengths[partner] > 0)
            {
                Exhaust(activity, queueLengths, pairings);
                return;
            }
        }
    }

    private int[] Rank(IEnumerable<int> activities) =>
        activities
            .OrderByDescending(activity => Market.Activities[activity].Value)
            .ThenBy(activity => Market.Activities[activity].Left)
            .ThenBy(activity => Market.Activities[activity].Right)
            .ToArray();
}
