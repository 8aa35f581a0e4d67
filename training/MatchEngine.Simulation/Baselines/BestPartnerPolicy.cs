using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;

namespace MatchEngine.Simulation.Baselines;

/// <summary>
/// Matches a job the moment that it arrives, with the partner class that scores highest, whatever the value.
/// A tie goes to the class that the market lists first. It must start from empty queues.
/// </summary>
/// <param name="score">Gets a partner class that is not empty, and its length.</param>
internal sealed class BestPartnerPolicy(ClassMarket market, Func<int, int, double> score) : Policy(market)
{
    private readonly Link[][] _links = [.. market.Classes.Select((_, jobClass) => LinksOf(market, jobClass))];

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        if (epoch.Kind != EpochKind.Arrival)
        {
            return;
        }

        var best = -1;
        var bestScore = double.NegativeInfinity;
        foreach (var (partner, activity) in _links[epoch.JobClass])
        {
            if (queueLengths[partner] <= 0)
            {
                continue;
            }

            var partnerScore = score(partner, queueLengths[partner]);
            if (partnerScore > bestScore)
            {
                best = activity;
                bestScore = partnerScore;
            }
        }

        if (best >= 0)
        {
            Exhaust(best, queueLengths, pairings);
        }
    }

    private static Link[] LinksOf(ClassMarket market, int jobClass)
    {
        var activities = market.ActivitiesOf(jobClass).ToArray();
        return activities
            .Select(activity => new Link(market.Activities[activity].PartnerOf(jobClass), activity))
            .OrderBy(link => link.Partner)
            .ToArray();
    }

    private readonly record struct Link(int Partner, int Activity);
}
