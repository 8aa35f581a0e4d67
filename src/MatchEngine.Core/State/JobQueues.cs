using System.Buffers;
using System.Runtime.InteropServices;

namespace MatchEngine.Core;

/// <summary>A job in a queue.</summary>
/// <param name="Seniority">Its place among all the market's arrivals. A queue is in this order.</param>
/// <param name="ParticipantId">Empty if not known.</param>
public readonly record struct WaitingJob(
    string JobId, int JobClass, long Seniority, long ArrivalMicroseconds, string ParticipantId = "", long ExpiryMicroseconds = MarketClock.Never);

/// <summary>The waiting jobs, each in a slot of one pool, found by id, by participant, by class and seniority, and by expiry. It allocates only to grow.</summary>
internal sealed class JobQueues
{
    public const int None = SortedSlots.None;

    private readonly PagedArray<WaitingJob> _jobs = new();

    // In a dictionary, young ids would lie all over one large array, which the collector would then search at each pause.
    private readonly HandleSet _slotsByJobId = new();
    private readonly HandleSet _slotsByParticipantId = new();
    private readonly SortedSlots _queues = new();
    private readonly SortedSlots _expiries = new();
    private readonly List<int> _lengths = [];
    private readonly Stack<int> _freeSlots = [];

    public JobQueues() => _expiries.AddList();

    public int Count => _slotsByJobId.Count;

    public ReadOnlySpan<int> Lengths => CollectionsMarshal.AsSpan(_lengths);

    public int FirstToExpire => _expiries.First(0);

    public ref readonly WaitingJob this[int slot] => ref _jobs[slot];

    public void AddClass()
    {
        _queues.AddList();
        _lengths.Add(0);
    }

    /// <param name="newIndexes">For each class, its number from now on.</param>
    public void Renumber(int[] newIndexes)
    {
        _queues.Renumber(newIndexes);
        newIndexes.ToArray().AsSpan().Sort(CollectionsMarshal.AsSpan(_lengths));
        for (var slot = 0; slot < Count + _freeSlots.Count; slot++)
        {
            ref var job = ref _jobs.Change(slot);
            job = job with { JobClass = newIndexes[job.JobClass] };
        }
    }

    public int Find(string jobId) => _slotsByJobId.Find(TextQueue.HashOf(jobId), new JobKey(_jobs, jobId)) ?? None;

    public int FindParticipant(string participantId) => _slotsByParticipantId.Find(TextQueue.HashOf(participantId), new ParticipantKey(_jobs, participantId)) ?? None;

    public void Prefetch(int jobIdHash) => _slotsByJobId.Prefetch(jobIdHash);

    public int Oldest(int jobClass) => _queues.First(jobClass);

    /// <summary>The next oldest job of the same class.</summary>
    public int Next(int slot) => _queues.Next(slot);

    public void Add(in WaitingJob job)
    {
        var slot = _freeSlots.TryPeek(out var free) ? free : Count;
        if (!_slotsByJobId.TryAdd(TextQueue.HashOf(job.JobId), new JobKey(_jobs, job.JobId), slot))
        {
            throw new ArgumentException($"The job {Identifier.Quote(job.JobId)} waits already.", nameof(job));
        }

        _freeSlots.TryPop(out _);
        _jobs.Change(slot) = job;
        _queues.Add(job.JobClass, slot, job.Seniority, job.Seniority);
        _lengths[job.JobClass]++;
        if (job.ParticipantId.Length > 0)
        {
            _slotsByParticipantId.Set(TextQueue.HashOf(job.ParticipantId), new ParticipantKey(_jobs, job.ParticipantId), slot);
        }

        if (job.ExpiryMicroseconds != MarketClock.Never)
        {
            _expiries.Add(0, slot, job.ExpiryMicroseconds, job.Seniority);
        }
    }

    public bool TryRemove(string jobId, out WaitingJob job)
    {
        var hash = TextQueue.HashOf(jobId);
        if (_slotsByJobId.Find(hash, new JobKey(_jobs, jobId)) is not { } slot)
        {
            job = default;
            return false;
        }

        _slotsByJobId.Remove(hash, slot);
        job = _jobs[slot];
        _jobs.Change(slot) = default;
        _freeSlots.Push(slot);
        _queues.Remove(job.JobClass, slot);
        _lengths[job.JobClass]--;
        if (job.ParticipantId.Length > 0)
        {
            _slotsByParticipantId.Remove(TextQueue.HashOf(job.ParticipantId), slot);
        }

        if (job.ExpiryMicroseconds != MarketClock.Never)
        {
            _expiries.Remove(0, slot);
        }

        return true;
    }

    /// <summary>The jobs of a class that are junior to <paramref name="seniority"/>, oldest first.</summary>
    public IEnumerable<WaitingJob> After(int jobClass, long seniority)
    {
        for (var slot = _queues.FirstAbove(jobClass, seniority); slot != None; slot = Next(slot))
        {
            yield return _jobs[slot];
        }
    }

    /// <summary>Every job, oldest first. Another thread may read them while the queues move on, and the sorting is left to it.</summary>
    public IEnumerable<WaitingJob> Freeze()
    {
        var (slotCount, jobCount) = (Count + _freeSlots.Count, Count);
        return _jobs.Freeze(jobs => InOrder(jobs, slotCount, jobCount));
    }

    private static IEnumerable<WaitingJob> InOrder(PagedArray<WaitingJob> jobs, int slotCount, int jobCount)
    {
        // New arrays of this size would set off a full collection.
        var (seniorities, slots) = (ArrayPool<long>.Shared.Rent(jobCount), ArrayPool<int>.Shared.Rent(jobCount));
        for (int slot = 0, found = 0; slot < slotCount; slot++)
        {
            if (jobs[slot].JobId is not null)
            {
                (seniorities[found], slots[found++]) = (jobs[slot].Seniority, slot);
            }
        }

        foreach (var slot in GradualSort.Read(seniorities, slots, jobCount))
        {
            yield return jobs[slot];
        }

        ArrayPool<long>.Shared.Return(seniorities);
        ArrayPool<int>.Shared.Return(slots);
    }

    private readonly struct JobKey(PagedArray<WaitingJob> jobs, string id) : HandleSet.IKey
    {
        public bool IsOf(int handle) => jobs[handle].JobId == id;
    }

    private readonly struct ParticipantKey(PagedArray<WaitingJob> jobs, string id) : HandleSet.IKey
    {
        public bool IsOf(int handle) => jobs[handle].ParticipantId == id;
    }
}
