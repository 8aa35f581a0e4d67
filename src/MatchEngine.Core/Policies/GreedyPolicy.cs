namespace MatchEngine.Core;

/// <summary>
/// Matches a job the moment that it arrives, on the feasible activity of highest value. A tie goes to the partner class
/// that the market lists first.
/// </summary>
public sealed class GreedyPolicy : Policy
{
    private readonly int[] _ranked;
    private readonly (int Partner, int Activity)[][] _rankedByClass;

    /// <param name="mayUse">Which activities it may use. Null allows them all.</param>
    public GreedyPolicy(Market market, Func<int, bool>? mayUse = null)
        : base(market)
    {
        _ranked = [.. Rank(Enumerable.Range(0, market.Activities.Length))];
        _rankedByClass = [.. market.Classes.Select((_, jobClass) =>
            Rank(market.ActivitiesOf(jobClass).ToArray()).Select(index => (market.Activities[index].PartnerOf(jobClass), index)).ToArray())];

        IEnumerable<int> Rank(IEnumerable<int> activities) => activities.Where(mayUse ?? (_ => true))
            .OrderBy(index => (-market.Activities[index].Value, market.Activities[index].Left, market.Activities[index].Right));
    }

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        if (epoch.Kind == EpochKind.Arrival)
        {
            foreach (var (partner, activity) in _rankedByClass[epoch.JobClass])
            {
                if (queueLengths[partner] > 0)
                {
                    Exhaust(activity, queueLengths, pairings);
                    return;
                }
            }
        }
        else if (epoch.Kind == EpochKind.Review)
        {
            foreach (var activity in _ranked)
            {
                Exhaust(activity, queueLengths, pairings);
            }
        }
    }
}
