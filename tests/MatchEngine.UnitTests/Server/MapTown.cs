using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Mode = MatchEngine.V1.Mode;

namespace MatchEngine.UnitTests.Server;

/// <summary>A market in memory, on a map by default, driven as by a simulator. It keeps what a store would.</summary>
internal sealed class MapTown : IDisposable
{
    public static readonly DateTimeOffset Start = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    private readonly Model _model;
    private readonly MarketRoads? _roads;
    private readonly List<byte[]> _entries = [];
    private readonly ReplicaMemory _memory;
    private byte[]? _fixes;
    private MarketMemory? _share;
    private long? _cut;

    public MapTown(MapSettings? settings = null, MarketRoads? roads = null, ReplicaMemory? memory = null)
        : this(GeneralModel.For(MapEvents.Town(settings: settings)), roads, memory) { }

    public MapTown(Model model, MarketRoads? roads = null, ReplicaMemory? memory = null)
    {
        _memory = memory ?? ReplicaMemory.Unlimited();
        _roads = roads;
        _model = model;
        Live = Open(new Ledger(model.Market, new MarketOptions()));
    }

    public FakeTimeProvider Wall { get; } = new(Start.AddYears(5));

    public bool FailsOverAfterEachRequest { get; init; }

    /// <summary>Stands for the background work of the latest snapshot.</summary>
    public Task Storing { get; set; } = Task.CompletedTask;

    public LiveMarket Live { get; private set; }

    public DateTimeOffset Now { get; private set; } = Start;

    public List<Match> Matches { get; } = [];

    public List<Update> Updates { get; } = [];

    public IEnumerable<string> Pairs => Matches.Select(match => $"{match.LeftJobId} {match.RightJobId}");

    public IReadOnlyList<byte[]> Entries => _entries;

    public int JournalBytes => _entries.Sum(entry => entry.Length);

    private ProcessContext Process => ProcessContext.Real(NullLogger.Instance) with { Time = Wall };

    /// <summary>A G that gives all jobs one price, in units of the mean worth, and none to a driver's time.</summary>
    public static Model Priced(float price, MapSettings? settings = null)
    {
        var graph = new GraphBuilder("constant", Signature.OfMap.AtNarrowest());
        var zeros = graph.Constant("zeros", new float[Features.Fewest * 2], Features.Fewest, 2);
        graph.Node("Gemm", Signature.OfMap.Input, zeros, graph.Constant("price", [price, 0], 2));
        var metadata = ModelMetadata.Encode(MapEvents.Town(settings: settings), "By a test.");
        return ModelFile.Decode(ModelFile.Encode(metadata, graph.Finish()), "test.onnx");
    }

    /// <summary>An event with no time gets the present one.</summary>
    public DecideResponse Decide(DecideRequest request)
    {
        foreach (var message in request.Events.Where(message => message.Time is null))
        {
            message.At(Now);
        }

        var response = Live.Decide(request);
        Matches.AddRange(response.Matches);
        Commit();
        if (FailsOverAfterEachRequest)
        {
            FailOver();
        }

        return response;
    }

    /// <returns>The last outcome.</returns>
    public Outcome Send(params IEnumerable<Event> events) => Decide(Events.Request(events)).Outcomes[^1];

    public void Pass(double seconds)
    {
        Now = Now.AddSeconds(seconds);
        Send(MapEvents.Tick());
    }

    /// <summary>Lets each round of a stretch of time run.</summary>
    public void RunFor(double seconds)
    {
        for (var passed = 0; passed < seconds; passed += 2)
        {
            Pass(2);
        }
    }

    public void SetMode(Mode mode)
    {
        ModeRequests.SetMode(Live, new SetModeRequest { Mode = mode });
        Commit();
    }

    public Trial StartTrial(StartTrialRequest request)
    {
        ModeRequests.StartTrial(Live, request, Process);
        Commit();
        return Trial()!;
    }

    public Trial? Trial() => MarketViews.TrialOf(Live, KindQueries.For(Live.Running, Process));

    public Job Job(string jobId) => JobViews.GetJob(Live, jobId);

    /// <summary>Goes on from the journal and the stored fixes alone, as a new owner does.</summary>
    public void FailOver()
    {
        var ledger = new Ledger(_model.Market, new MarketOptions());
        _entries.ForEach(ledger.Replay);
        var parts = SnapshotFormat.Encode(ledger.TakeSnapshot(), partBytes: 1000);
        ledger = new Ledger(_model.Market, new MarketOptions(), StoredFormats.ReadSnapshot([.. parts]));
        Live = Open(ledger);
    }

    public void Commit()
    {
        if (_cut is { } bytes)
        {
            _cut = null;
            Live.CutWindows(bytes);
        }

        if (Live.TakeCommit() is { } commit)
        {
            _entries.Add(commit.Entry);
            Updates.AddRange(commit.Updates.Select(update => Messages.ToMessage(update, "town")));
            _fixes = commit.Fixes ?? _fixes;
        }
    }

    public void Dispose() => _model.Dispose();

    private LiveMarket Open(Ledger ledger)
    {
        _share?.Release();
        _share = new MarketMemory(_memory, ledger, new RecentEntries(0), () => Storing, bytes => _cut = bytes);
        var parts = new MarketParts(_model, _model.Market, _roads);
        return new LiveMarket(ledger, parts, _fixes, new MarketOptions(), backlog: null, Process, _share);
    }
}
