using MatchEngine.Core.Scores;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>The replays of one policy with one fleet. Threads may add different replications at once.</summary>
/// <param name="settingsTried">How many settings this policy's were chosen from.</param>
internal sealed class PolicyRuns(FleetPolicy policy, int cars, int replications, int settingsTried)
{
    private readonly Run?[] _runs = new Run?[replications];

    public FleetPolicy Policy => policy;

    public int Cars => cars;

    public int SettingsTried => settingsTried;

    /// <summary>Of the replications so far, in their order.</summary>
    public IEnumerable<double> NetValues => Runs.Select(run => run.Total.NetValue);

    public Estimate NetValue => Estimate.Of(NetValues);

    public Score Total => Pool(Runs.Select(run => run.Total));

    private IEnumerable<Run> Runs => _runs.OfType<Run>();

    public void Add(int replication, FleetResult result, RiderGroups groups) =>
        _runs[replication] = new Run(
            result.Total,
            groups.All.ToDictionary(group => group, group => result.Of(group.Riders))
        );

    public Score Of(RiderGroup group) => Pool(Runs.Select(run => run.ByGroup[group]));

    public Estimate GainOver(PolicyRuns rival) => Estimate.OfDifference(NetValues, rival.NetValues);

    /// <summary>The jobs of all replications together, with the net value of a mean one.</summary>
    private static Score Pool(IEnumerable<Score> scores) =>
        Score.Sum(scores) with
        {
            NetValue = scores.Average(score => score.NetValue),
        };

    private sealed record Run(Score Total, Dictionary<RiderGroup, Score> ByGroup);
}
