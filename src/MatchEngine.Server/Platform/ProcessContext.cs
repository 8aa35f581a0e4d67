using System.Security.Cryptography;
using MatchEngine.Formats.Text;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Platform;

/// <summary>
/// The clock, the random ids and the log of a process. The fault simulation gives each process its own, with a
/// synchronization context. So the code that it runs never leaves its context: no Task.Run, no ConfigureAwait(false).
/// </summary>
/// <param name="NewId">Gives 16 hex digits.</param>
internal sealed record ProcessContext(TimeProvider Time, Func<string> NewId, ILogger Logger)
{
    /// <summary>Awaits a task without throwing what it failed with.</summary>
    public const ConfigureAwaitOptions WithoutThrowing =
        ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;

    public bool HasThreads { get; init; }

    /// <summary>Time since some fixed moment, which setting the wall clock does not move.</summary>
    public TimeSpan Elapsed => Time.GetElapsedTime(0);

    public long WallMicroseconds => UnixTime.ToMicroseconds(Time.GetUtcNow());

    public static ProcessContext Real(ILogger logger) =>
        new(TimeProvider.System, () => RandomNumberGenerator.GetHexString(16, lowercase: true), logger)
        {
            HasThreads = true,
        };

    /// <summary>Waits for a task, the time or the token, and does not say which came first.</summary>
    public async Task WaitAsync(Task task, TimeSpan longest, CancellationToken cancellationToken = default)
    {
        await task.WaitAsync(longest, Time, cancellationToken).ConfigureAwait(WithoutThrowing);

        // The caller must not go on inside whatever completed the task.
        await Task.Yield();
    }

    /// <summary>Waits for the time or the token, and does not say which came first.</summary>
    public async Task PauseAsync(TimeSpan duration, CancellationToken cancellationToken = default) =>
        await Task.Delay(duration, Time, cancellationToken).ConfigureAwait(WithoutThrowing);

    /// <inheritdoc cref="RunOnThreadAsync{T}"/>
    public Task RunOnThreadAsync(Action work) =>
        RunOnThreadAsync(() =>
        {
            work();
            return true;
        });

    /// <summary>Gives long work a thread of its own, since the writers need the pool's.</summary>
    public Task<T> RunOnThreadAsync<T>(Func<T> work)
    {
        if (!HasThreads)
        {
            return Task.FromResult(work());
        }

        var options = TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously;
        return Task.Factory.StartNew(work, CancellationToken.None, options, TaskScheduler.Default);
    }
}
