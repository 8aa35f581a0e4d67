using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Records;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets;

/// <summary>Takes a market's snapshots and trims its journal. The writer only copies the state; it is encoded and stored in the background.</summary>
/// <param name="lastSnapshotBytes">The size of the snapshot that the market was recovered from.</param>
internal sealed partial class Snapshots(IJournal journal, long lastSnapshotBytes, MarketOptions options, ILogger logger)
{
    // A part stays off the large-object heap, and holds up the appends of a shared store only briefly.
    private const int PartBytes = 64 * 1024;

    private long _lastPosition = journal.ClaimedSnapshot.Position;
    private long _lastBytes = lastSnapshotBytes;

    /// <summary>Ends when no snapshot is being written.</summary>
    public Task Idle { get; private set; } = Task.CompletedTask;

    /// <summary>Call this on the writer, when the ledger holds exactly what the journal does up to <paramref name="position"/>.</summary>
    public void StartIfDue(Ledger ledger, long position)
    {
        // Waiting for as many bytes as the last snapshot had keeps snapshots to half of all writing, however large the state.
        if (Idle.IsCompleted && position - _lastPosition >= Math.Max(options.SnapshotEveryBytes, _lastBytes))
        {
            _lastPosition = position;
            var (market, records, published) = (ledger.Jobs.Market.Name, ledger.Capture(), ledger.PublishedSequence);
            Idle = Task.Run(() => WriteAsync(market, records, position, published));
        }
    }

    private static IEnumerable<byte[]> ToParts(IEnumerable<Record> records)
    {
        var (part, bytes) = (new Entry(), 0);
        foreach (var record in records)
        {
            if (bytes >= PartBytes)
            {
                yield return EntryFormat.Encode(part);
                (part, bytes) = (new Entry(), 0);
            }

            part.Records.Add(record);
            bytes += record.CalculateSize();
        }

        yield return EntryFormat.Encode(part);
    }

    private async Task WriteAsync(string market, IEnumerable<Record> records, long position, long publishedSequence)
    {
        try
        {
            var (parts, bytes) = (0, 0L);
            foreach (var part in ToParts(records))
            {
                await journal.WriteSnapshotPartAsync(position, parts++, part);
                bytes += part.Length;
            }

            var needed = options.KeepsUnpublished ? await journal.FindSequenceAsync(publishedSequence + 1, position) : position;
            await journal.CommitSnapshotAsync(new SnapshotMark(position, parts), Math.Clamp(position - options.HistoryBytes, 0, needed));
            _lastBytes = bytes;
        }
        catch (Exception error) when (error is StoreUnavailableException or JournalConflictException)
        {
            LogFailed(logger, market, error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A snapshot of market {Market} failed, so its journal keeps more entries for now. {Cause}")]
    private static partial void LogFailed(ILogger logger, string market, string cause);
}
