using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Replay;
using MatchEngine.Simulation.Synthetic;
using static MatchEngine.Formats.LoggedEventKind;

namespace MatchEngine.UnitTests.Training;

public class ReplayTests
{
    private static readonly StaticPlan Town = StaticPlan.Solve(TestMarkets.Town());

    [Fact]
    public void A_small_log_gives_the_accounts_that_can_be_worked_out_by_hand()
    {
        var log = Log(
            (0, Arrival, "d1", "driver-n"),
            (0, Arrival, "x", "bus"),
            (2, Arrival, "r1", "rider-s"),
            (3, Arrival, "r2", "rider-n"),
            (3, Arrival, "r2", "rider-n"),
            (4, Abandonment, "x", ""),
            (7, Abandonment, "r2", ""),
            (8, Abandonment, "d1", ""),
            (8, Abandonment, "r1", "")
        );

        var result = new ReplayComparison(Town, log, Replications: 1, Seed: 1) { KeepsMatches = true }.Run(
            Baseline.Greedy(Town.Market)
        );

        // One match across town. Its driver waited 2 minutes, and a rider gave up after 4.
        Assert.Equal(4 - (2 * 0.1) - (4 * 0.3) - 3, result.NetValue.Mean, 1e-9);
        Assert.Equal(
            [(0, 240), (1, 0), (1, 120), (0, 0)],
            result.Service.Select(service => (service.ServedShare, service.MeanWaitSeconds))
        );
        Assert.Equal(240, result.Service[0].LongWaitSeconds, 2.4);
        Assert.Equal(
            (2, "bus", "r1"),
            (log.SkippedEvents, log.UnknownClassIds.Single(), result.KeptMatches.Single().Left.JobId)
        );
    }

    [Fact]
    public void A_replay_follows_the_moves_participants_and_times_to_live_of_a_log_file()
    {
        using var folder = new TempFolder();
        var path = folder.Write(
            "log.csv",
            """
            time,event,job_id,class,participant_id,ttl
            0,arrival,brief,driver-n,,5
            1,arrival,d1,driver-s,p,
            2,arrival,d2,driver-s,p,
            8,move,d1,driver-n,,
            9,arrival,r1,rider-n,,
            10,arrival,r2,rider-n,,
            99,abandonment,brief,,,
            99,abandonment,d1,,,
            99,abandonment,d2,,,
            """
        );

        var result = new ReplayComparison(Town, new ReplayLog(Town.Market, EventLog.ReadInOrder(path)), 1, 1)
        {
            KeepsMatches = true,
        }.Run(Baseline.Greedy(Town.Market));

        Assert.Equal(
            new MatchedJob("d1", "driver-n", 8_000_000, WaitReason.NoPartner),
            Assert.Single(result.KeptMatches).Right
        );
    }

    [Fact]
    public void A_batch_waits_for_its_period_and_then_finds_the_better_pairs()
    {
        var log = Log([
            (0, Arrival, "dn", "driver-n"),
            (0.2, Arrival, "rs", "rider-s"),
            (0.4, Arrival, "ds", "driver-s"),
            (0.5, Arrival, "rn", "rider-n"),
            .. "dn rs ds rn".Split().Select(id => (9.0, Abandonment, id, "")),
        ]);

        var results = new ReplayComparison(Town, log, 1, 1) { KeepsMatches = true }.Run([
            Baseline.Greedy(Town.Market),
            Baseline.Batch(Town.Market, period: 0.5),
        ]);

        Assert.Equal([0, 0, 1, 1], results[0].Matches);
        Assert.Equal([1, 1, 0, 0], results[1].Matches);
        Assert.All(results[1].KeptMatches, match => Assert.Equal(30_000_000, match.TimeMicroseconds));
    }

    [Fact]
    public void Patience_is_drawn_on_top_of_the_wait_that_the_log_shows()
    {
        var log = Log(
            (0, Arrival, "seen", "rider-n"),
            (0, Arrival, "unseen", "rider-s"),
            (10, LoggedEventKind.Match, "seen", ""),
            (1000, Expiry, "other", "")
        );

        var service = new ReplayComparison(Town, log, Replications: 2000, Seed: 1)
            .Run(Baseline.Greedy(Town.Market))
            .Service;

        Assert.Equal(15, service[0].MeanWaitSeconds / 60, 0.4);
        Assert.Equal(5, service[1].MeanWaitSeconds / 60, 0.4);
        Assert.Equal(-5 * Math.Log(0.05), service[1].LongWaitSeconds / 60, 1.5);
    }

    [Fact]
    public void A_replay_of_simulated_arrivals_agrees_with_the_simulator_for_every_kind_of_policy()
    {
        const double horizon = 8000;
        var market = new ClassMarket("town", 60, discountRate: 1e-9, 1, Town.Market.Classes, Town.Market.Activities);
        var plan = StaticPlan.Solve(market);
        NamedPolicy[] policies =
        [
            Baseline.Greedy(market),
            Baseline.FirstComeFirstServed(market),
            Baseline.StaticPriority(plan, 0.3),
            Baseline.Batch(market, 0.5),
        ];

        var replayed = new ReplayComparison(
            plan,
            ReplayLog.Simulate(market, horizon, seed: 1),
            Replications: 1,
            Seed: 1
        ).Run(policies);
        var simulated = new SimulatedComparison(plan, horizon, Replications: 4, Seed: 1).Run(policies);

        Assert.All(replayed.Zip(simulated), pair =>
            Assert.InRange(pair.First.Cost.Mean / pair.Second.Cost.Mean, 0.96, 1.04)
        );
    }

    private static ReplayLog Log(params (double Minutes, LoggedEventKind Kind, string JobId, string ClassId)[] rows) =>
        new(
            Town.Market,
            rows.Select(row => new LoggedEvent((long)(row.Minutes * 60e6), row.Kind, row.JobId, row.ClassId))
        );
}
