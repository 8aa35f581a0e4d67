namespace MatchEngine.Server.Journal.Stores;

/// <summary>The store did not answer, or cannot write now. A write that fails so may still have taken effect.</summary>
internal sealed class StoreUnavailableException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>
/// The journal is not as the caller last saw it, so the call changed nothing. The journal's head says what happened.
/// </summary>
internal sealed class JournalConflictException() : Exception("The journal has changed.");

/// <summary>What is stored for a market cannot be read, and trying again will not help.</summary>
internal sealed class UnreadableJournalException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>
    /// A repair can mend it. Otherwise, as when a newer version has written it, nothing may change it.
    /// </summary>
    public bool IsDamage { get; private init; }

    public static UnreadableJournalException Damaged(string detail, Exception? cause = null) =>
        new($"its journal is damaged: {detail}", cause) { IsDamage = true };

    public static UnreadableJournalException DamagedHead() => Damaged("its head is missing, or does not fit the rest");

    public static UnreadableJournalException Newer(string what) =>
        new(
            $"its journal holds {what}, which this MatchEngine does not know. "
                + "It was written by a newer version: run that version"
        );
}
