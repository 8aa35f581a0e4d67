namespace MatchEngine.Core;

/// <summary>
/// Matches a job the moment that it arrives, on the feasible activity of highest value. A tie goes to the partner class
/// that the market lists first. With no prices, a shadow value is the plain value.
/// </summary>
public sealed class GreedyPolicy : Policy
{
    private readonly int[] _ranked;
    private readonly int[][] _rankedByClass;

    public GreedyPolicy(Market market)
        : base(market)
    {
        _ranked = Rank(Enumerable.Range(0, market.Activities.Length));
        _rankedByClass = [.. Enumerable.Range(0, market.Classes.Length).Select(jobClass => Rank(market.ActivitiesOf(jobClass).ToArray()))];

        int[] Rank(IEnumerable<int> activities) =>
            [.. activities.OrderBy(index => (-market.Activities[index].Value, market.Activities[index].Left, market.Activities[index].Right))];
    }

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        var ranked = epoch.Kind switch
        {
            EpochKind.Arrival => _rankedByClass[epoch.JobClass],
            EpochKind.Review => _ranked,
            _ => [],
        };
        foreach (var index in ranked)
        {
            var activity = Market.Activities[index];
            if (IsFeasible(activity, queueLengths))
            {
                var count = Math.Min(queueLengths[activity.Left], queueLengths[activity.Right]);
                Pair(new Pairing(index, count, activity.Value), queueLengths, pairings);
            }
        }
    }
}
