using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Paper;

namespace MatchEngine.UnitTests.Training;

public class SimulatorTests
{
    /// <summary>An independent simulation's costs and 95% intervals, for greedy, greedy-basic, FCFS, LQFS and static priority.</summary>
    public static TheoryData<string, int, double[], double[]> Reference =>
        new()
        {
            { "x-high", 100, [374, 478, 413, 403, 352], [4, 4, 4, 4, 4] },
            { "x-medium", 100, [834, 1093, 852, 848, 790], [17, 17, 17, 17, 17] },
            { "x-low", 100, [1205, 1598, 1220, 1217, 1157], [33, 33, 33, 33, 33] },
            { "zigzag-a", 16, [39459, 5751, 10074, 11350, 10782], [442, 274, 242, 262, 339] },
            { "zigzag-b", 16, [19432, 19432, 6718, 7880, 12302], [381, 381, 215, 254, 412] },
            { "zigzag-c", 16, [9945, 19432, 17860, 19126, 14481], [200, 381, 214, 253, 406] },
            { "24d-1", 6, [17109, 26686, 19110, 19377, 8980], [185, 756, 204, 220, 314] },
            { "24d-2", 6, [55370, 55040, 69022, 68485, 31446], [969, 2494, 667, 677, 1147] },
            { "120d", 4, [203992, 72839, 287105, 285795, 93928], [1784, 2049, 261, 276, 1695] },
        };

    [Theory]
    [MemberData(nameof(Reference))]
    public void The_benchmarks_agree_with_an_independent_simulation(
        string name,
        int replications,
        double[] costs,
        double[] halfWidths
    )
    {
        // Discounting leaves the second half of the paper's horizon 0.7% of the cost, which is added back here.
        const double horizon = 500;
        var paper = PaperMarket.All.Single(market => market.Name == name);
        var plan = StaticPlan.Solve(paper.ReadMarket());

        var results = new SimulatedComparison(plan, horizon, replications, Seed: 1).Run(paper.Benchmarks(plan));

        Assert.All(results.Zip(costs, halfWidths), entry =>
            Assert.Equal(
                entry.Second,
                entry.First.Cost.Mean / (1 - Math.Exp(-0.01 * horizon)),
                1.8 * double.Hypot(entry.Third, entry.First.Cost.HalfWidth!.Value)
            )
        );
    }

    [Theory]
    [InlineData(3, 3, 0.05, 400)]
    [InlineData(5, 2, 0.05, 400)]
    [InlineData(2, 4, 0.5, 1.5)]
    public void Two_classes_give_the_exact_birth_death_answer(
        double leftRate,
        double rightRate,
        double discountRate,
        double horizon
    )
    {
        var market = new ClassMarket(
            "m",
            1,
            discountRate,
            1,
            [new JobClass("l", Side.Left, leftRate, 1, 0.3, 2), new JobClass("r", Side.Right, rightRate, 0.5, 0.1, 0)],
            [new Activity(0, 1, 4)]
        );
        var (netValue, matches, waitingTime) = SolveBirthDeath(market, horizon);

        var result = new SimulatedComparison(StaticPlan.Solve(market), horizon, (int)(1e6 / horizon), Seed: 1).Run(
            Baseline.Greedy(market)
        );

        Assert.Equal(netValue, result.NetValue.Mean, 1.8 * result.Cost.HalfWidth!.Value);
        Assert.InRange(result.Cost.HalfWidth.Value, 0, 0.03 * Math.Abs(netValue));
        Assert.InRange(result.Matches.Single() / matches, 0.99, 1.01);
        Assert.InRange(result.ServedShare / (2 * matches / ((leftRate + rightRate) * horizon)), 0.99, 1.01);
        Assert.InRange(result.MeanWait / (waitingTime / ((leftRate + rightRate) * horizon)), 0.99, 1.01);
    }

    [Fact]
    public void A_short_run_of_jobs_that_never_leave_has_a_sensible_net_value()
    {
        var market = new ClassMarket(
            "m",
            1,
            1e-4,
            1,
            [new JobClass("l", Side.Left, 2, 1, 0, 0), new JobClass("r", Side.Right, 3, 1, 0, 0)],
            [new Activity(0, 1, 5)]
        );

        var netValue = new SimulatedComparison(StaticPlan.Solve(market), Horizon: 10, Replications: 400, Seed: 1)
            .Run(Baseline.Greedy(market))
            .NetValue;

        Assert.InRange(netValue.HalfWidth!.Value, 0, 10);
        Assert.Equal(SolveBirthDeath(market, 10).NetValue, netValue.Mean, 1.8 * netValue.HalfWidth.Value);
    }

    [Fact]
    public void Every_policy_meets_the_same_arrivals_and_a_seed_gives_one_result()
    {
        var plan = StaticPlan.Solve(TestMarkets.Town());
        var seen = new[] { new List<int>(), new List<int>() };
        NamedPolicy[] policies =
        [
            new("eager", _ => new Spy(new GreedyPolicy(plan.Market), seen[0])),
            new("idle", _ => new Spy(new GreedyPolicy(plan.Market, _ => false), seen[1])),
        ];
        new SimulatedComparison(plan, Horizon: 50, Replications: 1, Seed: 1).Run(policies);
        IEnumerable<double> Costs(long seed) =>
            new SimulatedComparison(plan, 50, 8, seed).Run(Baseline.FirstComeFirstServed(plan.Market)).Costs;

        Assert.InRange(seen[0].Count, 1800, 2200);
        Assert.Equal(seen[0], seen[1]);
        Assert.Equal(Costs(1), Costs(1));
        Assert.Empty(Costs(1).Intersect(Costs(2)));
    }

    [Fact]
    public void Static_priority_prunes_the_basic_activities_from_the_outside_in()
    {
        var plan = StaticPlan.Solve(PaperMarket.All.Single(market => market.Name == "zigzag-c").ReadMarket());

        Assert.Equal([0, 6, 1, 5, 2, 4, 3, .. Enumerable.Range(7, 8)], StaticPriorityPolicy.Order(plan));
    }

    [Fact]
    public void The_period_search_finds_a_minimum_to_within_its_grid() =>
        Assert.All([0.004, 0.1, 1.7], best =>
            Assert.InRange(
                PeriodSearch.Find(TestMarkets.Town(), period => Math.Abs(Math.Log(period / best))) / best,
                0.83,
                1.2
            )
        );

    [Fact]
    public void A_model_decides_the_same_on_a_market_that_lists_its_classes_in_another_order()
    {
        using var model = TestModels.Load(TestModels.Town());
        var town = model.Market;
        var reversed = new ClassMarket(
            "other",
            1,
            0.01,
            1,
            town.Classes.Reverse(),
            town.Activities.Reverse().Select(activity => new Activity(3 - activity.Left, 3 - activity.Right, 1))
        );
        var lengths = new[] { 1, 0, 0, 5 };
        var pairings = new List<Pairing>();

        new ModelAdapter(town, reversed, "m.onnx")
            .Adapt(model.CreatePolicy())
            .Decide(lengths, new Epoch(EpochKind.Arrival, 0, 1), pairings);

        Assert.Equal([new Pairing(1, 1, 0)], pairings);
        Assert.Equal([0, 0, 0, 4], lengths);
        Assert.Throws<BadInputException>(() =>
            new ModelAdapter(town, new ClassMarket("fewer", 60, 0.01, 1, town.Classes, town.Activities[..2]), "m.onnx")
        );
    }

    /// <summary>Integrates the forward equations of the signed gap between the two queues, with no reference to the plan.</summary>
    private static (double NetValue, double Matches, double WaitingTime) SolveBirthDeath(
        ClassMarket market,
        double horizon
    )
    {
        const int most = 60;
        const double step = 0.001;
        var left = market.Classes[0];
        var right = market.Classes[1];
        var chances = new double[(2 * most) + 3];
        var next = new double[(2 * most) + 3];
        var netValue = 0.0;
        var matches = 0.0;
        var waitingTime = 0.0;
        chances[most + 1] = 1;
        for (var time = step / 2; time < horizon; time += step, (chances, next) = (next, chances))
        {
            Array.Clear(next);
            var discount = Math.Exp(-market.DiscountRate * time);
            for (var gap = -most; gap <= most; gap++)
            {
                var index = gap + most + 1;
                var lefts = Math.Max(gap, 0);
                var rights = Math.Max(-gap, 0);
                var weight = chances[index] * step;
                var up = left.ArrivalRate + (rights * right.AbandonmentRate);
                var down = right.ArrivalRate + (lefts * left.AbandonmentRate);
                var matchRate =
                    gap > 0 ? right.ArrivalRate
                    : gap < 0 ? left.ArrivalRate
                    : 0;
                netValue +=
                    weight
                    * discount
                    * (
                        (matchRate * market.Activities[0].Value)
                        - (lefts * left.WaitingCost)
                        - (rights * right.WaitingCost)
                    );
                matches += weight * matchRate;
                waitingTime += weight * Math.Abs(gap);
                next[index + 1] += weight * up;
                next[index - 1] += weight * down;
                next[index] += chances[index] - (weight * (up + down));
            }
        }

        return (netValue, matches, waitingTime);
    }

    private sealed class Spy(Policy policy, List<int> arrivals) : Policy(policy.Market)
    {
        public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
        {
            if (epoch.Kind == EpochKind.Arrival)
            {
                arrivals.Add(epoch.JobClass);
            }

            policy.Decide(queueLengths, epoch, pairings);
        }
    }
}
