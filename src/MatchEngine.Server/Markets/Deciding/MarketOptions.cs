using MatchEngine.Models;
using MatchEngine.Server.Journal;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>How each market of a process is run.</summary>
internal sealed record MarketOptions : JournalOptions
{
    /// <summary>Null takes the model's own.</summary>
    public Algorithm? Algorithm { get; init; }

    public Device Device { get; init; }

    /// <summary>For each side, so that a flood of riders cannot shut out the drivers who would relieve it.</summary>
    public int MaxWaitingJobs { get; init; } = 2_000_000;

    /// <summary>No live match is ever forgotten, so at this many the market takes no new job.</summary>
    public int MaxLiveMatches { get; init; } = 1_000_000;

    /// <summary>For all the markets of a replica together. Null takes a share of the heap.</summary>
    public long? MemoryBytes { get; init; }

    /// <summary>How far the journal may run on from the oldest update that Kafka lacks.</summary>
    public long MaxUnpublishedBytes { get; init; } = 1024 * Mebibyte;
}
