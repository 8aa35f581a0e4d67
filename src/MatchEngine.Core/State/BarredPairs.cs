using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>The pairs that are not to meet again. Each is kept for as long as its left job could wait.</summary>
internal sealed class BarredPairs
{
    /// <summary>Past this many for one left job, the oldest is forgotten.</summary>
    private const int MostPerJob = 1000;

    private readonly Dictionary<long, List<long>> _rightsByLeft = [];

    public bool Contains(WaitingJob left, WaitingJob right) =>
        _rightsByLeft.TryGetValue(left.Seniority, out var rights) && rights.Contains(right.Seniority);

    public void Add(BarredPair pair)
    {
        if (!_rightsByLeft.TryGetValue(pair.LeftSeniority, out var rights))
        {
            rights = [];
            _rightsByLeft.Add(pair.LeftSeniority, rights);
        }

        if (rights.Count == MostPerJob)
        {
            rights.RemoveAt(0);
        }

        rights.Add(pair.RightSeniority);
    }

    public void Forget(long leftSeniority) => _rightsByLeft.Remove(leftSeniority);

    public BarredPair[] Copy() =>
        [.. _rightsByLeft.SelectMany(entry => entry.Value.Select(right => new BarredPair(entry.Key, right)))];
}
