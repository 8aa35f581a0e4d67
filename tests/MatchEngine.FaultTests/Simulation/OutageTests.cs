using MatchEngine.Server.Protocol;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Simulation;

public class OutageTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_bug_in_one_markets_recovery_or_writer_stops_that_market_alone_and_it_is_tried_ever_less_often(
        bool inWriter
    )
    {
        var timeline = new Timeline(seed: 3) { ExpectsDamage = true };
        var machine = new Machine(timeline, "clients");
        using var cluster = new Cluster(timeline, InjectedDefect.None, written: (_, _) => { });
        timeline.Run(machine, async () =>
        {
            cluster.Store.Bug = (Cluster.Town, inWriter);
            cluster.StartEngine();
            cluster.StartEngine();
            await machine.DelayAsync(TimeSpan.FromSeconds(5));
            List<string> refusals = [];
            for (var second = 0; second < 120; second++)
            {
                var engine = cluster.Engines[second % 2];
                refusals.Add((await ArriveAsync(engine, Cluster.Town)).Refusal.Message);
                Assert.Null((await ArriveAsync(engine, Cluster.Stream)).Refusal);
                Assert.Null(engine.Replica.WhyNotReady());
                await machine.DelayAsync(TimeSpan.FromSeconds(1));
            }

            // Each of the two tries after 1, 2, 4 and so on seconds, and then once a minute.
            var tries = timeline.Trace.Count(line =>
                line.Contains("can open the market 'town' again", StringComparison.Ordinal)
            );
            Assert.InRange(tries, 2, 2 * 8);
            Assert.Contains("'town' is out of service. It has met a bug", refusals[^1], StringComparison.Ordinal);

            cluster.Store.Bug = null;
            await machine.DelayAsync(TimeSpan.FromSeconds(65));
            Assert.Null((await ArriveAsync(cluster.Engines[0], Cluster.Town)).Refusal);
        });

        async Task<Reply> ArriveAsync(SimulatedEngine engine, string market)
        {
            var request = Request(Arrive("r", "rider-n")).WithId(machine.Process.NewId());
            var call = new Call
            {
                Market = market,
                Decide = new() { Requests = { request } },
            };
            var reply = await cluster.Network.CallAsync<Reply>(
                machine,
                engine.Machine,
                TimeSpan.FromSeconds(7),
                async () => await engine.Router.CallAsync(call, CancellationToken.None)
            );
            return reply!;
        }
    }
}
