using System.Collections.Concurrent;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Comparisons;

/// <summary>
/// A set of runs that every policy is put through. One seed gives every policy the same random draws, on any number
/// of cores.
/// </summary>
public abstract record Comparison(StaticPlan Plan, int Replications, long Seed)
{
    /// <summary>
    /// The random stream. An evaluation uses stream 0 and tuning uses the others, so a policy is never judged on the
    /// draws that it was chosen on.
    /// </summary>
    private protected long Stream { get; init; }

    public PolicyResult Run(NamedPolicy namedPolicy) => Run([namedPolicy])[0];

    /// <param name="progress">Gets the share that is done, from any thread.</param>
    public PolicyResult[] Run(IReadOnlyList<NamedPolicy> policies, Action<double>? progress = null)
    {
        var results = policies.Select(namedPolicy => new PolicyResult(namedPolicy, Replications)).ToArray();
        var runs = policies.Count * Replications;
        var finished = 0;

        // Each core takes one run at a time, as runs of different policies differ a hundredfold in length.
        var oneAtATime = Partitioner.Create(0, runs, rangeSize: 1);
        var cores = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.ForEach(oneAtATime, cores, range =>
        {
            var (replication, namedPolicy) = Math.DivRem(range.Item1, policies.Count);
            RunOnce(replication, results[namedPolicy]);
            var finishedNow = Interlocked.Increment(ref finished);
            progress?.Invoke((double)finishedNow / runs);
        });
        return results;
    }

    private protected abstract void RunOnce(int replication, PolicyResult result);
}
