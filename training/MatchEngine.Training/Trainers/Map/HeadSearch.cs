using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Randomness;
using MatchEngine.Fleet;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>
/// Trains G on the fleet replay itself, by evolution strategies. Each step nudges all the weights at random, replays
/// one scenario with the nudge and with its opposite, and moves toward the better of the two. One seed gives one result
/// on any number of cores.
/// </summary>
/// <param name="drawScenario">Gives a scenario for a seed. Any thread may call it.</param>
internal sealed class HeadSearch(Func<long, Scenario> drawScenario, long seed)
{
    public int PairsInStep { get; init; } = 8;

    /// <summary>The standard deviation of a nudge to each weight.</summary>
    public double NoiseScale { get; init; } = 0.1;

    /// <summary>How far a weight can move in one step, at first.</summary>
    public double LearningRate { get; init; } = 0.03;

    /// <param name="progress">Gets the share that is done.</param>
    /// <returns>The mean over the last part of the search, which has less of its noise than any one step.</returns>
    public PriceHeads Run(PriceHeads start, int steps, Action<double> progress)
    {
        var count = HeadLayout.Count;
        var position = new double[count];
        var mean = new double[count];
        var momentum = new double[count];
        var meanSquare = 0.0;
        var firstAveraged = steps * 2 / 3;
        for (var step = 0; step < steps; step++)
        {
            var slope = EstimateSlope(start, position, step);
            var weight = Math.Max(0.02, 1.0 / (step + 1));
            meanSquare += weight * (slope.Average(part => part * part) - meanSquare);
            var stride = LearningRate * (1 - (0.7 * step / steps)) / Math.Sqrt(meanSquare + double.Epsilon);
            for (var index = 0; index < count; index++)
            {
                momentum[index] += 0.3 * (slope[index] - momentum[index]);
                position[index] += stride * momentum[index];
                mean[index] += (position[index] - mean[index]) / Math.Max(step - firstAveraged + 1, 1);
            }

            progress((step + 1.0) / steps);
        }

        return HeadLayout.Move(start, mean);
    }

    private double[] EstimateSlope(PriceHeads start, double[] position, int step)
    {
        var slopes = new double[PairsInStep][];
        Parallel.For(0, PairsInStep, pair =>
        {
            var random = new FastRandom(seed, step, pair);
            var scenario = drawScenario((long)random.NextBits());
            var direction = new double[position.Length];
            for (var index = 0; index < direction.Length; index++)
            {
                direction[index] = random.NextNormal();
            }

            var gain = Score(scenario, Nudged(direction, NoiseScale)) - Score(scenario, Nudged(direction, -NoiseScale));
            slopes[pair] = Array.ConvertAll(direction, part => part * gain);
        });
        return [.. position.Select((_, index) => slopes.Average(slope => slope[index]))];

        PriceHeads Nudged(double[] direction, double size) =>
            HeadLayout.Move(start, [.. position.Zip(direction, (weight, part) => weight + (size * part))]);
    }

    /// <summary>
    /// Net value, in units of the mean fare and of the root of the number of riders. So scenarios of any currency and
    /// size bring about the same noise.
    /// </summary>
    private static double Score(Scenario scenario, PriceHeads heads)
    {
        var total = FleetReplay.Run(scenario, state => new MapDispatcher(state, heads)).Total;
        var worth = scenario.Trips.Average(trip => trip.Fare) + scenario.Map.LossCost;
        return total.NetValue / (worth + double.Epsilon) / Math.Sqrt(total.Left.Arrivals);
    }
}
