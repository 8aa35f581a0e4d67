using System.Runtime.InteropServices;

namespace MatchEngine.Core;

/// <summary>A job in a queue.</summary>
/// <param name="Seniority">Its place among all the market's arrivals. A queue is in this order.</param>
public readonly record struct WaitingJob(string JobId, int JobClass, long Seniority, long ArrivalMicroseconds);

/// <summary>
/// The waiting jobs: for each class a doubly linked list in arrival order, threaded through one pool of slots.
/// Adding, finding and removing take constant time, and allocate only when the pool grows.
/// </summary>
internal sealed class JobQueues
{
    private const int None = -1;

    private readonly Dictionary<string, int> _slotsByJobId = new(StringComparer.Ordinal);
    private readonly List<Slot> _slots = [];
    private readonly List<(int Head, int Tail)> _ends = [];
    private readonly List<int> _lengths = [];
    private int _firstFreeSlot = None;

    public int Count => _slotsByJobId.Count;

    public ReadOnlySpan<int> Lengths => CollectionsMarshal.AsSpan(_lengths);

    private Span<Slot> Slots => CollectionsMarshal.AsSpan(_slots);

    public void AddClass()
    {
        _ends.Add((None, None));
        _lengths.Add(0);
    }

    public void Add(WaitingJob job)
    {
        var slot = TakeFreeSlot();
        _slotsByJobId.Add(job.JobId, slot);
        ref var ends = ref CollectionsMarshal.AsSpan(_ends)[job.JobClass];
        Slots[slot] = new Slot { Job = job, Previous = ends.Tail, Next = None };
        (ends.Tail == None ? ref ends.Head : ref Slots[ends.Tail].Next) = slot;
        ends.Tail = slot;
        _lengths[job.JobClass]++;
    }

    public bool TryFind(string jobId, out WaitingJob job)
    {
        var found = _slotsByJobId.TryGetValue(jobId, out var slot);
        job = found ? Slots[slot].Job : default;
        return found;
    }

    public WaitingJob Oldest(int jobClass) => Slots[_ends[jobClass].Head].Job;

    /// <summary>Removes a job if it waits.</summary>
    public void Remove(string jobId)
    {
        if (!_slotsByJobId.Remove(jobId, out var slot))
        {
            return;
        }

        var removed = Slots[slot];
        ref var ends = ref CollectionsMarshal.AsSpan(_ends)[removed.Job.JobClass];
        (removed.Previous == None ? ref ends.Head : ref Slots[removed.Previous].Next) = removed.Next;
        (removed.Next == None ? ref ends.Tail : ref Slots[removed.Next].Previous) = removed.Previous;
        _lengths[removed.Job.JobClass]--;
        Slots[slot] = new Slot { Next = _firstFreeSlot };
        _firstFreeSlot = slot;
    }

    /// <summary>The jobs of a class that came after the given one, oldest first. That one need not wait any more.</summary>
    public IEnumerable<WaitingJob> After(int jobClass, string jobId, long seniority)
    {
        var start = _slotsByJobId.TryGetValue(jobId, out var slot) && _slots[slot].Job.JobClass == jobClass && _slots[slot].Job.Seniority == seniority
            ? slot
            : _ends[jobClass].Head;
        return Walk(_slots, start).SkipWhile(job => job.Seniority <= seniority);
    }

    /// <summary>Every job, queue by queue, from a copy that another thread may read while the queues move on.</summary>
    public IEnumerable<WaitingJob> Copy()
    {
        List<Slot> slots = [.. _slots];
        return _ends.ToArray().SelectMany(ends => Walk(slots, ends.Head));
    }

    private static IEnumerable<WaitingJob> Walk(List<Slot> slots, int start)
    {
        for (var slot = start; slot != None; slot = slots[slot].Next)
        {
            yield return slots[slot].Job;
        }
    }

    private int TakeFreeSlot()
    {
        if (_firstFreeSlot == None)
        {
            _slots.Add(default);
            return _slots.Count - 1;
        }

        var slot = _firstFreeSlot;
        _firstFreeSlot = Slots[slot].Next;
        return slot;
    }

    private struct Slot
    {
        public WaitingJob Job;
        public int Previous;
        public int Next;
    }
}
