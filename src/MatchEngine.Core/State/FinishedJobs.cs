using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MatchEngine.Core;

/// <summary>How a wait ended: a match of two jobs, or the abandonment of one.</summary>
internal struct Ending
{
    /// <summary>For an abandonment, only the time and the left job's id and class are set.</summary>
    public Match Match;
    public EndingFacts Facts;

    public readonly bool IsMatch => Match.Sequence != 0;

    /// <summary>Turns a fact that is worded for the left job into that fact for <paramref name="jobId"/>.</summary>
    public readonly EndingFacts For(string jobId, EndingFacts leftFact) => jobId == Match.Left.JobId ? leftFact : (EndingFacts)((int)leftFact << 1);

    public readonly bool Has(EndingFacts fact) => (Facts & fact) != 0;
}

/// <summary>What must be known to give a repeated event its first outcome.</summary>
[Flags]
internal enum EndingFacts
{
    None = 0,
    LeftMatchedOnArrival = 1,
    RightMatchedOnArrival = 2,
    LeftCancelledLate = 4,
    RightCancelledLate = 8,
    CancelledEarly = 16,
    ArrivedCancelled = 32,
}

/// <summary>
/// The latest endings, in a ring that forgets the oldest. The window is a count and not a time, because a replay can move
/// the market's clock by a day in the second that a client needs to retry.
/// </summary>
internal sealed class FinishedJobs(int capacity)
{
    private readonly Dictionary<string, int> _slotsByJobId = new(StringComparer.Ordinal);
    private readonly List<Ending> _ring = [];
    private int _oldest;

    /// <summary>The ending of a job, or a null reference.</summary>
    public ref Ending Find(string jobId) =>
        ref _slotsByJobId.TryGetValue(jobId, out var slot) ? ref CollectionsMarshal.AsSpan(_ring)[slot] : ref Unsafe.NullRef<Ending>();

    public void Add(in Ending ending)
    {
        var slot = _ring.Count;
        if (slot < capacity)
        {
            _ring.Add(ending);
        }
        else
        {
            slot = _oldest;
            _oldest = (_oldest + 1) % capacity;
            Forget(_ring[slot].Match.Left.JobId, slot);
            Forget(_ring[slot].Match.Right.JobId, slot);
            _ring[slot] = ending;
        }

        _slotsByJobId[ending.Match.Left.JobId] = slot;
        if (ending.IsMatch)
        {
            _slotsByJobId[ending.Match.Right.JobId] = slot;
        }
    }

    /// <summary>The endings, oldest first.</summary>
    public Ending[] Copy() => [.. CollectionsMarshal.AsSpan(_ring)[_oldest..], .. CollectionsMarshal.AsSpan(_ring)[.._oldest]];

    // An id can stand in two slots when effects are restored into a wider window than the one that they were made in.
    private void Forget(string? jobId, int slot)
    {
        if (jobId is not null && _slotsByJobId.Remove(jobId, out var current) && current != slot)
        {
            _slotsByJobId.Add(jobId, current);
        }
    }
}
