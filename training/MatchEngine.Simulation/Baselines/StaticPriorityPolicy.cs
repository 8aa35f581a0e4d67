using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Baselines;

/// <summary>At each review, exhausts the activities one after another in a fixed order.</summary>
internal sealed class StaticPriorityPolicy(ClassMarket market, int[] order) : Policy(market)
{
    /// <summary>
    /// The paper's Subroutine 4. It prunes the forest of basic activities from its leaves inward, in the market's
    /// order, and puts the nonbasic activities last. A class's slack stays in its capacity, so a class with a surplus
    /// is served last.
    /// </summary>
    public static int[] Order(StaticPlan plan)
    {
        var activities = Enumerable.Range(0, plan.Market.Activities.Length);
        var capacities = plan.Market.Classes.Select(jobClass => jobClass.ArrivalRate).ToArray();
        var remaining = activities.Where(plan.IsBasic).ToList();
        var pruned = new List<int>();
        List<int> leaves;
        do
        {
            leaves = PruneLeaves(plan, remaining, capacities);
            pruned.AddRange(leaves);
            remaining.RemoveAll(leaves.Contains);
        } while (leaves.Count > 0);

        var nonbasic = activities.Where(activity => !plan.IsBasic(activity));
        return [.. pruned, .. remaining, .. nonbasic];
    }

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        if (epoch.Kind != EpochKind.Review)
        {
            return;
        }

        foreach (var activity in order)
        {
            Exhaust(activity, queueLengths, pairings);
        }
    }

    /// <summary>
    /// One round of pruning. A leaf is an activity that uses all the capacity left in one of its classes. No two
    /// leaves of a round share a class, and their rates are taken off <paramref name="capacities"/>.
    /// </summary>
    private static List<int> PruneLeaves(StaticPlan plan, List<int> activities, double[] capacities)
    {
        var leaves = new List<int>();
        var taken = new HashSet<int>();
        foreach (var activity in activities)
        {
            var (left, right, _) = plan.Market.Activities[activity];
            var rate = plan.Rates[activity];
            var isLeaf = UsesUp(left, rate) || UsesUp(right, rate);
            if (isLeaf && !taken.Contains(left) && !taken.Contains(right))
            {
                leaves.Add(activity);
                taken.Add(left);
                taken.Add(right);
                capacities[left] -= rate;
                capacities[right] -= rate;
            }
        }

        return leaves;

        bool UsesUp(int jobClass, double rate) =>
            Math.Abs(capacities[jobClass] - rate) <= 1e-7 * plan.Market.Classes[jobClass].ArrivalRate;
    }
}
