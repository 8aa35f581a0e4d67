namespace MatchEngine.Simulation;

/// <summary>What happened in one run.</summary>
/// <param name="Loss">
/// Discounted losses against the plan. Its mean is exactly the plan's value over the run less the mean net value,
/// without the noise of how many jobs happened to arrive.
/// </param>
/// <param name="WaitingTime">The time that all jobs together spent in queues.</param>
public sealed record RunResult(double Loss, long Arrivals, long[] Matches, double WaitingTime);

/// <summary>How one policy did over an experiment's runs.</summary>
public sealed class PolicyResult(Contender contender, Experiment experiment, IReadOnlyList<RunResult> runs)
{
    public Contender Contender => contender;

    /// <summary>For each run, the paper's measure: the plan's value less the discounted net value, over √n. Lower is better.</summary>
    public IEnumerable<double> Costs => runs.Select(run => run.Loss / Math.Sqrt(experiment.Plan.Market.Scale));

    public Estimate Cost => Estimate.Of(Costs);

    /// <summary>The mean discounted value of the matches, less the costs of waiting and of abandonment.</summary>
    public double NetValue
    {
        get
        {
            var rate = experiment.Plan.Market.DiscountRate;
            return (experiment.Plan.Value * -double.ExpM1(-rate * experiment.Horizon) / rate) - runs.Average(run => run.Loss);
        }
    }

    /// <summary>The share of all jobs, of both sides, that were matched.</summary>
    public double ServedShare => 2.0 * runs.Sum(run => run.Matches.Sum()) / Arrivals;

    /// <summary>The mean time in a queue over all jobs, however their wait ended, in the market's time unit.</summary>
    public double MeanWait => runs.Sum(run => run.WaitingTime) / Arrivals;

    /// <summary>For each activity, its mean number of matches in a run.</summary>
    public IEnumerable<double> Matches => experiment.Plan.Market.Activities.Select((_, activity) => runs.Average(run => run.Matches[activity]));

    private long Arrivals => Math.Max(1, runs.Sum(run => run.Arrivals));
}
