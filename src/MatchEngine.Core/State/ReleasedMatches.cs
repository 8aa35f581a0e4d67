using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// The matches that an arrival made between two other jobs, as the paper's algorithms may. A repeat of that arrival is
/// answered with them.
/// </summary>
internal sealed class ReleasedMatches
{
    private readonly Dictionary<string, HashSet<Match>> _byCauseJobId = [];

    public IEnumerable<Match> Of(string causeJobId) => _byCauseJobId.GetValueOrDefault(causeJobId) ?? [];

    public void Add(MatchedPair pair)
    {
        if (IsOfOtherJobs(pair))
        {
            _byCauseJobId.TryAdd(pair.CauseJobId, []);
            _byCauseJobId[pair.CauseJobId].Add(pair.Match);
        }
    }

    public void Remove(MatchedPair pair)
    {
        if (IsOfOtherJobs(pair) && _byCauseJobId.TryGetValue(pair.CauseJobId, out var matches))
        {
            matches.Remove(pair.Match);
            if (matches.Count == 0)
            {
                _byCauseJobId.Remove(pair.CauseJobId);
            }
        }
    }

    private static bool IsOfOtherJobs(MatchedPair pair) =>
        pair.CauseJobId.Length > 0 && !pair.Match.Includes(pair.CauseJobId);
}
