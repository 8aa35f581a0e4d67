using MatchEngine.Core.Markets;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>
/// How much the search simulates. It follows from the market alone, never from the machine, so that one seed gives
/// one model.
/// </summary>
/// <param name="Episodes">Runs from empty queues, in each generation.</param>
/// <param name="BlockWeights">What a loss counts for in each block of an episode.</param>
internal sealed record SearchEffort(int Generations, int Episodes, int BlockSteps, float[] BlockWeights)
{
    private const double MemoriesPerEpisode = 6;
    private const int Blocks = 64;

    public static SearchEffort For(ClassMarket market, SearchClock clock)
    {
        var discountedSteps = clock.StepRate / market.DiscountRate;
        var stepsToCoverClasses = 1000.0 * market.Classes.Length * clock.StepRate / market.TotalArrivalRate();
        var wantedSteps = Math.Clamp(stepsToCoverClasses, 100_000, 400_000);

        // An episode outlasts the market's memory. If that takes few steps, it goes on while discounting leaves weight.
        var memorySteps = MemoriesPerEpisode * market.Memory() * clock.StepRate;
        var weightySteps = Math.Min(wantedSteps, 3 * discountedSteps);
        var episodeSteps = Math.Clamp(Math.Max(memorySteps, weightySteps), Blocks, 1_500_000);
        var episodes = (int)Math.Ceiling(wantedSteps / episodeSteps);
        var blockSteps = (int)Math.Ceiling(episodeSteps / Blocks);

        // The generations share a fixed budget of work. A step's work grows with the links that its arrival looks at.
        var linkRates = market.Classes.Select(
            (jobClass, index) => jobClass.ArrivalRate * market.ActivitiesOf(index).Length
        );
        var linksPerStep = linkRates.Sum() / clock.StepRate;
        var workPerGeneration = episodes * episodeSteps * (10 + linksPerStep);
        var generations = (int)Math.Clamp(2e9 / workPerGeneration, 150, 600);
        return new SearchEffort(generations, episodes, blockSteps, Discounts(blockSteps / discountedSteps));
    }

    /// <summary>
    /// The mean discount in each block. The second half of an episode also stands for all the time after its end.
    /// </summary>
    private static float[] Discounts(double discountPerBlock)
    {
        var tail = Math.Exp(-discountPerBlock * Blocks) / discountPerBlock / (Blocks / 2);
        var weights = new float[Blocks];
        for (var block = 0; block < Blocks; block++)
        {
            var discount = Math.Exp(-discountPerBlock * (block + 0.5));
            var tailShare = block >= Blocks / 2 ? tail : 0;
            weights[block] = (float)((discount + tailShare) / (1 + tail));
        }

        return weights;
    }
}
