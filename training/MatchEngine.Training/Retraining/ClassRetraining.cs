using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Replay;
using MatchEngine.Terminal;
using MatchEngine.Training.Data;
using MatchEngine.Training.Data.Fitting;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Trainers.Bsde;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.Training.Retraining;

/// <summary>
/// Fits a class market to the first two thirds of its arrivals, trains on that, and replays the rest.
/// </summary>
internal static class ClassRetraining
{
    private const int FewestArrivals = 3000;

    /// <summary>A verdict replays about this many arrivals for each policy.</summary>
    private const int ArrivalsInVerdict = 400_000;

    /// <returns>Null if there is too little data.</returns>
    public static HeldOutResults? Run(ClassModel inUse, string path, CandidateTrainer trainer)
    {
        var events = EventLog.ReadInOrder(path, trainer.Options.GetReadOptions(EventLog.Columns));
        var arrivalTimes = events
            .Where(logged => logged.Kind == LoggedEventKind.Arrival && inUse.Market.TryFindClass(logged.ClassId, out _))
            .Select(logged => logged.TimeMicroseconds)
            .ToList();
        var starts = FindStretchStarts(arrivalTimes);
        if (arrivalTimes.Count < FewestArrivals || starts.Prepend(arrivalTimes[0]).Distinct().Count() <= starts.Length)
        {
            Console.WriteLine(
                $"{arrivalTimes.Count:N0} arrivals are too little data to train and judge a model on. "
                    + $"It takes {FewestArrivals:N0}, spread over time."
            );
            return null;
        }

        var earlier = new WaitCounts(events.TakeWhile(logged => logged.TimeMicroseconds < starts[0]));
        var fitted = Fit(inUse.Market, earlier);
        MarketFile.Write(trainer.PathOf("fitted.json"), fitted);
        Console.WriteLine($"Fitted the market to the first two thirds of {arrivalTimes.Count:N0} arrivals.");
        if (trainer.IsPrices)
        {
            PricesCommand.TrainCurves(trainer.Options, fitted, trainer.CandidatePath);
        }
        else
        {
            BsdeCommand.Train(trainer.Options, fitted, trainer.CandidatePath);
        }

        // The earlier part is replayed too, so that each policy meets the later one with its own usual queues.
        using var candidate = ModelFile.ReadClassModel(trainer.CandidatePath);
        var log = new ReplayLog(fitted, events);
        var replications = log.DrawnPatiences > 0 ? Math.Clamp(ArrivalsInVerdict / log.Arrivals, 2, 30) : 1;
        var replay = new ReplayComparison(StaticPlan.Solve(fitted), log, replications, Seed: 1)
        {
            StretchStartsMicroseconds = starts,
        };
        NamedPolicy[] policies =
        [
            ToNamedPolicy(candidate, fitted),
            ToNamedPolicy(inUse, fitted),
            Baseline.Greedy(fitted),
        ];
        var results = ProgressBar.Run("Judging on the last third", progress => replay.Run(policies, progress));
        return new HeldOutResults(
            results[0].NetValuesOfStretches,
            results[1].NetValuesOfStretches,
            results[2].NetValuesOfStretches
        );
    }

    /// <summary>The times at which the stretches of the last third start.</summary>
    private static long[] FindStretchStarts(List<long> arrivalTimes)
    {
        var shares = Enumerable
            .Range(0, Stretches.Count)
            .Select(stretch => (2 + (stretch / (double)Stretches.Count)) / 3);
        return [.. shares.Select(share => arrivalTimes.ElementAtOrDefault((int)(share * arrivalTimes.Count)))];
    }

    /// <summary>A class that had no arrival is not taken for dead. It gets the rate of half of one.</summary>
    private static ClassMarket Fit(ClassMarket market, WaitCounts log)
    {
        var leastRate = 0.5 * market.TimeUnitSeconds / log.Recorded.TotalSeconds;
        var classes = RateFit
            .Of(market, log)
            .Select(fit => fit.Class with { ArrivalRate = Math.Max(fit.Class.ArrivalRate, leastRate) });
        return market.With(market.Name, classes, FittedTimes.NoteRates(market.Notes, log.Recorded));
    }

    private static NamedPolicy ToNamedPolicy(ClassModel model, ClassMarket market)
    {
        var adapter = new ModelAdapter(model.Market, market, model.Id);
        return new NamedPolicy(model.Id, _ => adapter.Adapt(model.CreatePolicy(needsShadowValues: false)));
    }
}
