namespace MatchEngine.Server.Journal;

/// <summary>The store did not answer, or cannot write just now. A write that ends so may still have taken effect.</summary>
internal sealed class StoreUnavailableException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>The journal is not as its owner left it, or cannot be read, so this process must not go on with the market.</summary>
internal sealed class JournalConflictException(string message, Exception? cause = null) : Exception(message, cause)
{
    public static JournalConflictException Fenced() =>
        new("another process has claimed its journal, and owns the market now. Run one engine for each market");

    public static JournalConflictException Moved() =>
        new("the store has lost or changed writes that it had acknowledged. Start the engine again to go on from what the store holds");

    public static JournalConflictException Damaged(string detail, Exception? cause = null) => new($"its journal is damaged: {detail}", cause);

    public static JournalConflictException Newer(string what) =>
        new($"its journal holds {what}, which this MatchEngine does not know. It was written by a newer version: run that version");
}
