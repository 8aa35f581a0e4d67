using MatchEngine.Core;
using MatchEngine.Server.Journal;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets;

/// <summary>Takes a market's snapshots and trims its journal. The writer only freezes the state; it is encoded and stored in the background.</summary>
/// <param name="last">The position and the size of the snapshot that the market was recovered from.</param>
internal sealed partial class Snapshots(IJournal journal, Ledger ledger, (long Position, long Bytes) last, MarketOptions options, Ambient ambient)
{
    // Even the longest step gives parts that stay off the large-object heap.
    private const int ShortestStepBytes = 1024;
    private const int LongestStepBytes = 32 * 1024;

    // With the shortest steps, this leaves a snapshot about 100 kB a second.
    private static readonly TimeSpan Breather = TimeSpan.FromMilliseconds(6);

    private volatile bool _isHurried;
    private long _lastPosition = last.Position;
    private long _lastBytes = last.Bytes;
    private long _journalPosition;

    // It stays until a snapshot is committed, so that one which faults keep cutting short is hurried.
    private long? _dueSince;

    /// <summary>Ends when no snapshot is being written.</summary>
    public Task Idle { get; private set; } = Task.CompletedTask;

    /// <summary>Call this on the writer, when the ledger holds exactly what the journal does up to <paramref name="position"/>.</summary>
    /// <param name="backlog">What it covers is not trimmed.</param>
    public void StartIfDue(string token, long position, Backlog? backlog)
    {
        Volatile.Write(ref _journalPosition, position);

        // Waiting for as many bytes as the last snapshot had keeps snapshots to half of all writing, however large the state.
        if (Idle.IsCompleted && _lastPosition + Math.Max(options.SnapshotEveryBytes, _lastBytes) is var duePosition && position >= duePosition)
        {
            (_lastPosition, _dueSince) = (position, _dueSince ?? duePosition);
            Idle = TakeAsync(token, position, Math.Clamp(position - options.HistoryBytes, 0, backlog?.StartPosition ?? position));
        }
    }

    /// <summary>No call is left for a snapshot to make way for.</summary>
    public void Hurry() => _isHurried = true;

    /// <summary>Stores the ledger as it is at the call, and leaves it to the caller to commit that.</summary>
    /// <param name="duePosition">
    /// If given, it keeps up with the journal's growth past this, in steps as short as that allows, so that calls seldom meet one.
    /// The steps lengthen as it falls behind. At a quarter of the distance between snapshots, it makes no more pauses.
    /// </param>
    public async Task<SnapshotMark> WriteAsync(string token, long position, long? duePosition = null)
    {
        var (id, count, bytes) = (ambient.NewId(), 0, 0L);
        using var parts = ledger.Capture(() => (int)double.Lerp(ShortestStepBytes, LongestStepBytes, Haste())).GetEnumerator();
        await Task.Yield();
        for (var hasMore = await ambient.RunAsideAsync(parts.MoveNext); hasMore; hasMore = parts.MoveNext())
        {
            await (parts.Current.IsEmpty ? Task.CompletedTask : journal.WriteSnapshotPartAsync(token, id, count++, parts.Current));
            bytes += parts.Current.Length;
            if (Haste() < 1)
            {
                await ambient.PauseAsync(Breather);
            }
            else
            {
                // A store that answers at once must not keep a thread of the pool for the whole snapshot.
                await Task.Yield();
            }
        }

        _lastBytes = bytes;
        return new SnapshotMark(id, position, count);

        double Haste() => _isHurried || duePosition is not { } due ? 1 : Math.Clamp((Volatile.Read(ref _journalPosition) - due - bytes) / (options.SnapshotEveryBytes / 4.0), 0, 1);
    }

    private async Task TakeAsync(string token, long position, long trimPosition)
    {
        try
        {
            await journal.CommitSnapshotAsync(token, await WriteAsync(token, position, _dueSince), trimPosition);
            _dueSince = null;
        }
        catch (StoreUnavailableException error)
        {
            LogFailed(ambient.Logger, Identifier.Quote(ledger.Jobs.Market.Name), error.Message);
        }
        catch (JournalConflictException)
        {
            // The owner has changed, or the journal is being mended. A later snapshot will do.
        }
    }

    [LoggerMessage(LogLevel.Warning, "A snapshot of the market {Market} failed, so its journal keeps more entries for now. {Cause}")]
    private static partial void LogFailed(ILogger logger, string market, string cause);
}
