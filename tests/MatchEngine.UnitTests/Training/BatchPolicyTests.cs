using Google.OrTools.LinearSolver;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Simulation.Baselines;

namespace MatchEngine.UnitTests.Training;

public class BatchPolicyTests
{
    [Fact]
    public void A_review_is_as_good_as_the_assignment_that_or_tools_finds()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            var market = TestMarkets.Random(random, mostClassesPerSide: 10);
            long[] weights = [.. market.Activities.Select(_ => random.Next(-2, seed % 2 == 0 ? 6 : 1000))];
            var policy = new BatchPolicy(market, weights);
            for (var review = 0; review < 5; review++)
            {
                int[] lengths = [.. market.Classes.Select(_ => random.Next(1 << random.Next(6)))];
                var best = Solve(market, weights, lengths);
                var pairings = new List<Pairing>();

                policy.Decide(lengths, Epoch.Review(0), pairings);

                Assert.Equal(best, pairings.Sum(pairing => pairing.Count * weights[pairing.Activity]), 1e-6);
                Assert.All(lengths, length => Assert.InRange(length, 0, 32));
            }
        }
    }

    private static double Solve(ClassMarket market, long[] weights, int[] lengths)
    {
        using var solver = Solver.CreateSolver("GLOP");
        var counts = solver.MakeNumVarArray(weights.Length, 0, double.PositiveInfinity);
        var queues = Array.ConvertAll(lengths, length => solver.MakeConstraint(0, length));
        foreach (var (index, activity) in market.Activities.Index())
        {
            queues[activity.Left].SetCoefficient(counts[index], 1);
            queues[activity.Right].SetCoefficient(counts[index], 1);
            solver.Objective().SetCoefficient(counts[index], weights[index]);
        }

        solver.Objective().SetMaximization();
        Assert.Equal(Solver.ResultStatus.OPTIMAL, solver.Solve());
        return solver.Objective().Value();
    }
}
