using MatchEngine.Core.Input;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Cluster;

/// <summary>
/// Why this replica cannot run one market, and when it is to try again. The pause doubles with each failure, so a
/// market that fails every owner does not keep them busy. One step at a time changes this, and any thread may read it.
/// </summary>
internal sealed partial class Outage(string market, ProcessContext process)
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(1);

    /// <summary>A failure that comes this long after the last pause has ended counts as a first one.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(10);

    private volatile string? _cause;
    private volatile bool _awaitsOwner;
    private TimeSpan _pause;
    private TimeSpan _retryAt = -Memory;
    private JournalHead? _unreadableHead;

    /// <summary>Sentences that say what is wrong and what to do. Null while this replica can run the market.</summary>
    public string? Cause => _cause;

    /// <summary>The market has had no owner since this replica last failed with it.</summary>
    public bool AwaitsOwner => _awaitsOwner;

    /// <param name="head">That of the journal which could not be opened, if it was read.</param>
    public void Begin(Exception error, JournalHead? head)
    {
        var cause = Describe(error);
        if (cause != _cause)
        {
            var isExpected = error is UnreadableJournalException or BadInputException;
            LogBegun(process.Logger, isExpected ? null : error, Identifier.Quote(market), cause);
        }

        var isRepeat = process.Elapsed - _retryAt < Memory;
        _pause = isRepeat ? new[] { 2 * _pause, LongestPause }.Min() : FirstPause;
        _retryAt = process.Elapsed + _pause;
        _unreadableHead = error is UnreadableJournalException ? head ?? JournalHead.Empty : null;
        _awaitsOwner = true;
        _cause = cause;
    }

    /// <summary>
    /// A journal that could not be read gets another try as soon as it has a new snapshot, as after a repair.
    /// </summary>
    /// <param name="head">Null if it cannot be read.</param>
    public bool IsRetryDue(JournalHead? head) =>
        process.Elapsed >= _retryAt
        || (head is not null && _unreadableHead is not null && head.Snapshot != _unreadableHead.Snapshot);

    public void End()
    {
        _cause = null;
        LogEnded(process.Logger, Identifier.Quote(market));
    }

    public void NoteOwner() => _awaitsOwner = false;

    private string Describe(Exception error) =>
        error switch
        {
            UnreadableJournalException { IsDamage: true } => $"{AsSentence(error.Message)} "
                + $"Run matchengine repair --market {Identifier.Quote(market)}, with the --data or --redis of serve.",
            UnreadableJournalException => AsSentence(error.Message),
            BadInputException => error.Message,
            OutOfMemoryException => "The replica has too little memory to load it. Give it more.",
            _ => $"It has met a bug in MatchEngine ({error.GetType().Name}), which the replica's log shows. "
                + "The replica will try again.",
        };

    private static string AsSentence(string clause) => $"{char.ToUpperInvariant(clause[0])}{clause[1..]}.";

    [LoggerMessage(LogLevel.Error, "The market {Market} is out of service here, and the other markets go on. {Cause}")]
    private static partial void LogBegun(ILogger logger, Exception? error, string market, string cause);

    [LoggerMessage(LogLevel.Information, "This replica can open the market {Market} again.")]
    private static partial void LogEnded(ILogger logger, string market);
}
