using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>Waiting jobs in the order of a key. Equal keys go by seniority.</summary>
internal sealed class SortedJobs
{
    private readonly SortedSet<Entry> _entries = [];

    public int Count => _entries.Count;

    public WaitingJob? First => _entries.Min.Job;

    public void Add(long key, WaitingJob job) => _entries.Add(new Entry(key, job.Seniority, job));

    public void Remove(long key, WaitingJob job) => _entries.Remove(new Entry(key, job.Seniority, job));

    public IEnumerable<WaitingJob> Above(long key) =>
        _entries
            .GetViewBetween(new Entry(key, long.MaxValue, null), new Entry(long.MaxValue, long.MaxValue, null))
            .Select(entry => entry.Job!);

    // The entry repeats the job's numbers, so that a search of a long queue need not load each job that it passes.
    private readonly record struct Entry(long Key, long Seniority, WaitingJob? Job) : IComparable<Entry>
    {
        public int CompareTo(Entry other) =>
            Key == other.Key ? Seniority.CompareTo(other.Seniority) : Key.CompareTo(other.Key);
    }
}
