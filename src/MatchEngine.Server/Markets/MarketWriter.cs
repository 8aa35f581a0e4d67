using System.Threading.Channels;
using MatchEngine.Core;
using MatchEngine.Server.Journal;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets;

/// <summary>
/// The single writer of a market. It runs whatever work has queued up, commits the changes as one append, and only then
/// gives out the results. Reads take the same path, so they never show what is not in the journal. It holds no thread while idle.
/// </summary>
internal sealed partial class MarketWriter : IAsyncDisposable
{
    public const int MaxQueuedEvents = 200_000;

    private const int MaxCommitEvents = 4096;

    private static readonly TimeSpan ReviewInterval = TimeSpan.FromMicroseconds(MarketClock.QuietMicroseconds);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(200);

    private readonly Channel<IWork> _queue = Channel.CreateUnbounded<IWork>(new UnboundedChannelOptions { SingleReader = true });
    private readonly List<IWork> _batch = [];
    private readonly LiveMarket _market;
    private readonly IJournal _journal;
    private readonly UpdateFeed _feed;
    private readonly Snapshots _snapshots;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;
    private readonly ITimer _reviewTimer;
    private long _position;
    private int _queuedEvents;
    private volatile bool _isReviewDue;
    private volatile bool _isStopping;
    private volatile string? _storeProblem;

    public MarketWriter(LiveMarket market, IJournal journal, UpdateFeed feed, Snapshots snapshots, TimeProvider time, ILogger logger)
    {
        (_market, _journal, _feed, _snapshots, _time, _logger) = (market, journal, feed, snapshots, time, logger);
        _position = journal.ClaimedPosition;
        _reviewTimer = time.CreateTimer(_ => QueueReview(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        Completion = RunAsync();
    }

    /// <summary>Ends when the writer is disposed. Fails if it had to give the market up.</summary>
    public Task Completion { get; }

    public bool IsReady => _storeProblem is null && !Completion.IsCompleted;

    private string Name => _market.Ledger.Jobs.Market.Name;

    /// <summary>
    /// Queues work, in the order of the calls. The task ends once all that the work saw or changed is in the journal.
    /// Work that may refuse must do so before it changes anything.
    /// </summary>
    /// <param name="events">How many events the work holds, for the limits on the queue and on a commit.</param>
    /// <exception cref="RefusalException">Thrown at once if the work is not queued, and by the task if its commit is in doubt.</exception>
    public Task<T> SubmitAsync<T>(Func<LiveMarket, T> run, int events = 1)
    {
        if (_storeProblem is { } problem)
        {
            throw RefusalException.StoreUnavailable(problem);
        }

        var work = new Work<T>(run, Math.Max(events, 1));
        if (Interlocked.Add(ref _queuedEvents, work.Events) > MaxQueuedEvents)
        {
            Interlocked.Add(ref _queuedEvents, -work.Events);
            throw RefusalException.Overloaded($"{MaxQueuedEvents} events queued for its writer");
        }

        return _queue.Writer.TryWrite(work) ? work.Task : throw RefusalException.Stopping();
    }

    public Task SubmitAsync(Action<LiveMarket> run, int events = 1) => SubmitAsync(
        market =>
        {
            run(market);
            return true;
        },
        events);

    /// <summary>Takes no more work, and finishes what is queued.</summary>
    public async ValueTask DisposeAsync()
    {
        _isStopping = true;
        _queue.Writer.TryComplete();
        await Completion.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _reviewTimer.DisposeAsync();
    }

    private async Task RunAsync()
    {
        try
        {
            while (await _queue.Reader.WaitToReadAsync())
            {
                await CommitBatchAsync();
                _snapshots.StartIfDue(_market.Ledger, _position);
                if (!_isReviewDue && _market.MayHoldBackMatches)
                {
                    _isReviewDue = true;
                    _reviewTimer.Change(ReviewInterval, Timeout.InfiniteTimeSpan);
                }
            }
        }
        finally
        {
            // After a failure, memory may be ahead of the journal, so nothing more may be answered from it.
            _queue.Writer.TryComplete();
            RefuseAll(RefusalException.Stopping);
            await _snapshots.Idle;
        }
    }

    private async Task CommitBatchAsync()
    {
        for (var events = 0; events < MaxCommitEvents && TryTake() is { } work; events += work.Events)
        {
            work.Run(_market);
        }

        if (_market.TakeCommit() is { } commit)
        {
            await AppendAsync(commit);
            _position += commit.Entry.Length;
            _feed.Publish(commit.Updates, _position);
        }

        _batch.ForEach(work => work.Finish());
        _batch.Clear();
    }

    /// <summary>
    /// Memory already holds the commit, and a failed append may have landed, so the only way on is to repeat it until it
    /// is known to have. Meanwhile callers are refused rather than kept waiting.
    /// </summary>
    private async Task AppendAsync(Commit commit)
    {
        while (true)
        {
            try
            {
                await _journal.AppendAsync(_position, commit.Entry, commit.QueueLengths);
                break;
            }
            catch (StoreUnavailableException error) when (!_isStopping)
            {
                if (_storeProblem is null)
                {
                    LogStoreDown(Name, error.Message);
                }

                _storeProblem = error.Message;
                RefuseAll(() => RefusalException.StoreUnavailable(error.Message));
                await Task.Delay(RetryInterval, _time);
            }
        }

        if (_storeProblem is not null)
        {
            _storeProblem = null;
            LogStoreBack(Name);
        }
    }

    private IWork? TryTake()
    {
        if (_queue.Reader.TryRead(out var work))
        {
            Interlocked.Add(ref _queuedEvents, -work.Events);
            _batch.Add(work);
        }

        return work;
    }

    private void RefuseAll(Func<RefusalException> refusal)
    {
        while (TryTake() is not null)
        {
        }

        _batch.ForEach(work => work.Refuse(refusal()));
        _batch.Clear();
    }

    private void QueueReview()
    {
        _isReviewDue = false;
        _queue.Writer.TryWrite(new Work<bool>(
            market =>
            {
                market.ReviewIfQuiet();
                return true;
            },
            events: 0));
    }

    [LoggerMessage(LogLevel.Error, "Market {Market} refuses calls until its journal can be written. {Cause}")]
    private partial void LogStoreDown(string market, string cause);

    [LoggerMessage(LogLevel.Information, "Market {Market} can write its journal again.")]
    private partial void LogStoreBack(string market);

    private interface IWork
    {
        int Events { get; }

        void Run(LiveMarket market);

        void Finish();

        void Refuse(RefusalException refusal);
    }

    private sealed class Work<T>(Func<LiveMarket, T> run, int events) : TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously), IWork
    {
        private T? _result;
        private RefusalException? _refusal;

        public int Events => events;

        public void Run(LiveMarket market)
        {
            try
            {
                _result = run(market);
            }
            catch (RefusalException refusal)
            {
                _refusal = refusal;
            }
        }

        public void Finish() => _ = _refusal is null ? TrySetResult(_result!) : TrySetException(_refusal);

        public void Refuse(RefusalException refusal) => TrySetException(refusal);
    }
}
