using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// The latest endings that can no longer be undone, in a ring that forgets the oldest. The window is a count and not a
/// time, because a replay can move the market's clock by a day in the second that a client needs to retry.
/// </summary>
internal sealed class FinishedJobs(int capacity)
{
    private readonly List<Ending> _ring = [];
    private readonly Dictionary<string, int> _slotsByJobId = [];
    private int _nextSlot;

    /// <summary>Oldest first.</summary>
    public Ending[] Copy() => [.. _ring[_nextSlot..], .. _ring[.._nextSlot]];

    public Ending? Find(string jobId) => _slotsByJobId.TryGetValue(jobId, out var slot) ? _ring[slot] : null;

    /// <returns>The ending that this one has pushed out of the window, if any.</returns>
    public Ending? Add(Ending ending)
    {
        var slot = _nextSlot;
        _nextSlot = (slot + 1) % capacity;
        Ending? forgotten = null;
        if (slot == _ring.Count)
        {
            _ring.Add(ending);
        }
        else
        {
            forgotten = _ring[slot];
            _ring[slot] = ending;
            var (forgottenId, forgottenPartnerId) = IdsOf(forgotten);
            Unindex(forgottenId, slot);
            Unindex(forgottenPartnerId, slot);
        }

        var (jobId, partnerId) = IdsOf(ending);
        Index(jobId, slot);
        Index(partnerId, slot);
        return forgotten;
    }

    /// <summary>Changes the ending of a job that is remembered. It keeps its place in the window.</summary>
    public void Replace(string jobId, Ending changed) => _ring[_slotsByJobId[jobId]] = changed;

    private static (string? JobId, string? PartnerId) IdsOf(Ending ending) =>
        ending switch
        {
            MatchedPair { State: not MatchState.Declined } match => (match.Left.Job.JobId, match.Right.Job.JobId),
            Ending.Abandoned abandoned => (abandoned.JobId, null),
            Ending.Expired expired => (expired.JobId, null),
            Ending.Aliased alias => (alias.JobId, null),
            _ => (null, null),
        };

    private void Index(string? jobId, int slot)
    {
        if (jobId is not null)
        {
            _slotsByJobId[jobId] = slot;
        }
    }

    /// <summary>After a recovery into a wider window, a later ending may have the same id.</summary>
    private void Unindex(string? jobId, int slot)
    {
        if (jobId is not null && _slotsByJobId.Remove(jobId, out var latest) && latest != slot)
        {
            _slotsByJobId.Add(jobId, latest);
        }
    }
}
