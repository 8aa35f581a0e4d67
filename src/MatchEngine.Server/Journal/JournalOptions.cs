using MatchEngine.Core.State;

namespace MatchEngine.Server.Journal;

/// <summary>How much each market remembers and stores.</summary>
internal record JournalOptions
{
    public const long Mebibyte = 1024 * 1024;

    /// <summary>The window in which a repeated event is known, as a number of the latest endings.</summary>
    public int RememberedEndings { get; init; } = MarketState.DefaultRememberedEndings;

    /// <summary>The window in which a repeated request id is known.</summary>
    public long RememberedAnswerBytes { get; init; } = 16 * Mebibyte;

    /// <summary>How much of the journal is kept for watchers, though a snapshot covers it.</summary>
    public long HistoryBytes { get; init; } = 160 * Mebibyte;

    /// <summary>
    /// The least that the journal grows between two snapshots. A recovery may have to read that much.
    /// </summary>
    public long SnapshotEveryBytes { get; init; } = 48 * Mebibyte;

    /// <summary>An append may have to wait while the store takes one part of a snapshot.</summary>
    public int SnapshotPartBytes { get; init; } = 64 * 1024;

    /// <summary>How much of the journal its owner keeps in memory, to write again if the store loses it.</summary>
    public long RepairBytes { get; init; } = 16 * Mebibyte;
}
