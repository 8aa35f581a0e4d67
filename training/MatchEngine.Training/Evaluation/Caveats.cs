using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Replay;
using MatchEngine.Training.Data;
using MatchEngine.Training.Data.Fitting;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Evaluation;

/// <summary>The sentences that stand beside a gain, because it would mislead without them.</summary>
internal static class Caveats
{
    /// <summary>Two parts of one file may share a few arrivals at their cut.</summary>
    private const double LeastShareInSample = 0.01;

    public static List<string> OfClasses(Comparison comparison, IEnumerable<Model> models)
    {
        var market = comparison.Plan.Market;
        var sample = comparison is ReplayComparison replay
            ? OfSample(market, models, replay.Log.ArrivalTimes)
            : OfSimulation(market, models);
        return [.. sample, .. OfStandIns(AssumedAmounts.In(market)), .. OfZones(market)];
    }

    public static List<string> OfMap(MapMarket market, List<MapModel> models, IEnumerable<long> requestTimes) =>
        [
            .. OfSample(market, models, requestTimes),
            .. OfAdvice(market, models),
            .. OfStandIns(AssumedAmounts.In(market)),
        ];

    private static IEnumerable<string> OfAdvice(MapMarket market, List<MapModel> models) =>
        from model in models
        where market.Settings.Reposition && !model.GivesAdvice
        select $"The market has advice on, but the model {model.Id} gives none. Make a new one with prices.";

    private static IEnumerable<string> OfSample(Market market, IEnumerable<Model> models, IEnumerable<long> times)
    {
        var notes = models.SelectMany(model => new[] { model.Market.Notes, model.Training }).Append(market.Notes);
        List<Period> fitted = [.. notes.SelectMany(FittedTimes.In).Distinct()];
        var share = times.Average(time => fitted.Exists(period => period.Contains(time)) ? 1.0 : 0);
        if (share >= LeastShareInSample)
        {
            yield return $"In sample: {100 * share:0}% of these arrivals lie within the time that the market or a "
                + "model was fitted to, which favours a model. For a fair figure, judge on another time.";
        }
    }

    private static IEnumerable<string> OfSimulation(ClassMarket market, IEnumerable<Model> models)
    {
        if (models.Any(model => RatesOf(model.Market).SequenceEqual(RatesOf(market))))
        {
            yield return "In sample: these arrivals are simulated at the very rates that a model was trained on.";
        }

        static IEnumerable<double> RatesOf(Market own) => own.Classes.Select(jobClass => jobClass.ArrivalRate);
    }

    private static IEnumerable<string> OfStandIns(IEnumerable<string> standIns)
    {
        var names = standIns.ToList();
        if (names.Count > 0)
        {
            yield return $"Net value rests on stand-ins: {string.Join(", ", names)}. Put your own in the market file.";
        }
    }

    private static IEnumerable<string> OfZones(ClassMarket market)
    {
        if (ClassMarketDraft.HasZones(market))
        {
            yield return "Zones hide pickup distance: every driver of a zone counts as equally near. "
                + "If your jobs have coordinates, use a map market, which matchengine-train trips drafts.";
        }
    }
}
