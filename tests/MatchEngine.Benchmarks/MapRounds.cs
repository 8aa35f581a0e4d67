using System.Diagnostics;
using Google.OrTools.Graph;
using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Models.Map;

namespace MatchEngine.Benchmarks;

/// <summary>The map dispatcher in this process, with G run by ONNX Runtime.</summary>
internal static class MapRounds
{
    private const int Jobs = 2000;

    /// <summary>A round of 2,000 riders and 2,000 drivers in a city 20 km wide, the search for candidates included.</summary>
    public static async Task<double> OrToolsOverPricedAsync()
    {
        var market = MapEvents.Town(settings: MapEvents.Settings with { MinutesPerKm = 3 });
        using var model = GeneralModel.For(market);
        var prices = model.CreatePrices();
        await CompareAsync("among the 16 nearest drivers of each rider", partners: 16);
        return await CompareAsync("among all allowed pairs", partners: int.MaxValue);

        Task<double> CompareAsync(string what, int partners) =>
            Rounds.RatioAsync(
                $"ms for OR-Tools' assignment {what}, and for a priced round",
                () => Task.FromResult(TimeRound(market, state => new OrToolsDispatcher(state, partners))),
                () => Task.FromResult(TimeRound(market, state => new MapDispatcher(state, prices))),
                warmUps: partners < int.MaxValue ? 60 : 1
            );
    }

    private static double TimeRound(MapMarket market, Func<MarketState, IDispatcher> createDispatcher)
    {
        var random = new Random(1);
        var state = new MarketState(market);
        var matcher = new Matcher(state, createDispatcher(state), new MatchAuthor("model", "run"));
        for (var job = 0; job < 2 * Jobs; job++)
        {
            var details = new MapDetails(Anywhere())
            {
                Trip = job % 2 == 0 ? new Trip(Anywhere(), null, null) : Trip.Unknown,
            };
            matcher.Apply(JobEvent.Arrival($"{job}", job % 2) with { Map = details }, 0, []);
        }

        Rounds.CollectPreparations();
        var watch = Stopwatch.StartNew();
        matcher.Apply(JobEvent.Tick, 0, []);
        var milliseconds = watch.Elapsed.TotalMilliseconds;
        Assert.InRange(state.Totals.Matches, Jobs / 2, Jobs);
        return milliseconds;

        Place Anywhere() =>
            new(
                10 + (random.NextDouble() * 20 / Place.KmPerDegree),
                10 + (random.NextDouble() * 20 / Place.KmPerDegree)
            );
    }

    private sealed class OrToolsDispatcher(MarketState state, int partners) : RoundDispatcher(state, periodSeconds: 2)
    {
        private readonly Queue<Candidate> _chosen = [];

        protected override Proposal? NextInRound(long timeMicroseconds) =>
            _chosen.TryDequeue(out var pair) ? Unpriced(pair, timeMicroseconds) : null;

        protected override void StartRound(List<IndexedJob> changed, long timeMicroseconds)
        {
            const int source = 0;
            const int sink = (2 * Jobs) + 1;
            List<Candidate> pairs = [];
            changed.ForEach(rider =>
                Index.FindPartners(rider, partners, Map.MaxPickupMinutes, timeMicroseconds, pairs)
            );

            // A job's seniority, which counts from 1, is its node.
            using var flow = new MinCostFlow(sink + 1, pairs.Count + (2 * Jobs) + 1);
            foreach (var pair in pairs)
            {
                var cost = (long)(1000 * (pair.Minutes - Map.MaxPickupMinutes));
                flow.AddArcWithCapacityAndUnitCost(
                    (int)pair.Rider.Job.Seniority,
                    (int)pair.Driver.Job.Seniority,
                    1,
                    cost
                );
            }

            for (var rider = 1; rider < sink; rider += 2)
            {
                flow.AddArcWithCapacityAndUnitCost(source, rider, 1, 0);
                flow.AddArcWithCapacityAndUnitCost(rider + 1, sink, 1, 0);
            }

            flow.AddArcWithCapacityAndUnitCost(source, sink, Jobs, 0);
            flow.SetNodeSupply(source, Jobs);
            flow.SetNodeSupply(sink, -Jobs);
            Assert.Equal(MinCostFlowBase.Status.OPTIMAL, flow.Solve());
            foreach (var pair in pairs.Where((_, arc) => flow.Flow(arc) > 0))
            {
                _chosen.Enqueue(pair);
            }
        }
    }
}
