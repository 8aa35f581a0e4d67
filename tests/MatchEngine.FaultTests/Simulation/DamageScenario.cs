using System.Diagnostics.CodeAnalysis;
using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Repair;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using Match = MatchEngine.V1.Match;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// One seed: twice over, what the store holds of the town is damaged, and then mended as the manual says. The stream
/// must go on throughout, though the two share a partition.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A run disposes its cluster when it ends.")]
internal sealed class DamageScenario
{
    private const int Containment = 6;

    private static readonly TimeSpan TimeToSettle = TimeSpan.FromSeconds(20);
    private static readonly byte[] Roads = RoadsFile.Encode(new GeneratedStreets(new Place(40, -74), 9, 9).Build());

    private readonly Cluster _cluster;
    private readonly Machine _machine;
    private readonly ByteString _model;
    private readonly Damage _damage;
    private readonly List<Update> _published = [];
    private readonly List<Match> _answered = [];
    private readonly HashSet<string> _mayMatchAgain = [];
    private int _ids;
    private int _streamed;

    public DamageScenario(int seed)
    {
        Timeline = new Timeline(seed) { ExpectsDamage = true };
        _machine = new Machine(Timeline, "clients");
        _cluster = new Cluster(Timeline, InjectedDefect.None, NoteKafkaRecord);
        var model = _cluster.Markets[0].Model.Market is MapMarket map
            ? TestModels.Advising(map.WithRounds(1))
            : TestModels.Linear(TestMarkets.Town(), floor: -2, slope: 0.5f);
        _model = ByteString.CopyFrom(model);
        _damage = new Damage(
            Timeline.Random,
            MiddleOf(PackedModel.Pack(_model).ToByteArray()),
            _cluster.IsOnMap ? Roads[16..32] : []
        );
    }

    public Timeline Timeline { get; }

    /// <summary>Each kind of damage that was done, and how it was mended.</summary>
    public List<string> Cases { get; } = [];

    private SimulatedEngine AnyEngine => _cluster.Running[Timeline.Random.Next(_cluster.Running.Count)];

    /// <exception cref="BrokenPromiseException">A check has failed.</exception>
    public void Run()
    {
        using (_cluster)
        {
            Timeline.Run(_machine, RunAsync);
        }
    }

    private static byte[] MiddleOf(byte[] file) => file[(file.Length / 2)..][..16];

    private async Task RunAsync()
    {
        StartEngines();
        for (var round = 0; round < 2; round++)
        {
            await PublishAsync();
            await WorkAsync();
            await DamageAndMendAsync();
        }

        var before = _answered.Count + _published.Count;
        await WorkAsync();
        await UntilAsync(() => _cluster.Broker.IsConsumed, 4, "some events never take effect.");
        await RequireStreamedAsync();
        var last = (await DescribeAsync(Cluster.Town)).LastSequence;
        await UntilAsync(() => _published.Exists(update => update.Sequence == last), 3, "Kafka lacks the last update.");
        Require(_answered.Count + _published.Count > before, Containment, "the town makes no more updates.");
        CheckUpdates();
    }

    private void StartEngines()
    {
        for (var engines = Timeline.Random.Next(1, 4); engines > 0; engines--)
        {
            _cluster.StartEngine();
        }
    }

    private async Task DamageAndMendAsync()
    {
        var before = await DescribeAsync(Cluster.Town);
        var ownerLives = Timeline.Chance(0.3);
        if (!ownerLives)
        {
            _cluster.Engines.ForEach(engine => engine.Machine.IsDead = true);
            await _machine.DelayAsync(TimeSpan.FromMilliseconds(10));
        }

        var kind = DoDamage();
        var isOfJournal = kind is DamageKind.Entry or DamageKind.Snapshot;
        if (ownerLives)
        {
            var isHandedOver = Timeline.Chance(0.5);
            await (isHandedOver ? ReplaceEnginesAsync() : RepairAsync());
            var after = await DescribeAsync(Cluster.Town);
            Require(
                after.Arrivals == before.Arrivals && after.Matches >= before.Matches,
                2,
                $"{before} became {after}."
            );
            Cases.Add($"{kind}, {(isHandedOver ? "handed over" : "owner lives")}");
            return;
        }

        StartEngines();
        var reply = await AskAsync(new Call { Market = Cluster.Town, Describe = false });
        Require(isOfJournal == (reply.Status is null), Containment, $"after damage to {kind}, the town gives {reply}.");
        if (isOfJournal)
        {
            Require(
                reply.Refusal.Message.Contains("matchengine repair", StringComparison.Ordinal),
                Containment,
                $"{reply}"
            );
            await GoOnWithoutTownAsync();
        }
        else
        {
            var owned = _cluster
                .Running.Select(engine => engine.Replica.Find(Cluster.Town)!.Owned)
                .First(one => one is not null)!;
            Require(
                kind != DamageKind.Model || reply.Status!.Model.Failure.Length > 0,
                Containment,
                "no model has failed."
            );
            Require(kind != DamageKind.Roads || owned.LacksPublishedRoads, Containment, "the roads are not missed.");
            Require(reply.Status!.Arrivals == before.Arrivals, 2, $"{before} became {reply}.");
        }

        Cases.Add($"{kind}, owner dead");
    }

    private DamageKind DoDamage()
    {
        while (true)
        {
            DamageKind[] kinds =
            [
                DamageKind.Entry,
                DamageKind.Roads,
                DamageKind.Fixes,
                .. Enum.GetValues<DamageKind>(),
            ];
            var kind = kinds[Timeline.Random.Next(kinds.Length)];
            if (_damage.Apply(kind, _cluster.Store.State[Cluster.Town]) is { } damaged)
            {
                Timeline.Note($"FAULT damage to {kind}");
                _cluster.Store.Change(Cluster.Town, _ => damaged);
                return kind;
            }
        }
    }

    private async Task ReplaceEnginesAsync()
    {
        var old = _cluster.Running;
        StartEngines();
        await _machine.DelayAsync(TimeSpan.FromSeconds(1));
        old.ForEach(engine => engine.Terminate());
        await UntilAsync(() => old.TrueForAll(engine => engine.Machine.IsDead), 5, "an engine does not stop.");
        _cluster.Rebalance();
    }

    /// <summary>The town's events come meanwhile, and must all take effect once it is repaired.</summary>
    private async Task GoOnWithoutTownAsync()
    {
        await UntilAsync(
            () => _cluster.Running.TrueForAll(engine => engine.Replica.WhyNotReady() is null),
            Containment,
            "an engine is not ready."
        );
        await DescribeAsync(Cluster.Stream);
        List<string> cancelled = [];
        for (var step = 0; step < 10; step++)
        {
            cancelled.Add(NewId());
            _cluster.Broker.ProduceShared(Cluster.Town, Abandon(cancelled[^1]).ToByteArray());
            Stream();
            var engine = AnyEngine;
            var reply = await CallAsync(engine, new Call { Market = Cluster.Stream, Describe = false });
            Require(reply?.Status is not null, Containment, $"the stream gives {reply}.");
            Require(engine.Replica.WhyNotReady() is null, Containment, $"{engine.Machine.Name} is not ready.");
            await _machine.DelayAsync(Timeline.Between(0, 0.5));
            if (Timeline.Chance(0.1))
            {
                _cluster.Rebalance();
            }
        }

        await RequireStreamedAsync();
        var damagedAt = Timeline.Now;
        await RepairAsync();
        await UntilAsync(
            () =>
                _cluster.Running.Exists(engine => engine.Replica.Find(Cluster.Town)!.IsOwner)
                && _cluster.Running.TrueForAll(engine => engine.Replica.WhyOutOfService(Cluster.Town) is null),
            Containment,
            "the town stays out of service."
        );
        await UntilAsync(() => _cluster.Broker.IsConsumed, 4, "the town's events are not read again.");
        if (Timeline.Chance(0.3))
        {
            await WorkAsync();
            await _machine.DelayAsync(TimeSpan.FromSeconds(2));
            Timeline.Note("FAULT the store goes back to before the repair");
            _cluster.Store.GoBackTo(damagedAt, isBehindProxy: false);
            await _machine.DelayAsync(TimeSpan.FromSeconds(4));
        }

        foreach (var jobId in cancelled)
        {
            var reply = await AskAsync(
                new Call
                {
                    Market = Cluster.Town,
                    GetJob = new() { JobId = jobId },
                }
            );
            Require(reply.Job is not null, 4, $"the event of {jobId} is lost: {reply}.");
        }
    }

    /// <summary>Some runs of the command are killed, and it is run again.</summary>
    private async Task RepairAsync()
    {
        while (true)
        {
            var machine = new Machine(Timeline, "repair");
            var repair = new JournalRepair(
                _cluster.Store.Open(machine, Cluster.Town),
                Cluster.Town,
                owner =>
                    Task.FromResult(
                        _cluster.Running.Exists(engine =>
                            engine.Replica.Lease.ReplicaId == owner.ReplicaId
                            && engine.Replica.Find(Cluster.Town)!.IsOwner
                        )
                    ),
                contents => Task.CompletedTask,
                machine.Process
            );
            Task<RepairResult>? running = null;
            var isKilled = Timeline.Chance(0.3);
            Timeline.Schedule(machine, TimeSpan.Zero, () => Timeline.Supervise(running = repair.RunAsync()));
            if (isKilled)
            {
                await _machine.DelayAsync(Timeline.Between(0, 0.5));
                machine.IsDead = true;

                // It may have got as far as its commit, and then nobody has its list of the jobs in doubt.
                _mayMatchAgain.UnionWith(Enumerable.Range(1, _ids).Select(id => $"j{id}"));
                continue;
            }

            await UntilAsync(() => running?.IsCompleted == true, Containment, "the repair does not end.");
            _mayMatchAgain.UnionWith((await running!).Salvage?.JobsInDoubt ?? []);
            return;
        }
    }

    /// <summary>To publish them again is what mends a model or roads.</summary>
    private async Task PublishAsync()
    {
        if (_cluster.IsOnMap)
        {
            await AskAsync(
                new Call
                {
                    Market = Cluster.Town,
                    PublishRoads = new() { Part = ByteString.CopyFrom(Roads) },
                }
            );
        }

        await AskAsync(
            new Call
            {
                Market = Cluster.Town,
                PublishModel = new() { Model = _model },
            }
        );
        var status = await DescribeAsync(Cluster.Town);
        var isMended =
            status.Model is { Published: true, Failure: "" } && (status.Roads is not null) == _cluster.IsOnMap;
        Require(isMended, Containment, $"after a publish, the town is {status}.");
    }

    private async Task WorkAsync()
    {
        for (var steps = Timeline.Random.Next(8, 25); steps > 0; steps--)
        {
            var (driver, rider) = (NewId(), NewId());
            await DecideAsync(Arrival(driver, "driver-n"));
            await DecideAsync(
                _cluster.IsOnMap ? [MapEvents.Fix(driver, 0.15), MapEvents.Fix(driver, 0.1)] : [Heartbeat(driver, 600)]
            );
            await DecideAsync(Arrival(rider, "rider-n"));
            if (Timeline.Chance(0.3))
            {
                _mayMatchAgain.UnionWith(await DeclineAsync($"j{Timeline.Random.Next(1, _ids + 1)}"));
            }

            Stream();
            await _machine.DelayAsync(Timeline.Between(0, Timeline.Chance(0.5) ? 0.01 : 1.5));
        }

        await DecideAsync(Assign($"j{_ids}", $"j{_ids - 1}"));
    }

    /// <returns>The jobs of the match, if there was one.</returns>
    private async Task<string[]> DeclineAsync(string jobId)
    {
        var match = (
            await AskAsync(
                new Call
                {
                    Market = Cluster.Town,
                    GetJob = new() { JobId = jobId },
                }
            )
        ).Job?.Match;
        if (match is null)
        {
            return [];
        }

        await DecideAsync(Decline(jobId, match.MatchId));
        return [match.LeftJobId, match.RightJobId];
    }

    private Event Arrival(string jobId, string classId)
    {
        var arrival = Arrive(jobId, classId);
        if (!_cluster.IsOnMap)
        {
            return arrival;
        }

        return classId == "rider-n"
            ? MapEvents.Rider(jobId, 0).With(rider => rider.Trip.Destination = MapEvents.Km(0.5))
            : MapEvents.Driver(jobId, 0.2);
    }

    private void Stream()
    {
        _streamed++;
        var arrival = Arrival($"k{_streamed}", _streamed % 2 == 0 ? "rider-n" : "driver-n");
        _cluster.Broker.ProduceShared(Cluster.Stream, arrival.ToByteArray());
    }

    private async Task RequireStreamedAsync()
    {
        var end = Timeline.Now + TimeToSettle;
        while ((await DescribeAsync(Cluster.Stream)).Arrivals is var arrivals && arrivals != _streamed)
        {
            Require(Timeline.Now < end, 4, $"of the stream's {_streamed} events, {arrivals} took effect.");
            await _machine.DelayAsync(TimeSpan.FromMilliseconds(200));
        }
    }

    private string NewId()
    {
        _ids++;
        return $"j{_ids}";
    }

    private async Task DecideAsync(params Event[] events)
    {
        var request = Request(events).WithId(_machine.Process.NewId());
        var reply = await AskAsync(
            new Call
            {
                Market = Cluster.Town,
                Decide = new() { Requests = { request } },
            }
        );
        Require(reply.Refusal?.Reason is null or "TOO_MANY_WAITING", Containment, $"{request} got {reply}.");
        _answered.AddRange(reply.Decisions.SelectMany(response => response.Matches));
    }

    private async Task<MarketStatus> DescribeAsync(string market)
    {
        var reply = await AskAsync(new Call { Market = market, Describe = false });
        Require(reply.Status is not null, Containment, $"the {market} gives {reply}.");
        return reply.Status!;
    }

    /// <summary>Tries again while a market changes hands.</summary>
    private async Task<Reply> AskAsync(Call call)
    {
        var end = Timeline.Now + TimeToSettle;
        while (true)
        {
            var reply = await CallAsync(AnyEngine, call);
            if (
                reply is not null
                && reply.Refusal?.Reason is not ("NO_OWNER" or "OWNER_CHANGED" or "STORE_UNAVAILABLE")
            )
            {
                return reply;
            }

            Require(Timeline.Now < end, 5, $"a call to the {call.Market} is never answered: {reply}.");
            await _machine.DelayAsync(TimeSpan.FromMilliseconds(200));
        }
    }

    private Task<Reply?> CallAsync(SimulatedEngine engine, Call call) =>
        _cluster.Network.CallAsync<Reply>(_machine, engine.Machine, TimeSpan.FromSeconds(7), async () =>
            await engine.Router.CallAsync(call.Clone(), CancellationToken.None)
        );

    private async Task UntilAsync(Func<bool> condition, int promise, string otherwise)
    {
        var end = Timeline.Now + TimeToSettle;
        while (!condition())
        {
            Require(Timeline.Now < end, promise, otherwise);
            await _machine.DelayAsync(TimeSpan.FromMilliseconds(50));
        }
    }

    private void NoteKafkaRecord(string topic, Message<byte[], byte[]> message)
    {
        Require(topic != KafkaSettings.DefaultDeadLettersTopic, 4, "an event has become a dead letter.");
        if (Update.Parser.ParseFrom(message.Value) is { Market: Cluster.Town } update)
        {
            _published.Add(update);
        }
    }

    private void CheckUpdates()
    {
        foreach (var same in _published.Distinct().GroupBy(update => update.Sequence))
        {
            var isOne =
                same.Count() == 1
                && _answered.TrueForAll(match => match.Sequence != same.Key || match.Equals(same.Single().Match));
            Require(isOne, 3, $"the sequence {same.Key} is used twice.");
        }

        var matches = _answered.Union(_published.Select(update => update.Match).OfType<Match>()).ToList();
        Require(
            matches.DistinctBy(match => match.Sequence).Count() == matches.Count,
            3,
            "two matches share a sequence."
        );
        Require(matches.DistinctBy(match => match.MatchId).Count() == matches.Count, 3, "a match id is used twice.");

        // An offer that times out puts its jobs back too.
        var jobIds = matches
            .SelectMany(match => new[] { match.LeftJobId, match.RightJobId })
            .Where(_ => !_cluster.HasOffers);
        var twice = jobIds
            .CountBy(id => id)
            .Where(job => job.Value > 1)
            .Select(job => job.Key)
            .Except(_mayMatchAgain)
            .ToList();
        Require(
            twice.Count == 0,
            1,
            $"{string.Join(", ", twice)} are matched twice, and the repair did not warn of it."
        );
    }

    private static void Require(bool condition, int promise, string otherwise) =>
        BrokenPromiseException.Unless(condition, promise, () => otherwise);
}
