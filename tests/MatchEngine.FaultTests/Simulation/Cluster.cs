using Confluent.Kafka;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Markets.Deciding;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>A defect that is put in on purpose, to show that the checker finds it.</summary>
public enum InjectedDefect
{
    None,
    NoFence,
    AnswerBeforeAppend,
    CommitOffsetEarly,
    SkipTimedOutRecords,
    TakeLateAccepts,
    RefuseLateDeclines,
    KeepAllStops,
    IgnoreCapacity,
    IgnoreShiftEnd,
}

/// <summary>The engines, the store and the broker of one simulation.</summary>
internal sealed class Cluster : IDisposable
{
    /// <summary>Takes calls.</summary>
    public const string Town = "town";

    /// <summary>
    /// Takes events from Kafka. It remembers one ending, so only its offsets can keep an event from counting twice.
    /// </summary>
    public const string Stream = "stream";

    private static readonly Model TownModel = TestModels.Load(TestModels.Town(Town));
    private static readonly Model StreamModel = TestModels.Load(TestModels.Town(Stream));

    public Cluster(Timeline timeline, InjectedDefect defect, Action<string, Message<byte[], byte[]>> written)
    {
        Timeline = timeline;
        Network = new Network(timeline);
        Store = new SimulatedStore(timeline, Network, defect);
        Broker = new SimulatedBroker(timeline, Network, defect, written);
        var options = new MarketOptions
        {
            SnapshotEveryBytes = timeline.Random.Next(200, 6000),
            SnapshotPartBytes = timeline.Random.Next(300, 5000),
            HistoryBytes = timeline.Random.Next(3) * 2000,
            RepairBytes = timeline.Chance(0.3) ? 1500 : 1 << 20,
        };
        IsOnMap = timeline.Chance(0.4);
        HasOffers = IsOnMap && timeline.Chance(0.6);
        HasAdvice = IsOnMap && timeline.Chance(0.5);
        IsDelivery = IsOnMap && timeline.Seed % 3 == 0;
        var ofStream = (IsDelivery ? DeliveryBackend.Settings : MapEvents.Settings) with { Reposition = HasAdvice };
        var ofTown = ofStream with { OfferSeconds = HasOffers ? RideBackend.OfferSeconds : null };
        Markets =
        [
            (
                IsOnMap ? ModelOf(new MapMarket(Town, ofTown, RideBackend.HoldSeconds)) : TownModel,
                options with
                {
                    MaxWaitingJobs = timeline.Chance(0.2) ? 3 : 1000,
                }
            ),
            (IsOnMap ? ModelOf(MapEvents.Town(Stream, ofStream)) : StreamModel, options with { RememberedEndings = 1 }),
        ];
    }

    public Timeline Timeline { get; }

    /// <summary>Both markets are map markets.</summary>
    public bool IsOnMap { get; }

    public bool IsDelivery { get; }

    public bool HasOffers { get; }

    public bool HasAdvice { get; }

    public Network Network { get; }

    public SimulatedStore Store { get; }

    public SimulatedBroker Broker { get; }

    public (Model Model, MarketOptions Options)[] Markets { get; }

    /// <summary>The dead ones too.</summary>
    public List<SimulatedEngine> Engines { get; } = [];

    public List<SimulatedEngine> Running => Engines.FindAll(engine => !engine.Machine.IsDead && !engine.IsLeaving);

    public void Dispose()
    {
        if (IsOnMap)
        {
            Array.ForEach(Markets, market => market.Model.Dispose());
        }
    }

    public void StartEngine() => StartEngine(Markets);

    /// <summary>An engine that reads the stream's events, and has no model of it.</summary>
    public void StartEngineOfTown() => StartEngine(Markets[..1]);

    public void Rebalance(bool isReset = false) =>
        Broker.Rebalance(Running.ConvertAll(engine => engine.Machine), isReset);

    private static Model ModelOf(MapMarket market) =>
        market.Settings.Reposition
            ? ModelFile.Decode(TestModels.Advising(market), "test.onnx")
            : GeneralModel.For(market);

    private void StartEngine((Model Model, MarketOptions Options)[] markets)
    {
        Engines.Add(new SimulatedEngine(this, markets, $"engine-{Engines.Count + 1}"));
        Timeline.Note($"{Engines[^1].Machine.Name} starts as {Engines[^1].Replica.Lease.ReplicaId}");
        Rebalance();
    }
}
