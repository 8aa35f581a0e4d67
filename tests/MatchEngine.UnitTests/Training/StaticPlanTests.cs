using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.UnitTests.Training;

public class StaticPlanTests
{
    [Fact]
    public void The_duals_prove_the_plan_of_a_random_market_optimal()
    {
        for (var seed = 0; seed < 200; seed++)
        {
            var random = TestMarkets.Random(new Random(seed));
            var market = new ClassMarket(
                "m",
                60,
                0.01,
                1,
                random.Classes.Select(
                    (jobClass, index) => (seed + index) % 7 == 0 ? jobClass with { ArrivalRate = 0 } : jobClass
                ),
                random.Activities
            );
            var plan = StaticPlan.Solve(market);

            foreach (var (index, jobClass) in market.Classes.Index())
            {
                Assert.Equal(
                    jobClass.ArrivalRate,
                    plan.Slack[index] + market.ActivitiesOf(index).ToArray().Sum(activity => plan.Rates[activity]),
                    1e-6
                );
                Assert.InRange(plan.Duals[index] + StaticPlan.UnmatchedCost(market, jobClass), -1e-6, double.MaxValue);
            }

            Assert.All(market.Activities.Index(), entry =>
                Assert.Equal(
                    plan.Duals[entry.Item.Left] + plan.Duals[entry.Item.Right] - entry.Item.Value,
                    plan.MatchLosses[entry.Index],
                    1e-6
                )
            );
            Assert.Equal(
                plan.Value,
                market.Classes.Zip(plan.Duals, (jobClass, dual) => jobClass.ArrivalRate * dual).Sum(),
                1e-5
            );
        }
    }

    [Fact]
    public void Free_duals_make_every_nonbasic_activity_look_as_bad_as_it_can_and_level_the_sides()
    {
        var plan = StaticPlan.Solve(TestMarkets.Town());

        Assert.Equal([10, 10, 0, 0], plan.Rates.Select(rate => Math.Round(rate, 6)));
        Assert.Equal([0, 0, 6, 6], plan.MatchLosses.Select(loss => Math.Round(loss, 4)));
        Assert.Equal([5, 5, 5, 5], plan.Duals.Select(dual => Math.Round(dual, 4)));
    }
}
