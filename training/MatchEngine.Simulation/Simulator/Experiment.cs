using System.Collections.Concurrent;
using MatchEngine.Core;

namespace MatchEngine.Simulation;

/// <summary>A set of runs from empty queues. One seed gives every policy the same arrivals, on any number of cores.</summary>
/// <param name="Horizon">The length of a run, in the market's time unit.</param>
public sealed record Experiment(StaticPlan Plan, double Horizon, int Replications, long Seed)
{
    /// <summary>Separates the arrivals that choices are made on from those that any user's seed gives.</summary>
    private long Stream { get; init; }

    /// <summary>Until discounting leaves nothing, as in the paper, unless that is far longer than the market's memory, or than 50 million arrivals.</summary>
    public static double UsualHorizon(Market market) =>
        Math.Min(Math.Min(10 / market.DiscountRate, 200 * market.Memory()), 50e6 / market.TotalArrivalRate());

    /// <summary>A quick experiment for choosing between policies, of about so many arrivals in all.</summary>
    /// <param name="round">Each has arrivals of its own, which no evaluation has.</param>
    public static Experiment Trial(StaticPlan plan, double arrivals, long seed, int round = 0)
    {
        const int fewestReplications = 4;
        var (market, rate) = (plan.Market, plan.Market.TotalArrivalRate());
        var horizon = Math.Min(UsualHorizon(market), Math.Max(arrivals / rate / 16, Math.Min(4 * market.Memory(), arrivals / rate)));
        var replications = Math.Clamp(2 * (int)Math.Round(arrivals / (rate * horizon) / 2), fewestReplications, 1000);
        return new Experiment(plan, horizon, replications, seed) { Stream = 1 + round };
    }

    public PolicyResult Run(Contender contender) => Run([contender])[0];

    /// <param name="progress">Gets the share that is done, from any thread.</param>
    public PolicyResult[] Run(IReadOnlyList<Contender> contenders, Action<double>? progress = null)
    {
        var (runs, done) = (new RunResult[contenders.Count * Replications], 0);

        // One run at a time to each core, as runs of different policies differ a hundredfold in length.
        var tasks = Partitioner.Create(0, runs.Length, rangeSize: 1);
        Parallel.ForEach(tasks, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, task =>
        {
            var (replication, contender) = Math.DivRem(task.Item1, contenders.Count);
            var (arrivals, patience) = (new FastRandom(Seed, Stream, replication, 0), new FastRandom(Seed, Stream, replication, 1));
            runs[(contender * Replications) + replication] = new EventSimulation(Plan, contenders[contender], patience).Run(Horizon, arrivals);
            progress?.Invoke((double)Interlocked.Increment(ref done) / runs.Length);
        });
        return [.. runs.Chunk(Replications).Select((own, index) => new PolicyResult(contenders[index], this, own))];
    }
}
