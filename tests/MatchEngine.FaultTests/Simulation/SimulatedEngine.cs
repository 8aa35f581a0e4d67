using MatchEngine.Models;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.Server.Routing;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// One <c>serve</c> process: the real replica, router and consumer, with all that they start, on a simulated machine.
/// </summary>
internal sealed class SimulatedEngine : IPeerLinks, IDisposable
{
    private readonly CancellationTokenSource _stopConsuming = new();
    private readonly Cluster _cluster;
    private Task _running = Task.CompletedTask;
    private Task _consuming = Task.CompletedTask;

    public SimulatedEngine(Cluster cluster, (Model Model, MarketOptions Options)[] served, string name)
    {
        _cluster = cluster;
        Machine = new Machine(cluster.Timeline, name);
        var process = Machine.Process;
        var broker = cluster.Broker.Join(Machine);
        var kafka = new KafkaOutput(broker, new KafkaSettings(""), new KafkaLog(process.Logger, process.Time));
        var markets = served.Select(market => new MarketSetup(
            market.Model,
            market.Options,
            cluster.Store.Open(Machine, market.Model.Market.Name),
            kafka
        ));
        Replica = new Replica(markets, cluster.Store.RosterFor(Machine), new Profile { Address = name }, process);
        Router = new Router(Replica, this, market => cluster.Store.Open(Machine, market), process);
        cluster.Timeline.Schedule(Machine, TimeSpan.Zero, () =>
        {
            _running = Replica.RunAsync();
            cluster.Timeline.Supervise(_running);
            cluster.Timeline.Supervise(broker.FetchAsync());
            cluster.Timeline.Supervise(
                _consuming = new EventConsumer(broker, Router, kafka, process).RunAsync(_stopConsuming.Token)
            );
        });
    }

    public Machine Machine { get; }

    public Replica Replica { get; }

    public Router Router { get; }

    public bool IsLeaving { get; private set; }

    public async Task<Reply> ForwardAsync(Member owner, Call call, CancellationToken cancellationToken)
    {
        var peer = _cluster.Engines.Single(engine => engine.Machine.Name == owner.Profile.Address);
        var sent = call.Clone();
        var timeline = _cluster.Timeline;
        var reply = await _cluster.Network.CallAsync(
            Machine,
            peer.Machine,
            TimeSpan.FromSeconds(6),
            async () =>
                timeline.Now < Machine.CutFromPeersUntil || timeline.Now < peer.Machine.CutFromPeersUntil
                    ? null
                    : await peer.Router.AnswerHereAsync(sent, CancellationToken.None),
            cancellationToken
        );
        return reply ?? RefusalException.OwnerChanged().ToReply();
    }

    /// <summary>What SIGTERM does.</summary>
    public void Terminate()
    {
        IsLeaving = true;
        _cluster.Timeline.Schedule(Machine, TimeSpan.FromMilliseconds(1), () =>
            _cluster.Timeline.Supervise(StopAsync())
        );
    }

    public void Dispose() => _stopConsuming.Dispose();

    private async Task StopAsync()
    {
        _stopConsuming.Cancel();
        await _consuming.ConfigureAwait(ProcessContext.WithoutThrowing);
        await Replica.DrainAsync();
        Replica.Leave();
        await _running;
        Machine.IsDead = true;
    }
}
