using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Server.Egress;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Models;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets;

/// <summary>
/// A market while this replica owns it. This wires its stages together: writer, deciding, journal and egress. It hands
/// each call to the stage that answers it. Thread-safe.
/// </summary>
internal sealed class OwnedMarket
{
    private static readonly TimeSpan LongestWaitForUpdates = TimeSpan.FromSeconds(5);

    private readonly Ambient _ambient;
    private readonly Snapshots _snapshots;
    private readonly UpdateFeed _feed;
    private readonly Backlog? _backlog;
    private readonly UpdatePublisher? _publisher;
    private readonly LiveMarket _live;
    private readonly ModelSwaps _swaps;
    private readonly DashboardQueries _dashboard;
    private volatile Adviser _adviser;

    public OwnedMarket(MarketSetup setup, Recovery recovery, Model model, Claim claim, ILease lease, Ambient ambient)
    {
        var ledger = recovery.Ledger;
        var lastSnapshot = claim.Seen.Snapshot.Position;
        _ambient = ambient;
        _snapshots = new Snapshots(setup.Journal, ledger, lastSnapshot, recovery.SnapshotBytes, setup.Options, ambient);
        Journal = new OwnedJournal(setup.Journal, claim.Owner, recovery.Recent, ledger, _snapshots, ambient);
        Ownership = new JournalOwnership(Journal, lease, claim.Term);
        _feed = new UpdateFeed(setup.Name, setup.Journal, Journal, ledger.Jobs.Totals.LastSequence, ambient);
        if (setup.Kafka is { } kafka)
        {
            _backlog = new Backlog(ledger, claim.UnpublishedPosition, claim.Seen.Position);
            _publisher = new UpdatePublisher(setup.Name, _feed, ledger.PublishedSequence, NoteAsync, kafka, ambient);
        }

        if (claim.Fixes is { } fixes)
        {
            Journal.Fixes = fixes;
            ledger.Jobs.ChangeMarket(model.Market);
            StoredFixes.Restore(ledger.Jobs, fixes);
        }

        _live = new LiveMarket(ledger, model, setup.Options, _backlog, ambient) { Traces = _publisher?.Traces };
        _adviser = new Adviser(_live.Active, ambient);
        Writer = new MarketWriter(_live, Journal, Ownership, AfterCommit, ambient);
        _swaps = new ModelSwaps(new ModelLoader(setup.Model, setup.Options, ambient), Writer, ambient);
        _dashboard = new DashboardQueries(Writer, new RecentMatches(ledger.Jobs), ambient);
        Completion = RunAsync();
    }

    public MarketWriter Writer { get; }

    public OwnedJournal Journal { get; }

    public JournalOwnership Ownership { get; }

    public MarketMeter Meter => _live.Meter;

    /// <summary>How many updates Kafka lacks, or null with no Kafka.</summary>
    public long? Unpublished => _feed.LastSequence - _publisher?.PublishedSequence;

    /// <summary>Ends once the writer has, and all else of this market has stopped.</summary>
    public Task Completion { get; }

    /// <summary>A refusal is a reply too.</summary>
    public Task<Reply> AnswerAsync(Call call, CancellationToken cancellationToken) =>
        call.KindCase switch
        {
            Call.KindOneofCase.Decide => Writer.SubmitAsync(
                live => live.Decide(call.Decide),
                call.Decide.Requests.Sum(RequestLimits.CountEvents)
            ),
            Call.KindOneofCase.Consume => Writer.SubmitAsync(
                live => live.Consume(call.Consume),
                call.Consume.Ends.Count
            ),
            Call.KindOneofCase.UpdatesFrom => ReadUpdatesAsync(call.UpdatesFrom, cancellationToken),
            Call.KindOneofCase.Advise => AdviseAsync(call.Advise, cancellationToken),
            Call.KindOneofCase.PublishModel => _swaps.AnswerAsync(call.PublishModel),
            Call.KindOneofCase.SetMode => ChangeModeAsync(live => live.SetMode(call.SetMode)),
            Call.KindOneofCase.StartTrial => ChangeModeAsync(live => live.StartTrial(call.StartTrial, _ambient)),
            Call.KindOneofCase.StopTrial => ChangeModeAsync(ModeRequests.StopTrial),
            Call.KindOneofCase.Overview or Call.KindOneofCase.Map or Call.KindOneofCase.Explain =>
                _dashboard.AnswerAsync(call),
            _ => Writer.SubmitAsync(live => Read(live, call)),
        };

    /// <summary>
    /// Turns callers away, answers those that wait, and gives Kafka a while to take the last updates.
    /// </summary>
    public async Task CloseAsync(TimeSpan publishTimeout)
    {
        Writer.Close();
        if (Meter.Model.Market is MapMarket)
        {
            _ = Writer.TryChangeAsync(live => live.StoreFixesSoon());
        }

        if (_publisher is not null)
        {
            await _publisher.FlushAsync(publishTimeout);
        }
    }

    public async Task StopAsync()
    {
        await Writer.StopAsync();
        await Completion.ConfigureAwait(Ambient.Quietly);
    }

    private static Reply Read(LiveMarket live, Call call) =>
        call.KindCase switch
        {
            Call.KindOneofCase.GetJob => new Reply { Job = JobViews.GetJob(live, call.GetJob.JobId) },
            Call.KindOneofCase.ListJobs => new Reply { Jobs = JobViews.ListJobs(live.Ledger.Jobs, call.ListJobs) },
            Call.KindOneofCase.Describe when call.Describe => new Reply { Status = MarketViews.Describe(live) },
            Call.KindOneofCase.Describe => new Reply { Status = MarketViews.Summarize(live) },
            Call.KindOneofCase.GetTrial => live.GetTrial(),
            Call.KindOneofCase.GetModel => new Reply
            {
                Model = new V1.GetModelResponse
                {
                    Model = UnsafeByteOperations.UnsafeWrap(live.Model.File),
                    ModelId = live.Model.Id,
                },
            },
            _ => throw RefusalException.NoOwner("It runs an older version, which does not know this call."),
        };

    private async Task RunAsync()
    {
        using var ended = new CancellationTokenSource();
        Writer.Tick();
        _ = _swaps.ReplaceIfFailedAsync(_adviser.Active);
        var publishing = _publisher?.RunAsync(ended.Token) ?? Writer.Completion;

        // A publisher ends first only by failing.
        await Task.WhenAny(Writer.Completion, publishing);
        await Writer.StopAsync();
        ended.Cancel();
        _feed.Close();
        await Task.WhenAll(Writer.Completion, publishing, _snapshots.Storing);
    }

    private void AfterCommit(Commit commit)
    {
        _feed.Publish(commit.Updates, Journal.Position);
        _dashboard.Note(commit);
        if (_adviser.Active != _live.Active)
        {
            _adviser = new Adviser(_live.Active, _ambient);
            _ = _swaps.ReplaceIfFailedAsync(_live.Active);
        }

        // What Kafka lacks is never trimmed.
        _snapshots.StartIfDue(Journal.Owner.Token, Journal.Position, _backlog?.StartPosition ?? Journal.Position);
    }

    /// <summary>The review of the waiting jobs may take several commits, and the answer waits for them all.</summary>
    private async Task<Reply> ChangeModeAsync(Func<LiveMarket, Reply> change)
    {
        var isBehind = false;
        var answer = await Writer.SubmitAsync(live => NoteProgress(live, change(live)));
        while (isBehind && answer.Refusal is null)
        {
            answer = await Writer.SubmitAsync(live =>
            {
                live.Tick();
                return NoteProgress(live, answer);
            });
        }

        return answer;

        Reply NoteProgress(LiveMarket live, Reply reply)
        {
            isBehind = live.IsBehind;
            return reply;
        }
    }

    private Task<bool> NoteAsync(long published) => Writer.TryChangeAsync(live => live.NotePublished(published));

    private async Task<Reply> AdviseAsync(V1.AdviseRequest request, CancellationToken cancellationToken)
    {
        if (Ownership.IsReleased)
        {
            return RefusalException.NotOwner().ToReply();
        }

        try
        {
            return new Reply { Advice = await _adviser.AdviseAsync(request, Meter.Mode, cancellationToken) };
        }
        catch (RefusalException refusal)
        {
            return refusal.ToReply();
        }
    }

    private async Task<Reply> ReadUpdatesAsync(long sequence, CancellationToken cancellationToken)
    {
        try
        {
            if (sequence - 1 > _feed.LastSequence)
            {
                // Only a writer that is sure of its market may say that an update does not exist.
                var status = await Writer.SubmitAsync(live => new Reply { Status = MarketViews.Summarize(live) });
                var last = status.Accepted().Status.LastSequence;
                if (sequence - 1 > last)
                {
                    throw RefusalException.SequenceAhead(sequence, last);
                }
            }

            return new Reply { Updates = await _feed.ReadAsync(sequence, LongestWaitForUpdates, cancellationToken) };
        }
        catch (RefusalException refusal)
        {
            return refusal.ToReply();
        }
    }
}
