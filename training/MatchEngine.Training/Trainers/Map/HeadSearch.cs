using MatchEngine.Core.Randomness;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>
/// Trains G on the fleet replay itself, by an <see cref="EvolutionStrategy"/>. Each pair of candidates replays an
/// episode of its own. One seed gives one result on any number of cores.
/// </summary>
/// <param name="drawEpisode">Gives one for a seed. Any thread may call it.</param>
internal sealed class HeadSearch(HeadLayout layout, Func<long, Episode> drawEpisode, long seed)
{
    public const int PairsInStep = 8;
    public const double UsualLearningRate = 0.066;

    /// <summary>A search that starts near a good model takes shorter steps.</summary>
    public const double RefiningLearningRate = UsualLearningRate / 2;

    /// <summary>The standard deviation of each weight among the first candidates.</summary>
    private const double NoiseScale = 0.1;

    /// <summary>That of the first step. It falls to 30% of this.</summary>
    public double LearningRate { get; init; } = UsualLearningRate;

    /// <param name="progress">Gets the share that is done.</param>
    /// <returns>The mean over the last third of the search, which has less of its noise than any one step.</returns>
    public PriceHeads Run(PriceHeads start, int steps, Action<double> progress)
    {
        var strategy = new EvolutionStrategy(new double[layout.Directions.Length], 2 * PairsInStep);
        var losses = new double[2 * PairsInStep];
        List<double[]> means = [];
        for (var step = 0; step < steps; step++)
        {
            Parallel.For(0, PairsInStep, pair =>
            {
                var random = new FastRandom(seed, step, pair);
                var episode = drawEpisode((long)random.NextBits());
                var (first, second) = strategy.DrawPair(pair, NoiseScale, random);

                // Episodes differ, so a candidate is ranked by how it does beside its own mirror image.
                var gain = episode.Score(layout.Move(start, first)) - episode.Score(layout.Move(start, second));
                losses[2 * pair] = -gain;
                losses[(2 * pair) + 1] = gain;
            });
            strategy.Learn(Range.All, losses, LearningRate * (1 - (0.7 * step / steps)));
            means.Add([.. strategy.Mean]);
            progress((step + 1.0) / steps);
        }

        var lastThird = means[(steps * 2 / 3)..];
        return layout.Move(start, [.. strategy.Mean.Select((_, index) => lastThird.Average(mean => mean[index]))]);
    }
}
