using System.Collections.Concurrent;

namespace MatchEngine.Fleet;

/// <summary>Runs many replays.</summary>
public static class Replays
{
    /// <summary>As <see cref="OnAllCores"/> does.</summary>
    /// <returns>The results, in the order of the items.</returns>
    public static TResult[] ResultsOf<T, TResult>(
        IReadOnlyList<T> items,
        Func<T, TResult> replay,
        CancellationToken stopping = default
    )
    {
        var results = new TResult[items.Count];
        OnAllCores(items.Index(), entry => results[entry.Index] = replay(entry.Item), stopping);
        return results;
    }

    /// <summary>Some replays take ten times as long as others, so each core takes one at a time.</summary>
    public static void OnAllCores<T>(IEnumerable<T> items, Action<T> replay, CancellationToken stopping = default) =>
        Parallel.ForEach(
            Partitioner.Create(items, EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { CancellationToken = stopping, MaxDegreeOfParallelism = Environment.ProcessorCount },
            replay
        );

    /// <summary>The first replication has the seed itself. Two seeds that are close share no replication.</summary>
    public static long SeedOf(long seed, int replication) => unchecked(seed + ((long)replication << 32));
}
