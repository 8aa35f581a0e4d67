using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>The latest endings that can no longer be undone.</summary>
internal sealed class FinishedJobs(EndingStore store)
{
    private readonly Queue<int> _slots = [];

    public int Count => _slots.Count;

    public long Bytes { get; private set; }

    /// <summary>Oldest first.</summary>
    public IEnumerable<Ending> All => _slots.Select(slot => store[slot]!);

    public void Add(int slot)
    {
        _slots.Enqueue(slot);
        Bytes += Sizes.Of(store[slot]!);
    }

    public void Replace(int slot, Ending changed)
    {
        Bytes += Sizes.Of(changed) - Sizes.Of(store[slot]!);
        store[slot] = changed;
    }

    public Ending RemoveOldest()
    {
        var oldest = store.Remove(_slots.Dequeue());
        Bytes -= Sizes.Of(oldest);
        return oldest;
    }
}
