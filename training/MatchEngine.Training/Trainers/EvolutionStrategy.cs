using MatchEngine.Core.Randomness;

namespace MatchEngine.Training.Trainers;

/// <summary>
/// The search that both kinds of market are trained by. It draws mirrored pairs of candidates from a normal
/// distribution, with a mean and a spread for each parameter, and moves toward the better half of them. Different pairs
/// may be drawn on different threads, and after that different parameters may learn on different threads.
/// </summary>
internal sealed class EvolutionStrategy(double[] start, int candidates)
{
    private const double VarianceLearningRate = 0.04;

    private readonly double[] _spreads = [.. Enumerable.Repeat(1.0, start.Length)];
    private readonly double[] _rankWeights = RankWeights(candidates / 2);

    // For each candidate of this generation, the standard normal draw of each parameter.
    private readonly double[][] _draws = new double[candidates][];

    public double[] Mean { get; } = [.. start];

    /// <summary>Draws the candidates 2·pair and 2·pair + 1, which mirror each other around the mean.</summary>
    public (double[] First, double[] Second) DrawPair(int pair, double noiseScale, FastRandom random)
    {
        var draws = Array.ConvertAll(Mean, _ => random.NextNormal());
        var mirrored = Array.ConvertAll(draws, draw => -draw);
        _draws[2 * pair] = draws;
        _draws[(2 * pair) + 1] = mirrored;
        return (ToParameters(draws, noiseScale), ToParameters(mirrored, noiseScale));
    }

    /// <summary>Moves some parameters toward those of the better half of the candidates.</summary>
    /// <param name="scores">One for each candidate, and lower is better. They are sorted in place.</param>
    public void Learn(Range parameters, Span<double> scores, double learningRate)
    {
        Span<int> ranked = [.. Enumerable.Range(0, scores.Length)];
        scores.Sort(ranked);

        // If the parameters made no difference, the ranking is arbitrary, and following it would be a random walk.
        if (scores[0] == scores[^1])
        {
            return;
        }

        var (first, count) = parameters.GetOffsetAndLength(Mean.Length);
        for (var index = first; index < first + count; index++)
        {
            var shift = 0.0;
            var variance = 0.0;
            for (var rank = 0; rank < _rankWeights.Length; rank++)
            {
                var draw = _draws[ranked[rank]][index];
                shift += _rankWeights[rank] * draw;
                variance += _rankWeights[rank] * draw * draw;
            }

            Mean[index] += learningRate * _spreads[index] * shift;
            _spreads[index] *= Math.Sqrt(1 + (VarianceLearningRate * (variance - 1)));
        }
    }

    private double[] ToParameters(double[] draws, double noiseScale) =>
        [.. draws.Select((draw, index) => Mean[index] + (noiseScale * _spreads[index] * draw))];

    /// <summary>The weights fall with the logarithm of the rank, and add up to 1.</summary>
    private static double[] RankWeights(int ranks)
    {
        var weights = Enumerable.Range(1, ranks).Select(rank => Math.Log(ranks + 0.5) - Math.Log(rank)).ToArray();
        var total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }
}
