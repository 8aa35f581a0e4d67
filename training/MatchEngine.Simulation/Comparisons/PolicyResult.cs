using MatchEngine.Core.Jobs;
using MatchEngine.Core.Statistics;

namespace MatchEngine.Simulation.Comparisons;

/// <summary>What happened in one run.</summary>
/// <param name="Cost">What the plan would have made of the run, less its net value, over √n.</param>
/// <param name="WaitingTime">The time that all jobs together spent in queues, in the market's time unit.</param>
internal sealed record RunResult(double Cost, double NetValue, long Arrivals, long[] Matches, double WaitingTime)
{
    /// <summary>The net value of each stretch of a replay.</summary>
    public double[] NetValuesOfStretches { get; init; } = [];
}

/// <summary>The jobs that waited on each side at one moment.</summary>
public readonly record struct QueueSample(long TimeMicroseconds, int Left, int Right);

/// <summary>How one policy did over the runs of a <see cref="Comparison"/>.</summary>
public sealed class PolicyResult(NamedPolicy namedPolicy, int replications)
{
    public NamedPolicy Policy => namedPolicy;

    /// <summary>For each run, the paper's measure. Lower is better.</summary>
    public IEnumerable<double> Costs => Runs.Select(run => run.Cost);

    public Estimate Cost => Estimate.Of(Costs);

    /// <summary>
    /// The value of the matches, less the costs of waiting and of abandonment. A simulation discounts it, and a replay
    /// does not.
    /// </summary>
    public Estimate NetValue => Estimate.Of(Runs.Select(run => run.NetValue));

    /// <summary>The mean net value of each stretch of a replay.</summary>
    public double[] NetValuesOfStretches =>
        [
            .. Runs[0]
                .NetValuesOfStretches.Select((_, stretch) => Runs.Average(run => run.NetValuesOfStretches[stretch])),
        ];

    /// <summary>The share of all jobs, of both sides, that were matched.</summary>
    public double ServedShare => 2.0 * Runs.Sum(run => run.Matches.Sum()) / Arrivals;

    /// <summary>The mean time in a queue over all jobs, however their wait ended, in the market's time unit.</summary>
    public double MeanWait => Runs.Sum(run => run.WaitingTime) / Arrivals;

    /// <summary>For each activity, its mean number of matches in a run.</summary>
    public IEnumerable<double> Matches =>
        Runs[0].Matches.Select((_, activity) => Runs.Average(run => run.Matches[activity]));

    /// <summary>For each class, over all runs. A replay alone fills this and the next two.</summary>
    public IReadOnlyList<ClassService> Service { get; internal set; } = [];

    /// <summary>The queues of the first run.</summary>
    public IReadOnlyList<QueueSample> QueuesOverTime { get; internal set; } = [];

    /// <summary>The matches of the first run, if the replay was asked to keep them.</summary>
    public IReadOnlyList<Match> KeptMatches { get; internal set; } = [];

    internal RunResult[] Runs { get; } = new RunResult[replications];

    private long Arrivals => Math.Max(1, Runs.Sum(run => run.Arrivals));

    /// <summary>How much more net value this earned than a rival, run by run.</summary>
    public Estimate GainOver(PolicyResult rival) =>
        Estimate.OfDifference(Runs.Select(run => run.NetValue), rival.Runs.Select(run => run.NetValue));
}
