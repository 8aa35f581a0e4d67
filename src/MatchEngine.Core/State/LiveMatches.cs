using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// The matches that can still be undone, and the rides that await their drop-off. None is forgotten for lack of room.
/// </summary>
internal sealed class LiveMatches(EndingStore store)
{
    private readonly HashSet<int> _slots = [];
    private readonly RequestIndex<int> _slotsByRequest = new();
    private readonly RunIndex _byOrder = new();

    // An entry of these two stays behind when its match changes, and is skipped in its turn.
    private readonly PriorityQueue<int, (long Time, long Sequence)> _closings = new();
    private readonly PriorityQueue<int, (long Time, long Sequence)> _offerEnds = new();

    public int Count => _slots.Count;

    public long Bytes { get; private set; }

    /// <summary>In no order.</summary>
    public IEnumerable<MatchedPair> All => _slots.Select(At);

    public bool Contains(int slot) => _slots.Contains(slot);

    /// <summary>Those of a person's request, oldest first.</summary>
    public IEnumerable<MatchedPair> Find(RequestKey key) => _slotsByRequest.Of(key).Select(At);

    /// <summary>Those whose driver came with an order in its run, in no order.</summary>
    public IEnumerable<MatchedPair> WithRunsOf(string orderId) =>
        _byOrder.DriversOf(orderId).Select(store.Find).OfType<MatchedPair>();

    public int BytesOfRunsWith(string orderId) =>
        _byOrder.Contains(orderId) ? WithRunsOf(orderId).Sum(match => Sizes.Of(match.Right.Job.Run)) : 0;

    public void Add(MatchedPair match)
    {
        var slot = store.Add(match);
        _slots.Add(slot);
        Bytes += Sizes.OfLive(match);
        _slotsByRequest.Add(match.Left.Job.RequestKey, slot);
        _slotsByRequest.Add(match.Right.Job.RequestKey, slot);
        _byOrder.Add(match.Right.Job);
        Schedule(slot);
    }

    /// <param name="match">Its jobs have the ids and the request keys that they had.</param>
    public void Replace(int slot, MatchedPair match)
    {
        var isDueAtAnotherTime = DeadlineOf(match) != DeadlineOf(At(slot)) || At(slot).State == MatchState.Offered;
        _byOrder.Replace(At(slot).Right.Job, match.Right.Job);
        Bytes += Sizes.OfLive(match) - Sizes.OfLive(At(slot));
        store[slot] = match;
        if (isDueAtAnotherTime)
        {
            Schedule(slot);
        }
    }

    /// <summary>The match stays in the store.</summary>
    public void Remove(int slot)
    {
        var match = At(slot);
        _slots.Remove(slot);
        Bytes -= Sizes.OfLive(match);
        _slotsByRequest.Remove(match.Left.Job.RequestKey, slot);
        _slotsByRequest.Remove(match.Right.Job.RequestKey, slot);
        _byOrder.Remove(match.Right.Job);
    }

    /// <summary>The slot of the first match that is no longer open at this time, if there is one.</summary>
    public int? FirstToClose(long time) => First(_closings, time);

    /// <summary>The unanswered offer that times out first.</summary>
    public MatchedPair? FirstOffer() => First(_offerEnds, MarketClock.Never) is { } slot ? At(slot) : null;

    private static (long, long) DeadlineOf(MatchedPair match) =>
        match.State == MatchState.Offered
            ? (match.Match.Pickup!.AcceptByMicroseconds!.Value, match.Match.Sequence)
            : (match.CloseMicroseconds, match.Match.Sequence);

    private MatchedPair At(int slot) => (MatchedPair)store[slot]!;

    private PriorityQueue<int, (long Time, long Sequence)> QueueOf(int slot) =>
        At(slot).State == MatchState.Offered ? _offerEnds : _closings;

    private int? First(PriorityQueue<int, (long Time, long Sequence)> queue, long latestTime)
    {
        while (queue.TryPeek(out var slot, out var deadline) && deadline.Time <= latestTime)
        {
            if (_slots.Contains(slot) && QueueOf(slot) == queue && DeadlineOf(At(slot)) == deadline)
            {
                return slot;
            }

            queue.Dequeue();
        }

        return null;
    }

    private void Schedule(int slot)
    {
        QueueOf(slot).Enqueue(slot, DeadlineOf(At(slot)));
        if (_closings.Count + _offerEnds.Count > 4 * Count)
        {
            _closings.Clear();
            _offerEnds.Clear();
            foreach (var live in _slots)
            {
                QueueOf(live).Enqueue(live, DeadlineOf(At(live)));
            }
        }
    }
}
