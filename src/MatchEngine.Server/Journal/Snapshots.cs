using MatchEngine.Core.Input;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Journal;

/// <summary>
/// Takes a market's snapshots and trims its journal. The state is copied on the writer, and is encoded and stored in
/// the background. The writer alone calls this, while the ledger holds exactly what the journal does.
/// </summary>
/// <param name="lastPosition">That of the snapshot which the market was recovered from.</param>
/// <param name="lastBytes">The size of that snapshot.</param>
internal sealed partial class Snapshots(
    IJournal journal,
    Ledger ledger,
    long lastPosition,
    long lastBytes,
    JournalOptions options,
    ProcessContext process
)
{
    private long _lastPosition = lastPosition;
    private long _lastBytes = lastBytes;

    /// <summary>The latest snapshot's background work.</summary>
    public Task Storing { get; private set; } = Task.CompletedTask;

    /// <summary>Stores the parts of a snapshot that has its position, and commits nothing.</summary>
    public static async Task<(SnapshotMark Mark, long Bytes)> WriteDraftAsync(
        IJournal journal,
        string token,
        string id,
        LedgerSnapshot snapshot,
        JournalOptions options
    )
    {
        var parts = 0;
        var bytes = 0L;
        foreach (var part in SnapshotFormat.Encode(snapshot, options.SnapshotPartBytes))
        {
            // SQLite answers at once, so without this the whole snapshot would be written on the writer's thread.
            await Task.Yield();
            await journal.WriteSnapshotPartAsync(token, new SnapshotPart(id, parts, part));
            parts++;
            bytes += part.Length;
        }

        return (new SnapshotMark(id, snapshot.Position!.Value, parts), bytes);
    }

    /// <param name="keepFrom">The journal is not trimmed past this position.</param>
    public void StartIfDue(string token, long position, long keepFrom)
    {
        if (!Storing.IsCompleted)
        {
            return;
        }

        // This throws if the last snapshot failed for another cause than the store, such as a lack of memory.
        Storing.GetAwaiter().GetResult();

        // Waiting for as many bytes as the last snapshot had keeps snapshots to half of all writing.
        if (position - _lastPosition >= Math.Max(options.SnapshotEveryBytes, _lastBytes))
        {
            _lastPosition = position;
            var trimPosition = Math.Clamp(position - options.HistoryBytes, 0, keepFrom);
            Storing = StoreAndTrimAsync(token, position, ledger.TakeSnapshot(), trimPosition);
        }
    }

    /// <summary>Stores the ledger now, and leaves it to the caller to commit that.</summary>
    public async Task<SnapshotMark> WriteAsync(string token, long position)
    {
        // The store keeps one draft at a time.
        await Storing;
        return await WritePartsAsync(token, position, ledger.TakeSnapshot());
    }

    private async Task StoreAndTrimAsync(string token, long position, LedgerSnapshot snapshot, long trimPosition)
    {
        try
        {
            var mark = await WritePartsAsync(token, position, snapshot);
            await journal.CommitSnapshotAsync(token, mark, trimPosition);
        }
        catch (Exception error) when (error is StoreUnavailableException or UnreadableJournalException)
        {
            LogFailed(process.Logger, Identifier.Quote(ledger.Jobs.Market.Name), error.Message);
        }
        catch (JournalConflictException)
        {
            // The owner has changed, or the store has gone back in time. A later snapshot will do.
        }
    }

    private async Task<SnapshotMark> WritePartsAsync(string token, long position, LedgerSnapshot snapshot)
    {
        (var mark, _lastBytes) = await WriteDraftAsync(
            journal,
            token,
            process.NewId(),
            snapshot with
            {
                Position = position,
            },
            options
        );
        return mark;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "A snapshot of the market {Market} failed, so its journal keeps more entries for now. {Cause}"
    )]
    private static partial void LogFailed(ILogger logger, string market, string cause);
}
