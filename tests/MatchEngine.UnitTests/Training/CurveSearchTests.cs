using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Simulation.Planning;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.UnitTests.Training;

public class CurveSearchTests
{
    [Theory]
    [InlineData(32)]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void The_vector_kernel_agrees_with_its_plain_twin(int bits)
    {
        for (var seed = 0; seed < 20; seed++)
        {
            var random = new Random(seed);
            var plan = StaticPlan.Solve(TestMarkets.Random(random));
            var clock = new SearchClock(plan.Market);
            var market = new LaneMarket(plan, clock);
            var kernel = LaneKernel.Create(market, bits);

            // These curves' arithmetic is exact, so the twins must make the same decisions, ties included.
            var candidates = Enumerable
                .Range(0, kernel.Lanes)
                .Select(_ => TestModels.RandomCurves(plan.Market, random, CurveShape.Segments))
                .ToArray();
            var steps = new Step[5000];
            var draws = new FastRandom(seed);
            clock.Draw(ref draws, steps);
            kernel.Start(candidates);
            kernel.Run(steps.AsSpan(..2000), 1);
            kernel.Run(steps.AsSpan(2000..), 0.5f);

            foreach (var (lane, curves) in candidates.Index())
            {
                var twin = new PlainKernel(plan, market, curves);
                twin.Run(steps.AsSpan(..2000), 1);
                twin.Run(steps.AsSpan(2000..), 0.5f);
                Assert.All(twin.Losses.Index(), loss =>
                    Assert.Equal(loss.Item, kernel.Loss(lane, loss.Index), 1e-4 * (1 + loss.Item))
                );
            }
        }
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(1)]
    [InlineData(20)]
    public void The_steps_give_an_unmatched_queue_its_exact_mean_length_thin_or_not(double arrivalRate)
    {
        var market = new ClassMarket(
            "m",
            60,
            1e-6,
            1,
            [
                new JobClass("a", Side.Left, arrivalRate, 1, 0.2, 0),
                new JobClass("b", Side.Left, arrivalRate / 2, 1, 0.5, 0),
            ],
            []
        );
        var steps = new Step[2_000_000];
        var random = new FastRandom(1);
        new SearchClock(market).Draw(ref random, steps);
        var length = 0;
        var total = 0.0;
        foreach (var step in steps)
        {
            total += length;
            length += (step.Arrival == 0 ? 1 : 0) - (step.Checked == 0 && length > step.Level ? 1 : 0);
        }

        Assert.InRange(total / steps.Length / (arrivalRate / 0.2), 0.98, 1.02);
    }

    [Fact]
    public void One_seed_gives_one_model_on_any_number_of_cores()
    {
        var plan = StaticPlan.Solve(TestMarkets.Random(new Random(3)));
        var effort = new CurveSearch(plan).Effort with { Generations = 3, Episodes = 3, BlockSteps = 50 };
        float[] Search(int cores, int seed)
        {
            var curves = new CurveSearch(plan) { Effort = effort, Cores = cores }.Run(seed, _ => { });
            return [.. curves.Floors, .. curves.Slopes];
        }

        Assert.Equal(Search(cores: 1, seed: 1), Search(cores: 5, seed: 1));
        Assert.NotEqual(Search(cores: 1, seed: 1), Search(cores: 1, seed: 2));
    }

    [Fact]
    public void The_search_loses_less_than_the_plans_own_prices_and_than_greedy_on_steps_that_it_never_saw()
    {
        var plan = StaticPlan.Solve(TestMarkets.Town());
        var clock = new SearchClock(plan.Market);
        var shape = new CurveShape(plan, clock);
        var search = new CurveSearch(plan);
        var found = new CurveSearch(plan) { Effort = search.Effort with { Generations = 60 } }.Run(seed: 1, _ => { });
        var steps = new Step[500_000];
        var random = new FastRandom(99);
        clock.Draw(ref random, steps);
        double Loss(PriceCurves curves)
        {
            var twin = new PlainKernel(plan, new LaneMarket(plan, clock), curves);
            twin.Run(steps, 1);
            return twin.Losses.Sum();
        }

        Assert.InRange(Loss(found) / Loss(shape.ToCurves(new double[shape.Parameters])), 0, 0.99);
        Assert.InRange(Loss(found) / Loss(new PriceCurves([0, 0, 0, 0], [1, 1, 1, 1], [0, 0, 0, 0])), 0, 0.9);
    }
}
