using MatchEngine.Core.Randomness;
using MatchEngine.Fleet;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>
/// Trains G on the fleet replay itself, by an <see cref="EvolutionStrategy"/>. Each pair of candidates replays a
/// scenario of its own. One seed gives one result on any number of cores.
/// </summary>
/// <param name="drawScenario">Gives a scenario for a seed. Any thread may call it.</param>
internal sealed class HeadSearch(Func<long, Scenario> drawScenario, long seed)
{
    public const int PairsInStep = 8;
    public const double UsualLearningRate = 0.066;

    /// <summary>A search that starts near a good model takes shorter steps.</summary>
    public const double RefiningLearningRate = UsualLearningRate / 2;

    /// <summary>The standard deviation of each weight among the first candidates.</summary>
    private const double NoiseScale = 0.1;

    /// <summary>Drivers mind empty driving beyond its cost. This is in units of the mean rider's worth.</summary>
    private const double GoodwillOfAdvisedMinute = 0.0005;

    /// <summary>That of the first step. It falls to 30% of this.</summary>
    public double LearningRate { get; init; } = UsualLearningRate;

    /// <param name="progress">Gets the share that is done.</param>
    /// <returns>The mean over the last third of the search, which has less of its noise than any one step.</returns>
    public PriceHeads Run(PriceHeads start, int steps, Action<double> progress)
    {
        var strategy = new EvolutionStrategy(new double[HeadLayout.Count], 2 * PairsInStep);
        var losses = new double[2 * PairsInStep];
        List<double[]> means = [];
        for (var step = 0; step < steps; step++)
        {
            Parallel.For(0, PairsInStep, pair =>
            {
                var random = new FastRandom(seed, step, pair);
                var scenario = drawScenario((long)random.NextBits());
                var (first, second) = strategy.DrawPair(pair, NoiseScale, random);

                // Scenarios differ, so a candidate is ranked by how it does beside its own mirror image.
                var gain =
                    Score(scenario, HeadLayout.Move(start, first)) - Score(scenario, HeadLayout.Move(start, second));
                losses[2 * pair] = -gain;
                losses[(2 * pair) + 1] = gain;
            });
            strategy.Learn(Range.All, losses, LearningRate * (1 - (0.7 * step / steps)));
            means.Add([.. strategy.Mean]);
            progress((step + 1.0) / steps);
        }

        var lastThird = means[(steps * 2 / 3)..];
        return HeadLayout.Move(start, [.. strategy.Mean.Select((_, index) => lastThird.Average(mean => mean[index]))]);
    }

    /// <summary>
    /// Net value, in units of the mean fare and of the root of the number of riders. So scenarios of any currency and
    /// size bring about the same noise.
    /// </summary>
    private static double Score(Scenario scenario, PriceHeads heads)
    {
        var result = FleetReplay.Run(scenario, FleetReplay.ByPrices(() => heads, scenario.Roads));
        var total = result.Total;
        var worth = scenario.Trips.Average(trip => trip.Fare) + scenario.Map.LossCost;
        var goodwill = GoodwillOfAdvisedMinute * result.Advice.DrivenSeconds / 60;
        return ((total.NetValue / (worth + double.Epsilon)) - goodwill) / Math.Sqrt(total.Left.Arrivals);
    }
}
