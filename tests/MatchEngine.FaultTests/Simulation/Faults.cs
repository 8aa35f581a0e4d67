using Google.Protobuf;
using MatchEngine.Server.Cluster;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>Breaks things at random, several at a time.</summary>
/// <param name="forgetAfter">
/// Tells the checker of the design's one exception: the store has lost what came after a time, and its owners are dead.
/// </param>
internal sealed class Faults(Cluster cluster, Machine machine, Action<TimeSpan> forgetAfter)
{
    // An owner that has lived this long after the store came back has had its chance to repair the journal.
    private static readonly TimeSpan RepairTime = TimeSpan.FromSeconds(2);

    private readonly Timeline _timeline = cluster.Timeline;
    private TimeSpan _faultsEnd;
    private TimeSpan _lastRepaired;

    public async Task RunAsync(int count)
    {
        for (var fault = 0; fault < count; fault++)
        {
            await machine.DelayAsync(_timeline.Between(0, _timeline.Chance(0.4) ? 0.05 : 2.5));
            if (cluster.Running.Count == 0)
            {
                cluster.StartEngine();
            }

            var kind = _timeline.Random.Next(25);
            var breaking = kind switch
            {
                < 4 => GoBackAsync(),
                4 or 5 => GoBackWithOwnersDeadAsync(),
                6 => StallStreamAsync(),
                _ => BreakOne(),
            };
            await breaking;
        }

        await WaitForFaultsToEndAsync();
        if (_timeline.Chance(0.5))
        {
            // An owner answers from memory, so damage to its journal shows only when another reads it.
            await machine.DelayAsync(_timeline.Between(0, 0.5));
            _timeline.Note("FAULT every engine dies");
            cluster.Engines.ForEach(engine => engine.Machine.IsDead = true);
            cluster.StartEngine();
        }
    }

    private Task BreakOne()
    {
        var engine = cluster.Running[_timeline.Random.Next(cluster.Running.Count)];
        var until = _timeline.Now + _timeline.Between(0.01, _timeline.Chance(0.5) ? 1 : 6);
        (string Name, Action Cause)[] faults =
        [
            ("kill", () => engine.Machine.IsDead = true),
            ("terminate", engine.Terminate),
            ("pause", () => engine.Machine.PausedUntil = until),
            ("pause", () => engine.Machine.PausedUntil = until),
            ("cut from the store", () => engine.Machine.CutFromStoreUntil = until),
            ("stall on the way to the store", Stall),
            ("cut from peers", () => engine.Machine.CutFromPeersUntil = until),
            ("start another", cluster.StartEngine),
            ("store down", () => cluster.Store.DownUntil = until),
            ("store full", () => cluster.Store.FullUntil = until),
            ("broker down", () => cluster.Broker.DownUntil = until),
            ("rebalance", () => cluster.Rebalance(isReset: _timeline.Chance(0.5))),
            ("storm", () => cluster.Network.FaultChance = _timeline.Between(0, 0.08).TotalSeconds),
        ];
        var (name, cause) = faults[_timeline.Random.Next(faults.Length)];
        cause();
        _timeline.Note($"FAULT {name}, at {engine.Machine.Name}, until {until.TotalSeconds:F3}");
        _faultsEnd = until > _faultsEnd ? until : _faultsEnd;
        if (engine.Machine.IsDead || engine.IsLeaving)
        {
            _timeline.Schedule(
                machine,
                _timeline.Between(0, 1),
                cluster.Running.Count < 2 ? cluster.StartEngine : () => cluster.Rebalance()
            );
        }

        return Task.CompletedTask;

        // It outlasts the lease, so that an owner's writes arrive after another's claim.
        void Stall()
        {
            until += Lease.Length;
            engine.Machine.StalledUntil = until;
        }
    }

    /// <summary>
    /// The promises hold in full only if the owners live, so this waits for a moment when they do, and lets them live a
    /// while longer.
    /// </summary>
    private async Task GoBackAsync()
    {
        await WaitForOwnersAsync();

        // An owner can write again only what it has kept. Where that is little, Kafka gets the older updates first.
        await machine.DelayAsync(
            cluster.Markets[0].Options.RepairBytes < 1 << 20 ? RepairTime : _timeline.Between(0, 0.01)
        );
        var time = _timeline.Now - _timeline.Between(0, _timeline.Chance(0.5) ? 0.3 : 15);
        var outage = _timeline.Chance(0.5) ? TimeSpan.Zero : _timeline.Between(0, 5);
        _timeline.Note(
            $"FAULT the store goes back to {time.TotalSeconds:F3}, and is down for {outage.TotalSeconds:F3}"
        );
        cluster.Store.GoBackTo(time, isBehindProxy: _timeline.Chance(0.3));
        cluster.Store.DownUntil = _timeline.Now + outage;
        await machine.DelayAsync(outage + RepairTime);
        _lastRepaired = _timeline.Now;
    }

    /// <summary>The operator then sets the consumer group back, as the manual says.</summary>
    private async Task GoBackWithOwnersDeadAsync()
    {
        var time = new[] { _timeline.Now - _timeline.Between(0, 2), _lastRepaired }.Max();
        _timeline.Note($"FAULT every engine dies, and the store goes back to {time.TotalSeconds:F3}");
        cluster.Engines.ForEach(engine => engine.Machine.IsDead = true);
        cluster.Store.LoseAfter(time);
        cluster.Broker.Restart();
        forgetAfter(time);
        cluster.Rebalance(isReset: true);
        cluster.StartEngine();
        _lastRepaired = _timeline.Now;
        await machine.DelayAsync(TimeSpan.FromMilliseconds(1));
    }

    /// <summary>
    /// No engine serves the stream for a while, and two join. The town's partition must go on meanwhile.
    /// </summary>
    private async Task StallStreamAsync()
    {
        await WaitForOwnersAsync();

        // An engine that an earlier fault has asked for would end the stall.
        await machine.DelayAsync(TimeSpan.FromSeconds(1));
        _timeline.Note("FAULT only engines of the town are left");
        cluster.Running.ForEach(engine => engine.Terminate());
        for (var joins = 0; joins < 2; joins++)
        {
            cluster.StartEngineOfTown();
            await machine.DelayAsync(_timeline.Between(0, 1));
            cluster.Broker.Produce(Cluster.Town, new V1.Event { Tick = new() }.ToByteArray());
            await WaitUntilAsync(
                () => cluster.Broker.IsTownConsumed,
                TimeSpan.FromSeconds(10),
                "the stream holds up the town."
            );
        }

        var ofTown = cluster.Running;
        cluster.StartEngine();
        ofTown.ForEach(engine => engine.Terminate());
        cluster.Rebalance();
    }

    private async Task WaitForOwnersAsync()
    {
        await WaitForFaultsToEndAsync();
        await WaitUntilAsync(
            () =>
                cluster.Markets.All(market => cluster.Running.Any(engine => IsOwner(engine, market.Model.Market.Name))),
            TimeSpan.FromMinutes(1),
            "a market finds no owner."
        );
    }

    private async Task WaitUntilAsync(Func<bool> condition, TimeSpan longest, string otherwise)
    {
        var end = _timeline.Now + longest;
        while (!condition())
        {
            BrokenPromiseException.Unless(_timeline.Now < end, 5, () => otherwise);
            await machine.DelayAsync(TimeSpan.FromMilliseconds(50));
        }
    }

    private bool IsOwner(SimulatedEngine engine, string market) =>
        engine.Replica.Find(market) is { IsOwner: true, Owned: { Writer.IsReady: true } owned }
        && owned.Journal.Owner == cluster.Store.State[market].Head.Owner;

    private async Task WaitForFaultsToEndAsync()
    {
        // A call that the storm has swallowed keeps its caller waiting for a while yet.
        var stormEnds = _timeline.Now + TimeSpan.FromSeconds(cluster.Network.FaultChance > 0 ? 6 : 0);
        cluster.Network.FaultChance = 0;
        await machine.DelayAsync(new[] { _faultsEnd, stormEnds, _timeline.Now }.Max() - _timeline.Now);
        _faultsEnd = _timeline.Now;
        if (cluster.Running.Count == 0)
        {
            cluster.StartEngine();
        }
    }
}
