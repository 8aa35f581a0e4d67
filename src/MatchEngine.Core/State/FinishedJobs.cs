using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// The latest endings that can no longer be undone. The window is a count and not a time, because a replay can move the
/// market's clock by a day in the second that a client needs to retry.
/// </summary>
internal sealed class FinishedJobs(EndingStore store, int capacity)
{
    private readonly Queue<int> _slots = [];

    /// <summary>Oldest first.</summary>
    public IEnumerable<Ending> All => _slots.Select(slot => store[slot]!);

    /// <returns>The ending that this one has pushed out of the window, if any.</returns>
    public Ending? Add(int slot)
    {
        _slots.Enqueue(slot);
        return _slots.Count > capacity ? store.Remove(_slots.Dequeue()) : null;
    }
}
