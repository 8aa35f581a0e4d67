using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Evaluation;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>Fits G to a city's own trips.</summary>
/// <param name="roads">Those that the cars drive on and the dispatcher goes by. Null for straight lines.</param>
internal sealed class MapTraining(MapMarket market, RoadNetwork? roads, long seed)
{
    private const int UsualSteps = 300;

    /// <summary>A dense city has larger scenarios, and takes fewer steps so that its training is no longer.</summary>
    private const double MostRidersOverSteps = 400_000;

    /// <summary>A rider takes about this many times as long to replay on roads as in straight lines.</summary>
    private const double CostOfRoads = 4;

    /// <summary>With fewer trips than this, a verdict would be mostly noise.</summary>
    private const int FewestTrips = 1000;

    /// <summary>Null starts from the general model.</summary>
    public PriceHeads? Earlier { get; init; }

    public int MostSteps { get; init; } = int.MaxValue;

    /// <summary>Trains on all the trips, and leaves the judging to the caller.</summary>
    /// <param name="trips">In order of time.</param>
    public (PriceHeads Heads, string Training) Train(ArraySegment<TripRequest> trips)
    {
        using var general = GeneralModel.For(market);
        var riders = Enumerable
            .Range(1, 20)
            .Average(draw => TrainingScenarios.OfTrips(market, trips, draw).Trips.Count);
        var affordable = MostRidersOverSteps / riders / (roads is null ? 1 : CostOfRoads);
        var steps = (int)Math.Min(Math.Min(UsualSteps, MostSteps), affordable);

        var search = new HeadSearch(
            RideHeads.Layout,
            scenarioSeed => Episode.Of(TrainingScenarios.OfTrips(market, trips, scenarioSeed) with { Roads = roads }),
            seed
        )
        {
            LearningRate = HeadSearch.RefiningLearningRate,
        };
        var start = Earlier?.FilledFrom(general.Heads!) ?? general.Heads!;
        var heads = ProgressBar.Run("Training", progress => search.Run(start, steps, progress));
        var times = new Period(trips[0].TimeMicroseconds, trips[^1].TimeMicroseconds);
        return (heads, $"Trained on {trips.Count:N0} trips {times}, with the seed {seed}.");
    }

    /// <summary>
    /// Trains on the first three quarters of the trips. It gives the general model unless the trained one earns more on
    /// the rest.
    /// </summary>
    public (PriceHeads Heads, string Training) TrainAndJudge(TripRequest[] trips)
    {
        using var general = GeneralModel.For(market);
        if (trips.Length < FewestTrips)
        {
            Console.WriteLine(
                $"{trips.Length:N0} trips are too few to train and judge a model on, so the general model stays. "
                    + $"It takes {FewestTrips:N0}."
            );
            return (general.Heads!, general.Training);
        }

        var split = trips.Length * 3 / 4;
        var (heads, training) = Train(trips[..split]);
        TripRequest[] later = [.. trips.Skip(split).TakeLast(Stretches.MostTrips)];
        var ofGeneral = Stretches.Replay(market, roads, later, () => general.Heads);
        var gain = Stretches.GainInPercent(
            Stretches.Replay(market, roads, later, () => heads),
            ofGeneral,
            basis: ofGeneral
        );
        var verdict =
            $"On the last {later.Length:N0} trips, which training did not see, the trained model earns "
            + $"{gain.AsMoreOrLess("%")} than the general one.";
        if (gain.Mean > 0)
        {
            Console.WriteLine(verdict);
            return (heads, $"{training} {verdict}");
        }

        Console.WriteLine($"{verdict} So the general model stays.");
        return (general.Heads!, general.Training);
    }
}
