using MatchEngine.Core.Dispatch.Map.Prices;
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

    /// <summary>And an order about this many times as long as a rider.</summary>
    private const double CostOfOrder = 7;

    /// <summary>With fewer trips than this, a verdict would be mostly noise.</summary>
    private const int FewestTrips = 1000;

    /// <summary>Null starts from the general model.</summary>
    public PriceHeads? Earlier { get; init; }

    public int MostSteps { get; init; } = int.MaxValue;

    /// <summary>Those of a delivery market's couriers. Null makes some up.</summary>
    public Shift[]? Shifts { get; init; }

    /// <summary>Trains on all the trips, and leaves the judging to the caller.</summary>
    /// <param name="trips">In order of time.</param>
    public (PriceHeads Heads, string Training) Train(ArraySegment<TripRequest> trips)
    {
        using var general = GeneralModel.For(market);
        var requests = Enumerable.Range(1, 20).Average(draw => DrawEpisode(trips, draw).Requests);
        var cost = (roads is null ? 1 : CostOfRoads) * (market.Settings.IsDelivery ? CostOfOrder : 1);
        var steps = (int)Math.Min(Math.Min(UsualSteps, MostSteps), Math.Max(MostRidersOverSteps / requests / cost, 1));

        var search = new HeadSearch(HeadLayout.Of(market.Settings.Service), draw => DrawEpisode(trips, draw), seed)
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
        var ofGeneral = Replay(later, () => general.Heads);
        var gain = Stretches.GainOf(Replay(later, () => heads), ofGeneral, basis: ofGeneral);
        var verdict =
            $"On the last {later.Length:N0} trips, which training did not see, the trained model earns "
            + $"{gain.AsMoreOrLess()} than the general one.";
        if (gain.Amount.Mean > 0)
        {
            Console.WriteLine(verdict);
            return (heads, $"{training} {verdict}");
        }

        Console.WriteLine($"{verdict} So the general model stays.");
        return (general.Heads!, general.Training);
    }

    /// <summary>The net value of each stretch of later trips, under any G.</summary>
    public double[] Replay(ArraySegment<TripRequest> trips, Func<IJobPrices?> createPrices) =>
        market.Settings.IsDelivery
            ? Stretches.ReplayOrders(market, roads, trips, Shifts, createPrices)
            : Stretches.Replay(market, roads, trips, createPrices);

    private Episode DrawEpisode(ArraySegment<TripRequest> trips, long draw) =>
        market.Settings.IsDelivery
            ? Episode.Of(DeliveryScenarios.OfOrders(market, trips, Shifts, draw) with { Roads = roads })
            : Episode.Of(TrainingScenarios.OfTrips(market, trips, draw) with { Roads = roads });
}
