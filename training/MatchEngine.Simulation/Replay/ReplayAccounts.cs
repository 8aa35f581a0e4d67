using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Replay;

/// <summary>The accounts of one run of a replay. Nothing is discounted.</summary>
internal sealed class ReplayAccounts(StaticPlan plan, bool keepsMatches, IReadOnlyList<long> stretchStarts)
{
    private readonly ClassMarket _market = plan.Market;
    private readonly Costs _costs = Costs.Of(plan.Market);
    private readonly Dictionary<(int, int), int> _activities = plan
        .Market.Activities.Index()
        .ToDictionary(entry => (entry.Item.Left, entry.Item.Right), entry => entry.Index);
    private readonly long[] _matches = new long[plan.Market.Activities.Length];
    private readonly List<double> _netValuesAtStarts = [];
    private double _netValue;
    private double _waitingTime;

    public ClassService[] Service { get; } = [.. plan.Market.Classes.Select(_ => new ClassService())];

    public List<Match> KeptMatches { get; } = [];

    public void Add(Effect effect)
    {
        StartStretchesUpTo(effect.TimeMicroseconds);
        switch (effect)
        {
            case Effect.Matched matched:
                AddMatch(matched.Match);
                break;
            case Effect.Abandoned abandoned:
                AddJob(abandoned.ClassId, abandoned.WaitMicroseconds, JobState.Abandoned);
                break;
            case Effect.Replaced replaced:
                AddJob(replaced.ClassId, replaced.WaitMicroseconds, JobState.Abandoned);
                break;
            case Effect.ArrivedCancelled cancelled:
                AddJob(cancelled.ClassId, waitMicroseconds: 0, JobState.Abandoned);
                break;
            case Effect.Expired expired:
                // A job that expires is as lost as one that abandons, and costs the same.
                AddJob(expired.ClassId, expired.WaitMicroseconds, JobState.Abandoned);
                break;
        }
    }

    /// <returns>The index of its class.</returns>
    public int AddJob(string classId, long waitMicroseconds, JobState end)
    {
        _market.TryFindClass(classId, out var index);
        var seconds = waitMicroseconds / 1e6;
        Service[index].Add(waitMicroseconds, wasServed: end == JobState.Matched);
        _netValue -= _costs.OfWait(classId, seconds) + (end == JobState.Abandoned ? _costs.OfLoss(classId) : 0);
        _waitingTime += seconds / _market.TimeUnitSeconds;
        return index;
    }

    /// <summary>
    /// Recorded arrivals need not come at the plan's rates. So the plan's value is that of the jobs that came, each at
    /// its class's dual.
    /// </summary>
    public RunResult Close()
    {
        StartStretchesUpTo(long.MaxValue);
        var planValue = Service.Zip(plan.Duals, (service, dual) => service.Jobs * dual).Sum();
        return new RunResult(
            (planValue - _netValue) / Math.Sqrt(_market.Scale),
            _netValue,
            Service.Sum(service => service.Jobs),
            _matches,
            _waitingTime
        )
        {
            NetValuesOfStretches =
            [
                .. _netValuesAtStarts.Zip(_netValuesAtStarts.Skip(1).Append(_netValue), (start, end) => end - start),
            ],
        };
    }

    private void StartStretchesUpTo(long time)
    {
        while (_netValuesAtStarts.Count < stretchStarts.Count && stretchStarts[_netValuesAtStarts.Count] <= time)
        {
            _netValuesAtStarts.Add(_netValue);
        }
    }

    private void AddMatch(Match match)
    {
        var left = AddJob(match.Left.ClassId, match.Left.WaitMicroseconds, JobState.Matched);
        var right = AddJob(match.Right.ClassId, match.Right.WaitMicroseconds, JobState.Matched);
        _matches[_activities[(left, right)]]++;
        _netValue += match.Value;
        if (keepsMatches)
        {
            KeptMatches.Add(match);
        }
    }
}
