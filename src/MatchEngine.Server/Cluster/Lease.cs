using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Cluster;

/// <summary>
/// This replica's right to answer for the markets that it owns. Each heartbeat renews it. The others take a replica for
/// dead when its heartbeat has stood still for <see cref="Length"/>, and it gives itself up a little sooner. No two
/// clocks are compared. Thread-safe.
/// </summary>
internal sealed class Lease(string replicaId, ProcessContext process) : ILease
{
    public static readonly TimeSpan Length = TimeSpan.FromSeconds(3);

    // Clocks may run at different rates.
    private static readonly TimeSpan OwnLength = Length - TimeSpan.FromMilliseconds(300);

    // An empty roster may be that of a store which has just lost its data. Live owners show up again within this time.
    private static readonly TimeSpan WaitForPeers = TimeSpan.FromMilliseconds(500);

    private TimeSpan _firstRenewedAt;
    private volatile LeaseState _state = new();

    public string ReplicaId => replicaId;

    public long Term => _state.Term;

    /// <summary>Counts the times that the store may have lost its latest writes.</summary>
    public long SuspectedDataLosses => _state.SuspectedDataLosses;

    public bool IsHeld => Holds(Term);

    /// <summary>Why the latest heartbeat failed, or null if it did not.</summary>
    public string? LastFailure => _state.Problem;

    public string? Problem => IsHeld ? null : LastFailure;

    /// <summary>It is held, and every owner has had time to repair its journal since the last suspected loss.</summary>
    public bool IsPastRepairs => _state.IsPastRepairsAt(process.Elapsed);

    /// <summary>It is past repairs, and was held long enough to rule out a loss before this replica came.</summary>
    public bool MayTakeOver => IsPastRepairs && process.Elapsed >= _state.TakeOverFrom;

    public bool Holds(long term)
    {
        var state = _state;
        return state.Term == term && process.Elapsed < state.ValidUntil;
    }

    /// <summary>For a store that no other process can use.</summary>
    public void HoldForever() => _state = _state with { ValidUntil = TimeSpan.MaxValue };

    /// <param name="sentAt">When the heartbeat that the store has now answered was sent.</param>
    /// <param name="mayHaveLostData">The store was not as this replica had left it.</param>
    public void Renew(TimeSpan sentAt, bool mayHaveLostData, bool hasPeers)
    {
        var now = process.Elapsed;
        var last = _state;
        var next = last with { ValidUntil = sentAt + OwnLength, Problem = null };
        var isFirst = last.Term == 0;
        var hasLapsed = now >= last.ValidUntil;
        if (hasLapsed)
        {
            next = next with { Term = last.Term + 1 };
        }

        if (last.Problem is not null || (!isFirst && (mayHaveLostData || hasLapsed)))
        {
            next = next with { RepairsEnd = now + Length, SuspectedDataLosses = last.SuspectedDataLosses + 1 };
        }

        if (isFirst)
        {
            _firstRenewedAt = now;
            next = next with { TakeOverFrom = now + WaitForPeers };
        }

        if (hasPeers && now < next.TakeOverFrom)
        {
            next = next with { TakeOverFrom = _firstRenewedAt + Length };
        }

        _state = next;
    }

    public void NoteFailure(string problem) =>
        _state = _state with { RepairsEnd = TimeSpan.MaxValue, Problem = problem };

    private sealed record LeaseState
    {
        public long Term { get; init; }

        public TimeSpan ValidUntil { get; init; } = TimeSpan.MinValue;

        public TimeSpan RepairsEnd { get; init; } = TimeSpan.MinValue;

        public TimeSpan TakeOverFrom { get; init; } = TimeSpan.MinValue;

        public long SuspectedDataLosses { get; init; }

        public string? Problem { get; init; }

        public bool IsPastRepairsAt(TimeSpan now) => now < ValidUntil && now >= RepairsEnd;
    }
}
