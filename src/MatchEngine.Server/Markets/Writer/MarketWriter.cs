using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using MatchEngine.Core.Input;
using MatchEngine.Server.Egress;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Writer;

/// <summary>
/// The single writer of a market. It takes the work that has queued up, runs it, commits the changes as one append, and
/// only then replies. Reads take the same path, so they never show what is not in the journal. It holds no thread while
/// it is idle: the caller that wakes it runs its first batch.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The writer disposes its timer when it ends.")]
internal sealed partial class MarketWriter
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(100);

    private readonly WorkQueue _queue = new();
    private readonly TaskCompletionSource _ended = new();
    private readonly Channel<RunningModel> _failedModels = Channel.CreateUnbounded<RunningModel>();
    private readonly LiveMarket _market;
    private readonly OwnedJournal _journal;
    private readonly JournalOwnership _ownership;
    private readonly UpdateFeed _feed;
    private readonly Snapshots _snapshots;
    private readonly ProcessContext _process;
    private readonly TickTimer _timer;
    private List<Work> _batch = [];
    private volatile RunningModel _committedModel;
    private volatile string? _storeProblem;
    private volatile bool _isStopping;

    public MarketWriter(
        LiveMarket market,
        OwnedJournal journal,
        JournalOwnership ownership,
        UpdateFeed feed,
        Snapshots snapshots,
        ProcessContext process
    )
    {
        _market = market;
        _journal = journal;
        _ownership = ownership;
        _feed = feed;
        _snapshots = snapshots;
        _process = process;
        _timer = new TickTimer(Tick, process);
        NoteCommittedModel();
    }

    /// <summary>
    /// Ends when the writer is stopped or has lost the market. Fails if the market cannot go on here.
    /// </summary>
    public Task Completion => _ended.Task;

    public bool IsReady => _storeProblem is null && _queue.IsOpen && _ownership.HoldsLease;

    /// <summary>The model in use, as far as the journal has come.</summary>
    public RunningModel CommittedModel => _committedModel;

    /// <summary>Gives a model once its failure is in the journal, and ends with the writer.</summary>
    public ChannelReader<RunningModel> FailedModels => _failedModels.Reader;

    private string Name => Identifier.Quote(_market.Running.Market.Name);

    /// <summary>
    /// Queues a caller's work. The task ends once all that the work saw or changed is in the journal, or with a
    /// refusal. Work that throws a refusal must do so before it changes anything.
    /// </summary>
    /// <param name="events">How many events the work holds.</param>
    public Task<Reply> SubmitAsync(Func<LiveMarket, Reply> run, int events = 1) =>
        SubmitAsync(new Work(WorkSource.Caller, Math.Max(events, 1), run));

    /// <summary>The same, for work with any other result. Its caller goes on beside the writer.</summary>
    /// <exception cref="RefusalException">The work threw it, or the writer cannot answer.</exception>
    public async Task<T> CallAsync<T>(Func<LiveMarket, T> run)
    {
        T result = default!;
        var reply = await SubmitAsync(live =>
        {
            result = run(live);
            return new Reply();
        });

        // The writer's thread has resumed us, and would otherwise wait for all that the caller does next.
        await Task.Yield();
        reply.Accepted();
        return result;
    }

    /// <summary>Queues a change of the engine's own, which a closed writer still takes.</summary>
    /// <returns>Whether it is known to be in the journal.</returns>
    public async Task<bool> TryChangeAsync(Action<LiveMarket> change)
    {
        var reply = await SubmitAsync(OwnWork(WorkSource.Engine, () => change(_market)));
        return reply.Refusal is null;
    }

    public void Tick() => Enqueue(OwnWork(WorkSource.Control, RunTick));

    /// <summary>Checks that the store still holds all that it was given.</summary>
    public Task AuditAsync(bool force) => SubmitAsync(OwnWork(WorkSource.Control, () => _ownership.Audit(force)));

    /// <summary>Turns new callers away. Those in the queue are still answered.</summary>
    public void Close() => _queue.Close();

    /// <summary>Passes a closed market to a successor, after the work that is queued.</summary>
    public Task HandOverAsync(string successorId) =>
        Enqueue(OwnWork(WorkSource.Control, () => _ownership.HandOver(successorId)));

    /// <summary>Takes the market back and opens it, unless the successor has claimed it.</summary>
    public Task TakeBackAsync() => Enqueue(OwnWork(WorkSource.Control, _ownership.TakeBack));

    public async Task StopAsync()
    {
        _isStopping = true;
        Close();

        // A writer at rest has to be woken to see that it is stopping.
        _ = Enqueue(OwnWork(WorkSource.Control, () => { }));
        await Completion.ConfigureAwait(ProcessContext.WithoutThrowing);
    }

    private static Work OwnWork(WorkSource source, Action run) => new(source, events: 0, _ =>
        {
            run();
            return new Reply();
        });

    /// <summary>While the store is down, work is refused and not kept waiting.</summary>
    private Task<Reply> SubmitAsync(Work work) =>
        _storeProblem is { } problem
            ? Task.FromResult(RefusalException.StoreUnavailable(problem).ToReply())
            : Enqueue(work);

    private Task<Reply> Enqueue(Work work)
    {
        if (_queue.Add(work))
        {
            _ = RunAsync();
        }

        return work.Task;
    }

    private void RunTick()
    {
        _timer.NoteTick();
        if (_queue.IsOpen)
        {
            _market.Tick();
        }
    }

    private async Task RunAsync()
    {
        try
        {
            while (await CommitBatchAsync() && !(_isStopping && _queue.IsEmpty))
            {
                if (_queue.TryRest())
                {
                    return;
                }

                // Other markets get their turn.
                await Task.Yield();
            }

            End();
            _ended.SetResult();
        }
        catch (Exception error)
        {
            End();
            _ended.SetException(error);
        }
    }

    /// <returns>Whether the writer may go on.</returns>
    private async ValueTask<bool> CommitBatchAsync()
    {
        _batch = _queue.TakeBatch();
        foreach (var work in _batch)
        {
            work.Run(_market, mayChange: _ownership.State == OwnershipState.Owning);
        }

        var commit = _market.TakeCommit();
        if (commit is not null && !await _journal.TryAppendAsync(commit.Entry, commit.QueueLengths, commit.Fixes))
        {
            _ownership.NoteFailedAppend();
        }

        if (_ownership.NeedsConfirming && !await ConfirmOwnershipAsync())
        {
            return false;
        }

        if (commit is not null)
        {
            _feed.Publish(commit.Updates, _journal.Position);
            NoteCommittedModel();

            // What Kafka lacks is never trimmed.
            var keepFrom = _market.Backlog?.StartPosition ?? _journal.Position;
            _snapshots.StartIfDue(_journal.Owner.Token, _journal.Position, keepFrom);
        }

        if (_queue.IsOpen)
        {
            _timer.Set(_market);
        }

        _batch.ForEach(work => work.Finish());
        _batch.Clear();
        return true;
    }

    [MemberNotNull(nameof(_committedModel))]
    private void NoteCommittedModel()
    {
        var running = _market.Running;
        if (running.IsGreedy && running != _committedModel)
        {
            _failedModels.Writer.TryWrite(running);
        }

        _committedModel = running;
    }

    /// <summary>
    /// Memory may be ahead of the store, so the only ways on are to repair the journal, or to learn that another
    /// replica has it.
    /// </summary>
    private async Task<bool> ConfirmOwnershipAsync()
    {
        var isTakingBack = _ownership.State == OwnershipState.TakingBack;
        while (!await TryConfirmOwnershipAsync())
        {
            if (_ownership.State == OwnershipState.Lost || _isStopping)
            {
                return false;
            }

            await _process.PauseAsync(RetryInterval);
        }

        if (isTakingBack && !_isStopping)
        {
            _queue.Reopen();
        }

        return true;
    }

    private async Task<bool> TryConfirmOwnershipAsync()
    {
        try
        {
            var isConfirmed = await _ownership.TryConfirmAsync();
            if (_ownership.State == OwnershipState.Lost)
            {
                LogLost(_process.Logger, Name);
                return false;
            }

            NoteStoreProblem(isConfirmed ? null : _ownership.LeaseProblem);
            return isConfirmed;
        }
        catch (Journal.Stores.StoreUnavailableException error)
        {
            NoteStoreProblem(error.Message);
            return false;
        }
    }

    private void NoteStoreProblem(string? problem)
    {
        var lastProblem = _storeProblem;
        _storeProblem = problem;
        if (problem is null)
        {
            if (lastProblem is not null)
            {
                LogStoreBack(_process.Logger, Name);
            }

            return;
        }

        if (problem != lastProblem)
        {
            LogStoreDown(_process.Logger, Name, problem);
        }

        var refusal = RefusalException.StoreUnavailable(problem);
        _queue.TakeCallers().ForEach(work => work.Refuse(refusal));
        _batch.ForEach(work => work.Refuse(refusal));
    }

    /// <summary>Memory may be ahead of the journal, so nothing more may be answered from it.</summary>
    private void End()
    {
        _timer.Dispose();
        _failedModels.Writer.TryComplete();
        var notRun = _queue.End();
        _batch.ForEach(work => work.Refuse(RefusalException.OwnerChanged()));
        notRun.ForEach(work => work.Refuse(RefusalException.NotOwner()));
    }

    [LoggerMessage(LogLevel.Error, "The market {Market} refuses calls until its journal can be written. {Cause}")]
    private static partial void LogStoreDown(ILogger logger, string market, string cause);

    [LoggerMessage(LogLevel.Information, "The market {Market} can write its journal again.")]
    private static partial void LogStoreBack(ILogger logger, string market);

    [LoggerMessage(LogLevel.Warning, "Another replica has taken the market {Market}, and calls now go there.")]
    private static partial void LogLost(ILogger logger, string market);
}
