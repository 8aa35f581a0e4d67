using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Core.Trials;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Models.Map;

namespace MatchEngine.Benchmarks;

/// <summary>
/// Replays trials at the default block, in generated cities that are thinned to 20,000 trips a day. Each trial has its
/// own city, and a scarce, a usual or an ample fleet.
/// </summary>
internal static class TrialCoverage
{
    private const double TripsInDay = 20_000;
    private const int Days = 4;

    /// <summary>With no G, both arms make the shortest pickups first.</summary>
    public static Task<double> OfNoDifferenceAsync()
    {
        var reports = Replay(200, scenario => RunTrial(scenario, state => new MapDispatcher(state, prices: null)));
        Rounds.Note($"{reports.Count(report => report.BlocksOver < (Days * 12) - 1)} trials fell back.");
        return Task.FromResult(100 * reports.Average(report => Covers(report, truth: 0) ? 1.0 : 0));
    }

    /// <summary>The truth is the difference between two whole runs, one under each policy.</summary>
    public static Task<double> OfModelsGainAsync()
    {
        using var model = GeneralModel.For(MapEvents.Town());
        var trials = Replay(120, scenario =>
        {
            var priced = FleetReplay.Run(scenario, state => new MapDispatcher(state, model.Heads));
            var baseline = FleetReplay.Run(scenario, state => new MapDispatcher(state, prices: null));
            var report = RunTrial(scenario, state => new MapDispatcher(state, model.Heads));

            // A trial measures the engine's own score, which knows nothing of what cruising costs.
            var gain = priced.Total.NetValue + priced.CruiseCost - baseline.Total.NetValue - baseline.CruiseCost;
            return (Report: report, Truth: gain / priced.Riders.Length);
        });
        foreach (var fleet in trials.Index().GroupBy(trial => trial.Index % 3, trial => trial.Item))
        {
            var days = fleet.Select(trial => trial.Report.BlocksToSee(0.03) / 12).OfType<double>().ToList();
            Rounds.Note(
                $"Fleet {fleet.Key}: {fleet.Count(trial => Covers(trial.Report, trial.Truth))} of {fleet.Count()} cover, "
                    + $"{fleet.Count(trial => trial.Report.BlocksOver < (Days * 12) - 1)} fell back. "
                    + $"The mean difference is {fleet.Average(trial => trial.Report.NetValue!.Value.Difference):F2}, and in truth {fleet.Average(trial => trial.Truth):F2}. "
                    + $"To see 3% takes {Rounds.Median(days):F0} days in the median city, and {Rounds.Percentile(days, 90):F0} in the worst tenth."
            );
        }

        return Task.FromResult(100 * trials.Average(trial => Covers(trial.Report, trial.Truth) ? 1.0 : 0));
    }

    private static bool Covers(TrialReport report, double truth) =>
        report.NetValue is { } netValue && Math.Abs(netValue.Difference - truth) <= netValue.HalfWidth;

    private static TrialReport RunTrial(Scenario scenario, Func<MarketState, IDispatcher> createDispatcher)
    {
        var block = TrialPlan.DefaultBlockMicroseconds;
        var plan = new TrialPlan(Mode.Baseline, block, TrialPlan.DefaultWarmUpMicroseconds(block), scenario.Seed);
        var state = new MarketState(scenario.Market, rememberedEndings: 256);
        var matcher = new Matcher(state, createDispatcher(state), new MatchAuthor("replay", "replay"));
        matcher.StartTrial(plan, timeMicroseconds: null, effects: []);
        FleetReplay.Run(scenario, matcher);
        return new TrialReport(state.Scoreboard.Trial!, state.Totals.TimeMicroseconds!.Value);
    }

    private static List<T> Replay<T>(int count, Func<Scenario, T> run)
    {
        var seeds = Enumerable
            .Range(2001, 100 * count)
            .Where(seed => new GeneratedCity(seed).RequestsPerHour > TripsInDay / 20);
        return
        [
            .. seeds
                .Take(count)
                .Index()
                .AsParallel()
                .AsOrdered()
                .Select(city => run(ScenarioOf(city.Item, city.Index % 3))),
        ];
    }

    private static Scenario ScenarioOf(int seed, int fleet)
    {
        var city = new GeneratedCity(seed);
        var random = new Random(seed);
        var all = city.DrawTrips((Days * 24) + 0.1);
        var trips = Array.FindAll(all, _ => random.NextDouble() < Days * TripsInDay / all.Length);
        return new Scenario(city.Market, trips, Scenario.UsualFleets(trips)[fleet], seed);
    }
}
