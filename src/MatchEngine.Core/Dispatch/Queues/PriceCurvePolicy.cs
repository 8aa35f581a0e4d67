using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// The unlimited form of Algorithm 2, shortened for price curves. After a decision, every feasible activity has a
/// negative shadow value, and a price rises only when its own queue grows. So an abandonment releases no match, and an
/// arrival releases at most one, among the activities of its own class.
/// </summary>
public sealed class PriceCurvePolicy : Policy
{
    private readonly PriceCurves _curves;
    private readonly Algorithm2 _fullForm;

    public PriceCurvePolicy(ClassMarket market, PriceCurves curves)
        : base(market)
    {
        _curves = curves;
        _fullForm = new Algorithm2(market, curves, limits: null) { Disabled = Disabled };
    }

    public override void Price(ReadOnlySpan<int> queueLengths, Span<float> prices) =>
        _curves.Evaluate(queueLengths, prices);

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        if (epoch.Kind == EpochKind.Arrival)
        {
            MatchArrival(epoch.JobClass, queueLengths, pairings);
        }
        else if (epoch.Kind == EpochKind.Review)
        {
            _fullForm.MostPairings = MostPairings;
            _fullForm.HasMore = false;
            _fullForm.Decide(queueLengths, epoch, pairings);
            HasMore = _fullForm.HasMore;
        }
    }

    private void MatchArrival(int jobClass, Span<int> queueLengths, List<Pairing> pairings)
    {
        var price = _curves.Price(jobClass, queueLengths[jobClass]);
        var best = new Pairing(Activity: -1, Count: 0, double.NegativeInfinity);
        foreach (var index in Market.ActivitiesOf(jobClass))
        {
            var activity = Market.Activities[index];
            var partner = activity.PartnerOf(jobClass);
            if (queueLengths[partner] == 0)
            {
                continue;
            }

            var partnerPrice = _curves.Price(partner, queueLengths[partner]);
            var shadowValue = activity.ShadowValue(price, partnerPrice);
            if (shadowValue > best.ShadowValue)
            {
                best = new Pairing(index, Count: 1, shadowValue);
            }
        }

        if (best.ShadowValue >= 0)
        {
            Pair(best, queueLengths, pairings);
        }
    }
}
