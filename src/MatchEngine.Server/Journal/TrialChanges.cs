using MatchEngine.Server.Journal.Format;

namespace MatchEngine.Server.Journal;

/// <summary>The changes of model, settings and roads during the latest trial. Not thread-safe.</summary>
internal sealed class TrialChanges
{
    public const int Kept = 1000;

    private readonly Queue<TrialChangeRecord> _latest = [];

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<TrialChangeRecord> Latest => _latest;

    /// <summary>With those that are no longer kept.</summary>
    public long Count => _latest.LastOrDefault()?.Number ?? 0;

    public void Add(TrialChangeRecord change)
    {
        _latest.Enqueue(change);
        if (_latest.Count > Kept)
        {
            _latest.Dequeue();
        }
    }

    public void Clear() => _latest.Clear();
}
