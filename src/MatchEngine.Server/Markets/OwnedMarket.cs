using MatchEngine.Server.Egress;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Metrics;
using MatchEngine.Server.Markets.Publishing;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Kind = MatchEngine.Server.Protocol.Call.KindOneofCase;

namespace MatchEngine.Server.Markets;

/// <summary>
/// A market while this replica owns it. This wires its stages together: writer, deciding, journal and egress. It hands
/// each call to the stage that answers it. Thread-safe.
/// </summary>
internal sealed class OwnedMarket
{
    private static readonly TimeSpan LongestWaitForUpdates = TimeSpan.FromSeconds(5);

    private readonly ProcessContext _process;
    private readonly Ledger _ledger;
    private readonly Snapshots _snapshots;
    private readonly UpdateFeed _feed;
    private readonly UpdatePublisher? _publisher;
    private readonly ModelSwitch _models;
    private readonly PublishRequests _publishes;
    private readonly RoadsRequests _roads;
    private readonly MarketQueries _queries;
    private readonly Quoter _quoter;

    public OwnedMarket(
        MarketSetup setup,
        Recovery recovery,
        MarketParts parts,
        Claim claim,
        ILease lease,
        ProcessContext process
    )
    {
        var ledger = recovery.Ledger;
        var lastSnapshot = claim.Seen.Snapshot.Position;
        _process = process;
        _ledger = ledger;
        _snapshots = new Snapshots(setup.Journal, ledger, lastSnapshot, recovery.SnapshotBytes, setup.Options, process);
        Journal = new OwnedJournal(setup.Journal, claim.Owner, recovery.Recent, ledger, _snapshots, process)
        {
            Fixes = claim.Fixes,
        };
        Ownership = new JournalOwnership(Journal, lease, claim.Term);
        _feed = new UpdateFeed(setup.Name, setup.Journal, Journal, ledger.Jobs.Totals.LastSequence, process);
        Backlog? backlog = null;
        if (setup.Kafka is { } kafka)
        {
            backlog = new Backlog(ledger, claim.UnpublishedPosition, claim.Seen.Position);
            _publisher = new UpdatePublisher(
                setup.Name,
                _feed,
                ledger.PublishedSequence,
                NoteSentAsync,
                kafka,
                process
            );
        }

        // A stand-in that has failed in its turn stays failed.
        if (parts.LoadFailure is not null && ledger.Models.Failure?.ModelId != parts.Model.Id)
        {
            ledger.Models.Failure = parts.LoadFailure;
        }

        var memory = new MarketMemory(setup.Memory, ledger, recovery.Recent, () => _snapshots.Storing, AskForCut);
        var live = new LiveMarket(ledger, parts, claim.Fixes, setup.Options, backlog, process, memory)
        {
            Traces = _publisher?.Traces,
        };
        _models = live.Models;
        Writer = new MarketWriter(live, Journal, Ownership, _feed, _snapshots, process);
        _publishes = new PublishRequests(new ModelLoader(setup.Model, setup.Options, process), Writer, process);
        _roads = new RoadsRequests(Writer, process);
        _queries = new MarketQueries(Writer, process);
        _quoter = new Quoter(Writer, process);

        // An alert on a counter's increase needs its series from before the first count.
        Instruments.CountDamage(setup.Name, "journal", findings: 0);
        Completion = RunAsync(memory);
    }

    public MarketWriter Writer { get; }

    public OwnedJournal Journal { get; }

    public JournalOwnership Ownership { get; }

    public MarketMeter Meter => _models.Meter;

    /// <summary>The roads that were published cannot be read, and others or straight lines stand in.</summary>
    public bool LacksPublishedRoads =>
        _ledger.Roads is { IsPublished: true } published && published.Id != (Meter.Running.RoadsInUse?.Id ?? "");

    /// <summary>How many updates Kafka lacks, or null with no Kafka.</summary>
    public long? Unpublished => _feed.LastSequence - _publisher?.PublishedSequence;

    /// <summary>Ends once the writer has, and all else of this market has stopped.</summary>
    public Task Completion { get; }

    /// <summary>A refusal is a reply too.</summary>
    public Task<Reply> AnswerAsync(Call call, CancellationToken cancellationToken) =>
        call.KindCase switch
        {
            Kind.Decide => Writer.SubmitAsync(
                live => DecideRequests.Decide(live, call.Decide),
                call.Decide.Requests.Sum(RequestLimits.CountEvents)
            ),
            Kind.Consume => Writer.SubmitAsync(
                live => KafkaBatches.Consume(live, call.Consume),
                call.Consume.Ends.Count
            ),
            _ => AnswerOtherAsync(call, cancellationToken),
        };

    /// <summary>
    /// Turns callers away, answers those that wait, and gives Kafka a while to take the last updates.
    /// </summary>
    public async Task CloseAsync(TimeSpan publishTimeout)
    {
        Writer.Close();
        _ = Writer.TryChangeAsync(live => live.Pending.Fixes.MakeDue());
        if (_publisher is not null)
        {
            await _publisher.FlushAsync(publishTimeout);
        }
    }

    public async Task StopAsync()
    {
        await Writer.StopAsync();
        await Completion.ConfigureAwait(ProcessContext.WithoutThrowing);
    }

    /// <summary>An idle writer runs on its caller's thread, and that may be another market's writer.</summary>
    private void AskForCut(long bytes) => Task.Run(() => Writer.TryChangeAsync(live => live.CutWindows(bytes)));

    private async Task RunAsync(MarketMemory memory)
    {
        using var ended = new CancellationTokenSource();
        Writer.Tick();
        _ = _publishes.ReplaceFailedModelsAsync();
        var publishing = _publisher?.RunAsync(ended.Token) ?? Writer.Completion;

        // A publisher ends first only by failing.
        await Task.WhenAny(Writer.Completion, publishing);
        await Writer.StopAsync();
        memory.Release();
        ended.Cancel();
        _feed.Close();
        await Task.WhenAll(Writer.Completion, publishing, _snapshots.Storing);
    }

    private async Task<Reply> AnswerOtherAsync(Call call, CancellationToken cancellationToken)
    {
        try
        {
            return call.KindCase switch
            {
                Kind.UpdatesFrom => new Reply { Updates = await ReadUpdatesAsync(call.UpdatesFrom, cancellationToken) },
                Kind.Advise => new Reply { Advice = await AdviseAsync(call.Advise, cancellationToken) },
                Kind.Quote => await _quoter.AnswerAsync(call.Quote),
                Kind.PublishModel => new Reply { Published = await _publishes.AnswerAsync(call.PublishModel) },
                Kind.PublishRoads => new Reply { RoadsPublished = await _roads.PublishAsync(call.PublishRoads) },
                Kind.GetRoads => new Reply { Roads = await _roads.GetAsync(call.GetRoads) },
                Kind.SetMode or Kind.StartTrial or Kind.StopTrial => await ChangeModeAsync(call),
                _ => await _queries.AnswerAsync(call),
            };
        }
        catch (RefusalException refusal)
        {
            return refusal.ToReply();
        }
    }

    /// <summary>The review of the waiting jobs may take several commits, and the answer waits for them all.</summary>
    private async Task<Reply> ChangeModeAsync(Call call)
    {
        var (reply, isBehind) = await Writer.CallAsync(live => (ChangeMode(live, call), live.IsBehind));
        while (isBehind)
        {
            isBehind = await Writer.CallAsync(live =>
            {
                live.Tick();
                return live.IsBehind;
            });
        }

        return reply;
    }

    private Reply ChangeMode(LiveMarket live, Call call)
    {
        switch (call.KindCase)
        {
            case Kind.SetMode:
                return new Reply { ModeSet = ModeRequests.SetMode(live, call.SetMode) };
            case Kind.StartTrial:
                ModeRequests.StartTrial(live, call.StartTrial, _process);
                return _queries.ReportTrial(live);
            default:
                ModeRequests.StopTrial(live);
                return _queries.ReportTrial(live);
        }
    }

    private Task<bool> NoteSentAsync(long published) =>
        Writer.TryChangeAsync(live =>
        {
            if (published > live.Ledger.PublishedSequence)
            {
                live.Pending.Apply(new Record { Published = published });
            }
        });

    private Task<V1.AdviseResponse> AdviseAsync(V1.AdviseRequest request, CancellationToken cancellationToken)
    {
        if (Ownership.IsReleased)
        {
            throw RefusalException.NotOwner();
        }

        return _queries.AdviseAsync(request, Meter.Mode, cancellationToken);
    }

    private async Task<Updates> ReadUpdatesAsync(long sequence, CancellationToken cancellationToken)
    {
        if (sequence - 1 > _feed.LastSequence)
        {
            // Only a writer that is sure of its market may say that an update does not exist.
            var last = await Writer.CallAsync(live => live.Ledger.Jobs.Totals.LastSequence);
            if (sequence - 1 > last)
            {
                throw RefusalException.SequenceAhead(sequence, last);
            }
        }

        return await _feed.ReadAsync(sequence, LongestWaitForUpdates, cancellationToken);
    }
}
