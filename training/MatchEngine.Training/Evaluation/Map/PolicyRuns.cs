using MatchEngine.Core.Scores;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>The replays of one policy with one fleet. Threads may add different replications at once.</summary>
internal sealed class PolicyRuns(FleetPolicy policy, int cars, int replications)
{
    private readonly Run?[] _runs = new Run?[replications];

    public FleetPolicy Policy => policy;

    public int Cars => cars;

    /// <summary>How many settings this policy's were chosen from.</summary>
    public int SettingsTried { get; set; } = 1;

    /// <summary>Of the replications so far, in their order.</summary>
    public IEnumerable<double> NetValues => Runs.Select(run => run.Total.NetValue);

    public Estimate NetValue => Estimate.Of(NetValues);

    public Score Total => Pool(Runs.Select(run => run.Total));

    /// <summary>All driving with no rider on board, over the riders served. Null if none was.</summary>
    public double? EmptySecondsPerRide =>
        Total.Left.Served > 0 ? Runs.Sum(run => run.EmptySeconds) / Total.Left.Served : null;

    /// <summary>In a mean replication.</summary>
    public double AdviceGiven => Runs.Average(run => run.Advice.Given);

    /// <summary>In a mean replication.</summary>
    public double AdviceHeeded => Runs.Average(run => run.Advice.Heeded);

    private IEnumerable<Run> Runs => _runs.OfType<Run>();

    public void Add(int replication, FleetResult result, RiderGroups groups) =>
        _runs[replication] = new Run(
            result.Total,
            groups.All.ToDictionary(group => group, group => result.Of(group.Riders)),
            result.Fares,
            result.EmptySeconds,
            result.Advice
        );

    public Score Of(RiderGroup group) => Pool(Runs.Select(run => run.ByGroup[group]));

    public Estimate GainOver(PolicyRuns rival) => Estimate.OfDifference(NetValues, rival.NetValues);

    /// <summary>The same, beside the rival's net value and the fares that it took.</summary>
    public Gain RelativeGainOver(PolicyRuns rival) =>
        new(GainOver(rival), rival.NetValue.Mean, rival.Runs.Average(run => run.Fares));

    /// <summary>The jobs of all replications together, with the net value of a mean one.</summary>
    private static Score Pool(IEnumerable<Score> scores) =>
        Score.Sum(scores) with
        {
            NetValue = scores.Average(score => score.NetValue),
        };

    private sealed record Run(
        Score Total,
        Dictionary<RiderGroup, Score> ByGroup,
        double Fares,
        double EmptySeconds,
        AdviceTotals Advice
    );
}
