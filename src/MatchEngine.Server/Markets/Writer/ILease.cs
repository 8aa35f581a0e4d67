namespace MatchEngine.Server.Markets.Writer;

/// <summary>
/// A replica's right to answer for its markets, as a writer sees it. The cluster runs the writers and renews the lease,
/// so this interface keeps a writer from depending on the cluster. Thread-safe.
/// </summary>
internal interface ILease
{
    string ReplicaId { get; }

    /// <summary>Counts the unbroken periods of the lease.</summary>
    long Term { get; }

    /// <summary>It has been held for so long that any other owner has had time to repair its journal.</summary>
    bool MayTakeOver { get; }

    /// <summary>Why it is not held, if the store has said so.</summary>
    string? Problem { get; }

    /// <summary>Whether it is held, and has not lapsed since this term began.</summary>
    bool Holds(long term);
}
