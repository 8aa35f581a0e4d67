using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>
/// Fits G to a city's own trips. It trains on the earlier three quarters of them, and keeps the rest for its verdict.
/// The model that it writes is never worse on those than the general one.
/// </summary>
/// <param name="trips">In order of time.</param>
internal sealed class MapTraining(MapMarket market, TripRequest[] trips, long seed)
{
    private const int UsualSteps = 300;

    /// <summary>A dense city has larger scenarios, and takes fewer steps so that its training is no longer.</summary>
    private const double MostRidersOverSteps = 1_100_000;

    /// <summary>With fewer trips than this, a verdict would be mostly luck.</summary>
    private const int FewestTrips = 1000;

    /// <summary>A verdict replays about this many riders for each model and fleet.</summary>
    private const int RidersInVerdict = 120_000;

    /// <summary>Null starts from the general model.</summary>
    public PriceHeads? Earlier { get; init; }

    public int MostSteps { get; init; } = int.MaxValue;

    public void Run(string modelPath)
    {
        using var general = GeneralModel.For(market);
        var chosen = trips.Length < FewestTrips ? KeepGeneralForLackOfTrips(general) : TrainAndJudge(general);
        var id = ModelFile.Write(modelPath, market, chosen.Heads, chosen.Training);
        Console.WriteLine($"Wrote {modelPath}: the model {id}.");
    }

    private (PriceHeads Heads, string Training) KeepGeneralForLackOfTrips(MapModel general)
    {
        Console.WriteLine(
            $"{trips.Length:N0} trips are too few to train and judge a model on, so the general model stays. "
                + $"It takes {FewestTrips:N0}."
        );
        return (general.Heads!, general.Training);
    }

    private (PriceHeads Heads, string Training) TrainAndJudge(MapModel general)
    {
        var split = trips.Length * 3 / 4;
        var earlier = new ArraySegment<TripRequest>(trips, 0, split);
        var later = new ArraySegment<TripRequest>(trips, split, trips.Length - split);
        var riders = Enumerable
            .Range(1, 20)
            .Average(draw => TrainingScenarios.OfTrips(market, earlier, draw).Trips.Count);
        var steps = (int)Math.Min(Math.Min(UsualSteps, MostSteps), MostRidersOverSteps / riders);

        // The search starts near a good model, so it takes shorter strides than that model's own search did.
        var search = new HeadSearch(scenarioSeed => TrainingScenarios.OfTrips(market, earlier, scenarioSeed), seed)
        {
            LearningRate = 0.015,
        };
        var trained = ProgressBar.Run("Training", progress => search.Run(Earlier ?? general.Heads!, steps, progress));

        var gain = GainInPercent(trained, general.Heads!, later);
        var verdict =
            $"On the last {later.Count:N0} trips, which training did not see, the trained model earns "
            + $"{gain with { Mean = Math.Abs(gain.Mean) }}% {(gain.Mean > 0 ? "more" : "less")} than the general one.";
        Console.WriteLine(gain.Mean > 0 ? verdict : $"{verdict} So the general model stays.");
        var times =
            $"from {UnixTime.Format(earlier[0].TimeMicroseconds)} to {UnixTime.Format(earlier[^1].TimeMicroseconds)}";
        return gain.Mean > 0
            ? (trained, $"Trained on {earlier.Count:N0} trips {times}, with the seed {seed}. {verdict}")
            : (general.Heads!, general.Training);
    }

    /// <summary>Over a scarce, a usual and an ample fleet together.</summary>
    private Estimate GainInPercent(PriceHeads trained, PriceHeads general, ArraySegment<TripRequest> keptBack)
    {
        var judged = keptBack[..Math.Min(keptBack.Count, RidersInVerdict)];
        var fleets = Scenario.UsualFleets(judged);
        var runs = Enumerable
            .Range(1, Math.Max(RidersInVerdict / judged.Count, 2))
            .AsParallel()
            .AsOrdered()
            .Select(run => (Trained: NetValue(trained, run), General: NetValue(general, run)))
            .ToList();
        var unit = Math.Max(Math.Abs(runs.Average(run => run.General)), double.Epsilon) / 100;
        return Estimate.Of(runs.Select(run => (run.Trained - run.General) / unit));

        double NetValue(PriceHeads heads, int run) =>
            fleets.Sum(cars =>
                FleetReplay
                    .Run(new Scenario(market, judged, cars, seed + run), state => new MapDispatcher(state, heads))
                    .Total.NetValue
            );
    }
}
