using System.Runtime.InteropServices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.State;

/// <summary>
/// Names a queue. A model may put a class on the other side from its waiting jobs, and they then keep their own queue.
/// </summary>
internal readonly record struct QueueKey(string ClassId, Side Side)
{
    public static QueueKey Of(WaitingJob job) => new(job.ClassId, job.Side);
}

/// <summary>The waiting jobs, found by id, by person, by queue, by expiry and by the orders of their runs.</summary>
internal sealed class JobQueues
{
    private readonly Dictionary<string, WaitingJob> _byJobId = [];
    private readonly RequestIndex<string> _byRequest = new();
    private readonly SortedJobs _byExpiry = new();
    private readonly RunIndex _byOrder = new();

    // The queues are numbered by their place in this dictionary, and the two lists go by that number.
    private readonly OrderedDictionary<QueueKey, SortedJobs> _queues = [];
    private readonly List<string> _classIds = [];
    private readonly List<int> _lengths = [];

    public int Count => _byJobId.Count;

    public long Bytes { get; private set; }

    public IReadOnlyList<string> ClassIds => _classIds;

    public ReadOnlySpan<int> Lengths => CollectionsMarshal.AsSpan(_lengths);

    public WaitingJob? FirstToExpire => _byExpiry.First;

    public WaitingJob? Find(string jobId) => _byJobId.GetValueOrDefault(jobId);

    public IEnumerable<WaitingJob> Find(RequestKey key) => _byRequest.Of(key).Select(jobId => _byJobId[jobId]);

    /// <summary>The drivers whose runs list an order, in no order.</summary>
    public IEnumerable<WaitingJob> DriversOf(string orderId) =>
        _byOrder.DriversOf(orderId).Select(jobId => _byJobId[jobId]);

    public int BytesOfRunsWith(string orderId) =>
        _byOrder.Contains(orderId) ? DriversOf(orderId).Sum(driver => Sizes.Of(driver.Run)) : 0;

    /// <returns>-1 if there is no such queue.</returns>
    public int IndexOf(QueueKey key) => _queues.IndexOf(key);

    public int LengthOf(QueueKey key) => _queues.GetValueOrDefault(key)?.Count ?? 0;

    public WaitingJob? Oldest(int queue) => _queues.GetAt(queue).Value.First;

    /// <summary>The jobs of a queue that are junior to <paramref name="seniority"/>, oldest first.</summary>
    public IEnumerable<WaitingJob> After(int queue, long seniority) => _queues.GetAt(queue).Value.Above(seniority);

    public WaitingJob[] Copy() => [.. _byJobId.Values];

    public void Add(WaitingJob job)
    {
        _byJobId.Add(job.JobId, job);
        _byRequest.Add(job.RequestKey, job.JobId);
        _byOrder.Add(job);
        Enqueue(job);
    }

    /// <returns>The job, or null if it does not wait.</returns>
    public WaitingJob? Remove(string jobId)
    {
        if (!_byJobId.Remove(jobId, out var job))
        {
            return null;
        }

        _byRequest.Remove(job.RequestKey, jobId);
        _byOrder.Remove(job);
        Dequeue(job);
        return job;
    }

    public void Replace(WaitingJob before, WaitingJob after)
    {
        _byJobId[after.JobId] = after;
        if (after.RequestKey != before.RequestKey)
        {
            _byRequest.Remove(before.RequestKey, before.JobId);
            _byRequest.Add(after.RequestKey, after.JobId);
        }

        _byOrder.Replace(before, after);
        Dequeue(before);
        Enqueue(after);
    }

    /// <summary>Numbers these queues from zero, in this order. Any other queue follows them, with its jobs.</summary>
    public void PutFirst(IEnumerable<QueueKey> keys)
    {
        var order = keys.Union(_queues.Keys).ToList();
        var former = _queues.ToDictionary();
        _queues.Clear();
        _classIds.Clear();
        _lengths.Clear();
        foreach (var key in order)
        {
            AddQueue(key, former.GetValueOrDefault(key) ?? new SortedJobs());
        }
    }

    private void Enqueue(WaitingJob job)
    {
        var queue = FindOrAddQueue(QueueKey.Of(job));
        _queues.GetAt(queue).Value.Add(job.Seniority, job);
        _lengths[queue]++;
        Bytes += Sizes.OfWaiting(job);
        if (job.ExpiryMicroseconds != MarketClock.Never)
        {
            _byExpiry.Add(job.ExpiryMicroseconds, job);
        }
    }

    private void Dequeue(WaitingJob job)
    {
        var queue = IndexOf(QueueKey.Of(job));
        _queues.GetAt(queue).Value.Remove(job.Seniority, job);
        _lengths[queue]--;
        Bytes -= Sizes.OfWaiting(job);
        if (job.ExpiryMicroseconds != MarketClock.Never)
        {
            _byExpiry.Remove(job.ExpiryMicroseconds, job);
        }
    }

    private int FindOrAddQueue(QueueKey key)
    {
        var queue = IndexOf(key);
        return queue >= 0 ? queue : AddQueue(key, new SortedJobs());
    }

    private int AddQueue(QueueKey key, SortedJobs jobs)
    {
        _queues.Add(key, jobs);
        _classIds.Add(key.ClassId);
        _lengths.Add(jobs.Count);
        return _queues.Count - 1;
    }
}
