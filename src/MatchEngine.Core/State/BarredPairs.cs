using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>The pairs that are not to meet again. Each is kept for as long as its left job could wait.</summary>
internal sealed class BarredPairs
{
    /// <summary>Past this many for one left job, the oldest is forgotten.</summary>
    private const int MostPerJob = 1000;

    /// <summary>Past this many in all, a job that has some keeps no more than it has.</summary>
    private const int MostInAll = 1_000_000;

    private const int PairBytes = 32;
    private const int ListBytes = 120;

    private readonly Dictionary<long, List<long>> _rightsByLeft = [];
    private long _count;

    public long Bytes => (PairBytes * _count) + ((long)ListBytes * _rightsByLeft.Count);

    public bool Contains(WaitingJob left, WaitingJob right) =>
        _rightsByLeft.TryGetValue(left.Seniority, out var rights) && rights.Contains(right.Seniority);

    /// <param name="isRestored">It comes from a snapshot, which is taken whole.</param>
    public void Add(BarredPair pair, bool isRestored = false)
    {
        if (!_rightsByLeft.TryGetValue(pair.LeftSeniority, out var rights))
        {
            rights = [];
            _rightsByLeft.Add(pair.LeftSeniority, rights);
        }

        if (rights.Count == MostPerJob || (_count >= MostInAll && rights.Count > 0 && !isRestored))
        {
            rights.RemoveAt(0);
            _count--;
        }

        rights.Add(pair.RightSeniority);
        _count++;
    }

    public void Forget(long leftSeniority)
    {
        if (_rightsByLeft.Remove(leftSeniority, out var rights))
        {
            _count -= rights.Count;
        }
    }

    public BarredPair[] Copy() =>
        [.. _rightsByLeft.SelectMany(entry => entry.Value.Select(right => new BarredPair(entry.Key, right)))];
}
