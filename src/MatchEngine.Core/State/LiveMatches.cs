using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>The matches that can still be undone. None is forgotten for lack of room.</summary>
internal sealed class LiveMatches(EndingStore store)
{
    private readonly HashSet<int> _slots = [];
    private readonly Dictionary<RequestKey, int> _slotsByRequest = [];

    /// <summary>An entry stays behind when its match ends early, and is skipped in its turn.</summary>
    private readonly PriorityQueue<int, (long Time, long Sequence)> _closings = new();

    public int Count => _slots.Count;

    /// <summary>In no order.</summary>
    public IEnumerable<MatchedPair> All => _slots.Select(At);

    public MatchedPair? Find(string jobId) =>
        store.SlotOf(jobId) is { } slot && _slots.Contains(slot) ? At(slot) : null;

    /// <summary>The match of a person's request, if it is live at this time.</summary>
    public MatchedPair? Find(RequestKey? key, long time) =>
        key is not null && _slotsByRequest.TryGetValue(key.Value, out var slot) && At(slot).IsLiveAt(time)
            ? At(slot)
            : null;

    public void Add(MatchedPair match)
    {
        var slot = store.Add(match);
        _slots.Add(slot);
        Index(match.Left.RequestKey, slot);
        Index(match.Right.RequestKey, slot);
        Schedule(slot);
    }

    /// <param name="match">A live match, whose jobs have the ids and the request keys that they had.</param>
    public void Replace(MatchedPair match)
    {
        var slot = store.SlotOf(match.Left.JobId)!.Value;
        var closesAtAnotherTime = ClosingOf(match) != ClosingOf(At(slot));
        store[slot] = match;
        if (closesAtAnotherTime)
        {
            Schedule(slot);
        }
    }

    /// <summary>Forgets a live match, which frees the ids of its jobs.</summary>
    public void Remove(MatchedPair match)
    {
        var slot = store.SlotOf(match.Left.JobId)!.Value;
        Close(slot);
        store.Remove(slot);
    }

    /// <summary>Gives up the first of the matches that are no longer live at this time, if there is one.</summary>
    /// <returns>Its slot in the store, where it stays.</returns>
    public int? CloseNext(long time)
    {
        while (_closings.TryPeek(out var slot, out var closing) && closing.Time <= time)
        {
            _closings.Dequeue();
            if (_slots.Contains(slot) && ClosingOf(At(slot)) == closing)
            {
                Close(slot);
                return slot;
            }
        }

        return null;
    }

    private static (long, long) ClosingOf(MatchedPair match) => (match.HoldEndMicroseconds, match.Sequence);

    private MatchedPair At(int slot) => (MatchedPair)store[slot]!;

    private void Schedule(int slot)
    {
        _closings.Enqueue(slot, ClosingOf(At(slot)));
        if (_closings.Count > 2 * Count)
        {
            _closings.Clear();
            _closings.EnqueueRange(_slots.Select(live => (live, ClosingOf(At(live)))));
        }
    }

    private void Close(int slot)
    {
        _slots.Remove(slot);
        Unindex(At(slot).Left.RequestKey, slot);
        Unindex(At(slot).Right.RequestKey, slot);
    }

    private void Index(RequestKey? key, int slot)
    {
        if (key is not null)
        {
            _slotsByRequest[key.Value] = slot;
        }
    }

    private void Unindex(RequestKey? key, int slot)
    {
        if (key is not null && _slotsByRequest.GetValueOrDefault(key.Value, -1) == slot)
        {
            _slotsByRequest.Remove(key.Value);
        }
    }
}
