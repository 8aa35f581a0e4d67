using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// Holds how each remembered wait ended, and finds that by a job's id. The live matches and the window of finished jobs
/// both go by its slots, so a match that passes from one to the other is not indexed again.
/// </summary>
internal sealed class EndingStore
{
    private readonly List<Ending?> _slots = [];
    private readonly Stack<int> _freeSlots = [];
    private readonly Dictionary<string, int> _slotsByJobId = [];

    /// <summary>Null for a free slot. A new value must have the jobs of the old one.</summary>
    public Ending? this[int slot]
    {
        get => _slots[slot];
        set => _slots[slot] = value;
    }

    public int? SlotOf(string jobId) => _slotsByJobId.TryGetValue(jobId, out var slot) ? slot : null;

    public Ending? Find(string jobId) => SlotOf(jobId) is { } slot ? _slots[slot] : null;

    public int Add(Ending ending)
    {
        if (!_freeSlots.TryPop(out var slot))
        {
            slot = _slots.Count;
            _slots.Add(null);
        }

        _slots[slot] = ending;
        var (jobId, partnerId) = IdsOf(ending);
        Index(jobId, slot);
        Index(partnerId, slot);
        return slot;
    }

    public Ending Remove(int slot)
    {
        var ending = _slots[slot]!;
        _slots[slot] = null;
        _freeSlots.Push(slot);
        var (jobId, partnerId) = IdsOf(ending);
        Unindex(jobId, slot);
        Unindex(partnerId, slot);
        return ending;
    }

    private static (string? JobId, string? PartnerId) IdsOf(Ending ending) =>
        ending switch
        {
            MatchedPair { State: not MatchState.Declined } match => (match.Left.JobId, match.Right.JobId),
            Ending.Abandoned abandoned => (abandoned.JobId, null),
            Ending.Expired expired => (expired.JobId, null),
            Ending.Aliased alias => (alias.JobId, null),
            _ => (null, null),
        };

    private void Index(string? jobId, int slot)
    {
        if (jobId is not (null or ""))
        {
            _slotsByJobId[jobId] = slot;
        }
    }

    /// <summary>
    /// A later ending may have the same id: a restored match, or any after a recovery into a wider window.
    /// </summary>
    private void Unindex(string? jobId, int slot)
    {
        if (jobId is not null && _slotsByJobId.Remove(jobId, out var latest) && latest != slot)
        {
            _slotsByJobId.Add(jobId, latest);
        }
    }
}
