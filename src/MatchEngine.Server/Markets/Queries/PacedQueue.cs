using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// Runs reads in order, in short turns, and rests between the turns so that they take a bounded share of the time.
/// Thread-safe.
/// </summary>
/// <typeparam name="TSubject">What the reads look at.</typeparam>
/// <param name="share">Of the time of one thread, from 0 to 1.</param>
/// <param name="runTurn">Runs a turn where it belongs. If that fails, so do all the reads that have no answer.</param>
internal sealed class PacedQueue<TSubject>(double share, Func<Action<TSubject>, Task> runTurn, ProcessContext process)
{
    public const int MaxWaiting = 1000;

    public static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(2);

    /// <summary>A turn starts no read after this long.</summary>
    private static readonly TimeSpan LongestTurn = TimeSpan.FromMilliseconds(1);

    /// <summary>The unused share of this much time is saved up, so that a short burst needs no rest.</summary>
    private static readonly TimeSpan SavedUp = TimeSpan.FromMilliseconds(250);

    /// <summary>A turn that seems to need a longer rest was held up, as by a garbage collection.</summary>
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(0.5);

    private readonly Lock _lock = new();
    private readonly Queue<Read> _waiting = [];
    private bool _isRunning;
    private TimeSpan _restUntil = process.Elapsed - SavedUp;

    /// <returns>Whether it was run. It is not if too many wait, or if the rests keep it waiting too long.</returns>
    public Task<bool> TryRunAsync(Action<TSubject> run)
    {
        var read = new Read(run, Deadline: process.Elapsed + LongestWait);
        bool wasIdle;
        lock (_lock)
        {
            if (_waiting.Count == MaxWaiting)
            {
                return Task.FromResult(false);
            }

            _waiting.Enqueue(read);
            wasIdle = !_isRunning;
            _isRunning = true;
        }

        if (wasIdle)
        {
            _ = RunTurnsAsync();
        }

        return read.Done.Task;
    }

    private async Task RunTurnsAsync()
    {
        do
        {
            var rest = _restUntil - process.Elapsed;
            if (rest > TimeSpan.Zero)
            {
                TakeAll(read => read.Deadline < _restUntil).ForEach(read => read.Done.SetResult(false));
                await process.PauseAsync(TimeSpan.FromMilliseconds(Math.Ceiling(rest.TotalMilliseconds)));
            }

            List<Read> taken = [];
            try
            {
                await runTurn(subject => RunTurn(subject, taken));
                taken.ForEach(read => read.Done.SetResult(true));
            }
            catch (Exception error)
            {
                taken.AddRange(TakeAll(_ => true));
                taken.ForEach(read => read.Done.SetException(error));
            }
        } while (!TryStop());
    }

    private void RunTurn(TSubject subject, List<Read> taken)
    {
        var start = process.Elapsed;
        var end = start;
        while (end - start < LongestTurn && TakeFirst(_ => true) is { } read)
        {
            taken.Add(read);
            read.Run(subject);
            end = process.Elapsed;
        }

        var paidUntil = _restUntil > start - SavedUp ? _restUntil : start - SavedUp;
        var due = paidUntil + ((end - start) / share);
        _restUntil = due < end + LongestRest ? due : end + LongestRest;
    }

    private Read? TakeFirst(Predicate<Read> isWanted)
    {
        lock (_lock)
        {
            return _waiting.TryPeek(out var first) && isWanted(first) ? _waiting.Dequeue() : null;
        }
    }

    /// <summary>Takes reads from the front, up to the first that is not wanted.</summary>
    private List<Read> TakeAll(Predicate<Read> isWanted)
    {
        List<Read> reads = [];
        while (TakeFirst(isWanted) is { } read)
        {
            reads.Add(read);
        }

        return reads;
    }

    private bool TryStop()
    {
        lock (_lock)
        {
            _isRunning = _waiting.Count > 0;
            return !_isRunning;
        }
    }

    private sealed record Read(Action<TSubject> Run, TimeSpan Deadline)
    {
        public TaskCompletionSource<bool> Done { get; } = new();
    }
}
