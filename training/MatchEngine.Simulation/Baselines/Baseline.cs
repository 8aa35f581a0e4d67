using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Baselines;

/// <summary>The paper's five benchmark policies, and the batching that platforms run.</summary>
public static class Baseline
{
    public static NamedPolicy Greedy(ClassMarket market) => new("greedy", _ => new GreedyPolicy(market));

    public static NamedPolicy GreedyBasic(StaticPlan plan) =>
        new("greedy-basic", _ => new GreedyPolicy(plan.Market, plan.IsBasic));

    public static NamedPolicy FirstComeFirstServed(ClassMarket market) =>
        new("fcfs", oldestArrival => new BestPartnerPolicy(market, (partner, _) => -oldestArrival(partner)))
        {
            ReadsAges = true,
        };

    public static NamedPolicy LongestQueueFirst(ClassMarket market) =>
        new("lqfs", _ => new BestPartnerPolicy(market, (_, length) => length));

    public static NamedPolicy Batch(ClassMarket market, double period)
    {
        var weights = BatchPolicy.Weigh(market, lookAhead: period);
        return new NamedPolicy("batch", _ => new BatchPolicy(market, weights)) { ReviewPeriod = period };
    }

    public static NamedPolicy StaticPriority(StaticPlan plan, double period)
    {
        var order = StaticPriorityPolicy.Order(plan);
        return new NamedPolicy("static-priority", _ => new StaticPriorityPolicy(plan.Market, order))
        {
            ReviewPeriod = period,
        };
    }
}
