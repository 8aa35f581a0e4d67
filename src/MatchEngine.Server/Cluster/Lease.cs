using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Cluster;

/// <summary>
/// This replica's right to answer for the markets that it owns. Each heartbeat renews it. The others take a replica for
/// dead when its heartbeat has stood still for <see cref="Length"/>, and it gives itself up a little sooner. No two
/// clocks are compared. Thread-safe.
/// </summary>
internal sealed class Lease(string replicaId, Ambient ambient) : ILease
{
    public static readonly TimeSpan Length = TimeSpan.FromSeconds(3);

    // Clocks may run at different rates.
    private static readonly TimeSpan OwnLength = Length - TimeSpan.FromMilliseconds(300);

    // An empty roster may be that of a store which has just lost its data. Live owners show up again within this time.
    private static readonly TimeSpan WaitForPeers = TimeSpan.FromMilliseconds(500);

    private TimeSpan _firstRenewedAt;
    private volatile Standing _standing = new();

    public string ReplicaId => replicaId;

    public long Term => _standing.Term;

    /// <summary>Counts the times that the store may have gone back in time.</summary>
    public long Disturbances => _standing.Disturbances;

    public bool IsHeld => Holds(Term);

    /// <summary>Why the latest heartbeat failed, or null if it did not.</summary>
    public string? LastFailure => _standing.Problem;

    public string? Problem => IsHeld ? null : LastFailure;

    /// <summary>It is held, and since the last disturbance every owner has had time to repair its journal.</summary>
    public bool IsCalm => _standing.IsCalmAt(ambient.Elapsed);

    /// <summary>It is calm, and was held long enough to rule out a disturbance just before this replica came.</summary>
    public bool IsSettled => IsCalm && ambient.Elapsed >= _standing.SettledFrom;

    public bool Holds(long term)
    {
        var standing = _standing;
        return standing.Term == term && ambient.Elapsed < standing.ValidUntil;
    }

    /// <summary>For a store that no other process can use.</summary>
    public void HoldForEver() => _standing = _standing with { ValidUntil = TimeSpan.MaxValue };

    /// <param name="sentAt">When the heartbeat that the store has now answered was sent.</param>
    /// <param name="isDisturbed">The store was not as this replica had left it.</param>
    public void Renew(TimeSpan sentAt, bool isDisturbed, bool hasPeers)
    {
        var now = ambient.Elapsed;
        var last = _standing;
        var next = last with { ValidUntil = sentAt + OwnLength, Problem = null };
        var isFirst = last.Term == 0;
        var hasLapsed = now >= last.ValidUntil;
        if (hasLapsed)
        {
            next = next with { Term = last.Term + 1 };
        }

        if (last.Problem is not null || (!isFirst && (isDisturbed || hasLapsed)))
        {
            next = next with { CalmFrom = now + Length, Disturbances = last.Disturbances + 1 };
        }

        if (isFirst)
        {
            _firstRenewedAt = now;
            next = next with { SettledFrom = now + WaitForPeers };
        }

        if (hasPeers && now < next.SettledFrom)
        {
            next = next with { SettledFrom = _firstRenewedAt + Length };
        }

        _standing = next;
    }

    public void NoteFailure(string problem) =>
        _standing = _standing with { CalmFrom = TimeSpan.MaxValue, Problem = problem };

    private sealed record Standing
    {
        public long Term { get; init; }

        public TimeSpan ValidUntil { get; init; } = TimeSpan.MinValue;

        public TimeSpan CalmFrom { get; init; } = TimeSpan.MinValue;

        public TimeSpan SettledFrom { get; init; } = TimeSpan.MinValue;

        public long Disturbances { get; init; }

        public string? Problem { get; init; }

        public bool IsCalmAt(TimeSpan now) => now < ValidUntil && now >= CalmFrom;
    }
}
