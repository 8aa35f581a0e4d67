using MatchEngine.Core;
using MatchEngine.Server.Journal;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets;

/// <summary>Takes a market's snapshots and trims its journal. The writer only freezes the state; it is encoded and stored in the background.</summary>
/// <param name="last">The position and the size of the snapshot that the market was recovered from.</param>
internal sealed partial class Snapshots(IJournal journal, Ledger ledger, (long Position, long Bytes) last, MarketOptions options, Ambient ambient)
{
    // This leaves a snapshot about a hundredth of a core.
    private static readonly TimeSpan Breather = TimeSpan.FromMilliseconds(6);

    private volatile bool _isHurried;
    private long _lastPosition = last.Position;
    private long _lastBytes = last.Bytes;
    private long _journalPosition;

    /// <summary>Ends when no snapshot is being written.</summary>
    public Task Idle { get; private set; } = Task.CompletedTask;

    /// <summary>Call this on the writer, when the ledger holds exactly what the journal does up to <paramref name="position"/>.</summary>
    /// <param name="backlog">What it covers is not trimmed.</param>
    public void StartIfDue(string token, long position, Backlog? backlog)
    {
        Volatile.Write(ref _journalPosition, position);

        // Waiting for as many bytes as the last snapshot had keeps snapshots to half of all writing, however large the state.
        if (Idle.IsCompleted && position - _lastPosition >= Math.Max(options.SnapshotEveryBytes, _lastBytes))
        {
            _lastPosition = position;
            Idle = TakeAsync(token, position, Math.Clamp(position - options.HistoryBytes, 0, backlog?.StartPosition ?? position));
        }
    }

    /// <summary>No call is left for a snapshot to make way for.</summary>
    public void Hurry() => _isHurried = true;

    /// <summary>Stores the ledger as it is at the call, and leaves it to the caller to commit that.</summary>
    /// <param name="makesWay">
    /// Whether to go slowly, so that calls seldom find the processor, the collector or the store busy with it. It makes no pause
    /// while the journal has grown by more than it has written.
    /// </param>
    public async Task<SnapshotMark> WriteAsync(string token, long position, bool makesWay = false)
    {
        var (id, count, bytes) = (ambient.NewId(), 0, 0L);
        using var parts = ledger.Capture().GetEnumerator();
        await Task.Yield();
        for (var hasMore = await ambient.RunAsideAsync(parts.MoveNext); hasMore; hasMore = parts.MoveNext())
        {
            await (parts.Current.IsEmpty ? Task.CompletedTask : journal.WriteSnapshotPartAsync(token, id, count++, parts.Current));
            bytes += parts.Current.Length;
            if (makesWay && !_isHurried && bytes >= Volatile.Read(ref _journalPosition) - position)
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
    }

    private async Task TakeAsync(string token, long position, long trimPosition)
    {
        try
        {
            await journal.CommitSnapshotAsync(token, await WriteAsync(token, position, makesWay: true), trimPosition);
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
