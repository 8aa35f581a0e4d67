using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Simulation.Planning;
using MatchEngine.Training.Paper;
using MatchEngine.Training.Trainers.Bsde;

namespace MatchEngine.UnitTests.Training;

public class BsdeTests
{
    private static readonly BrownianProblem Town = new(StaticPlan.Solve(TestMarkets.Town()));

    /// <summary>
    /// One activity, and a holding cost that makes matching always right. The control then pins one queue at zero, and
    /// the gap between the two is a mean-reverting walk whose value function solves an equation in one variable.
    /// </summary>
    [Fact]
    public void The_trainer_recovers_a_gradient_that_is_known_from_finite_differences()
    {
        var market = new ClassMarket(
            "m",
            1,
            0.1,
            100,
            [new JobClass("l", Side.Left, 100, 3, 0.5, 0), new JobClass("r", Side.Right, 100, 1, 0.2, 0)],
            [new Activity(0, 1, 2)]
        );
        var problem = new BrownianProblem(StaticPlan.Solve(market));
        var recipe = Recipe.Fast(problem) with
        {
            Steps = 4000,
            Width = 32,
            Layers = 2,
            Horizon = 0.25,
            TrainingEta = 8,
        };
        using var trainer = Train(problem, recipe, recipe.Steps);
        var slope = SolveGap(market);

        foreach (var gap in new[] { -2.5, -1.5, -0.8, 0.8, 1.5 })
        {
            // More left jobs raise the gap, and more right jobs lower it. G runs from −2 to about 4 here.
            var prices = trainer.Gradient([(float)Math.Max(gap, 0), (float)Math.Max(-gap, 0)]);
            Assert.Equal(gap > 0 ? slope(gap) - 1 : -slope(gap) - 1, gap > 0 ? prices[0] : prices[1], 0.15);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Torch_onnx_runtime_and_the_fast_path_agree(bool startFromDuals)
    {
        var problem = new BrownianProblem(StaticPlan.Solve(PaperMarket.All[5].ReadMarket()));
        using var trainer = Train(
            problem,
            Recipe.Fast(problem) with
            {
                Width = 100,
                StartFromDuals = startFromDuals,
            },
            steps: 20
        );
        using var model = TestModels.Load(
            ModelFile.Encode(TestModels.Info(problem.Market, Algorithm.Two), NetworkGraph.Build(trainer.Export()))
        );
        Assert.IsNotType<OnnxGradient>(model.CreateGradient());
        var random = new Random(1);
        var prices = new float[8];
        for (var row = 0; row < 100; row++)
        {
            int[] lengths = [.. prices.Select(_ => random.Next(1 << random.Next(9)))];
            var expected = trainer.Gradient([.. lengths.Select(length => length / 10f)]);
            foreach (var gradient in new[] { model.CreateGradient(), model.CreateRuntimeGradient() })
            {
                gradient.Evaluate(lengths, prices);
                Assert.All(expected.Zip(prices), pair =>
                    Assert.Equal(pair.First, pair.Second, 1e-5 * (10 + expected.Max(Math.Abs)))
                );
            }
        }
    }

    [Fact]
    public void A_run_that_is_resumed_from_its_checkpoint_ends_with_the_same_weights()
    {
        using var folder = new TempFolder();
        var recipe = Recipe.Fast(Town) with { Steps = 40, Width = 16 };
        float[] expected;
        using (var whole = Train(Town, recipe, steps: 20))
        {
            whole.State.Save(folder["checkpoint"]);
            Run(whole, steps: 20);
            expected = whole.State.Parameters;
        }

        using var resumed = Train(Town, recipe, steps: 0);
        resumed.State = resumed.State.Load(folder["checkpoint"]);
        Run(resumed, steps: 20);

        Assert.Equal(expected, resumed.State.Parameters);
        File.WriteAllBytes(folder["checkpoint"], File.ReadAllBytes(folder["checkpoint"])[..^1]);
        Assert.Contains(
            "damaged",
            Assert.Throws<BadInputException>(() => resumed.State.Load(folder["checkpoint"])).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Reflection_undoes_matches_of_the_cheapest_basic_activity_and_adds_up_their_value()
    {
        // In zigzag-b, class 2 pairs with class 5 for 4 and class 6 for 8. Class 5 also pairs with class 1, for 2.
        var problem = new BrownianProblem(StaticPlan.Solve(PaperMarket.All[4].ReadMarket()));
        double[] queues = [0, -1, 0, 0, -3, 0, 0, 0];

        Assert.Equal((1 * 4) + (2 * 2), problem.Reflect(queues));
        Assert.Equal([2, 0, 0, 0, 0, 0, 0, 0], queues);
    }

    [Fact]
    public void The_papers_settings_replace_every_default()
    {
        var recipe = Recipe.Fast(Town).WithFile(PaperSettings.For("zigzag-a").Json, "zigzag-a");
        int[] steps = [0, 19_999, 20_000, 50_000, 79_999];

        Assert.Equal(
            (80_000, 256, 0.1, 64, 3, 100),
            (recipe.Steps, recipe.Paths, recipe.Horizon, recipe.Intervals, recipe.Layers, recipe.Width)
        );
        Assert.Equal(
            (1, 1, 0.05, 3, -0.1, 0),
            (
                recipe.Eta,
                recipe.TrainingEta,
                recipe.Epsilon,
                recipe.BasicDrift,
                recipe.NonbasicDrift,
                recipe.OnPolicyShare
            )
        );
        Assert.False(recipe.StartFromDuals || recipe.HoldEndValue || recipe.CentreResiduals);
        Assert.Equal([1e-3, 1e-3, 1e-4, 1e-5, 5e-6], steps.Select(step => recipe.LearningRate.At(step, recipe.Steps)));
        Assert.Contains(
            "s.json: paths is '0'",
            Assert.Throws<BadInputException>(() => recipe.WithFile("{\"paths\": 0}", "s.json")).Message,
            StringComparison.Ordinal
        );
    }

    private static BsdeTrainer Train(BrownianProblem problem, Recipe recipe, int steps)
    {
        var trainer = new BsdeTrainer(
            problem,
            recipe,
            TorchRuntime.Start(DeviceChoice.Cpu, numbersInLayer: 0),
            seed: 1
        );
        Run(trainer, steps);
        return trainer;
    }

    private static void Run(BsdeTrainer trainer, int steps)
    {
        for (var step = 0; step < steps; step++)
        {
            trainer.Step();
        }
    }

    /// <summary>
    /// The slope of W, where V = W(gap) − (left + right) and W'' − γ·gap·W' + (c + γ + r)·|gap| = r·W, with the γ and c of the
    /// longer queue. Solved on a grid by Gaussian elimination.
    /// </summary>
    private static Func<double, double> SolveGap(ClassMarket market)
    {
        const int half = 1000;
        const double spacing = 0.01;
        var upper = new double[(2 * half) + 1];
        var known = new double[(2 * half) + 1];
        for (var index = 0; index < known.Length; index++)
        {
            var gap = (index - half) * spacing;
            var longer = market.Classes[gap > 0 ? 0 : 1];
            var drift = -longer.AbandonmentRate * gap / (2 * spacing);
            var down = index == 0 ? 0 : (1 / (spacing * spacing)) - drift;
            var up = index == 2 * half ? 0 : (1 / (spacing * spacing)) + drift;
            var pivot = down + up + market.DiscountRate - (index == 0 ? 0 : down * upper[index - 1]);
            upper[index] = up / pivot;
            known[index] =
                (
                    ((longer.WaitingCost + longer.AbandonmentRate + market.DiscountRate) * Math.Abs(gap))
                    + (index == 0 ? 0 : down * known[index - 1])
                ) / pivot;
        }

        for (var index = known.Length - 2; index >= 0; index--)
        {
            known[index] += upper[index] * known[index + 1];
        }

        return gap =>
        {
            var at = (int)Math.Round(gap / spacing) + half;
            return (known[at + 1] - known[at - 1]) / (2 * spacing);
        };
    }
}
