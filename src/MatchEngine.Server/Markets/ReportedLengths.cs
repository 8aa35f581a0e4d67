using MatchEngine.Core;

namespace MatchEngine.Server.Markets;

/// <summary>
/// The queue lengths that the store shows to its other clients. Writing them costs Redis more than the journal does, so a crowded
/// market reports them only now and then, and once more when the crowd has gone. Not thread-safe.
/// </summary>
internal sealed class ReportedLengths(MarketState jobs)
{
    private const long LagMicroseconds = 50_000;

    private readonly List<(string, int)> _changes = [];
    private int[] _reported = [];
    private long _reportedAt;

    public bool IsBehind { get; private set; }

    /// <summary>Whether they are worth an append of their own. A crowd that only reads must not keep them behind for ever.</summary>
    public bool IsDue(bool isCrowded, long wallMicroseconds) => IsBehind && !MayWait(isCrowded, wallMicroseconds);

    /// <summary>The queues to report with the next append. The list is valid until the next call.</summary>
    public List<(string ClassId, int Length)> Take(bool isCrowded, long wallMicroseconds)
    {
        _changes.Clear();
        IsBehind = MayWait(isCrowded, wallMicroseconds);
        if (IsBehind)
        {
            return _changes;
        }

        // No length is -1, so a class is reported at least once.
        var lengths = jobs.QueueLengths;
        (_reportedAt, _reported) = (wallMicroseconds, _reported.Length == lengths.Length ? _reported : [.. jobs.ClassIds.Select(_ => -1)]);
        for (var jobClass = lengths.CommonPrefixLength(_reported); jobClass < lengths.Length; jobClass += lengths[jobClass..].CommonPrefixLength(_reported.AsSpan(jobClass)))
        {
            _changes.Add((jobs.ClassIds[jobClass], _reported[jobClass] = lengths[jobClass]));
        }

        return _changes;
    }

    private bool MayWait(bool isCrowded, long wallMicroseconds) => isCrowded && Math.Abs(wallMicroseconds - _reportedAt) < LagMicroseconds;
}
