using System.Diagnostics;

namespace MatchEngine.Benchmarks;

/// <summary>Runs two things in turn, so that a change in the machine's speed meets both.</summary>
internal static class Rounds
{
    /// <returns>The median of the rounds' ratios.</returns>
    public static async Task<double> RatioAsync(
        string what,
        Func<Task<double>> ours,
        Func<Task<double>> baseline,
        int rounds = 9,
        int warmUps = 3
    )
    {
        for (var round = 0; round < warmUps; round++)
        {
            await ours();
            await baseline();
        }

        List<(double Ours, double Baseline)> results = [];
        for (var round = 0; round < rounds; round++)
        {
            results.Add((await ours(), await baseline()));
        }

        var ratios = results.Select(result => result.Ours / result.Baseline).Order().ToList();
        var ourMedian = Median(results.Select(result => result.Ours));
        var baselineMedian = Median(results.Select(result => result.Baseline));
        Note($"{what}: {ourMedian:#,0.##} over {baselineMedian:#,0.##}.");
        Note($"  The rounds' ratios run from {ratios[0]:F2} to {ratios[^1]:F2}.");

        // The count of rounds below the true median is binomial, so twice its deviation is the root of the rounds.
        var outside = (int)((rounds / 2.0) - Math.Sqrt(rounds));
        if (outside > 0)
        {
            var high = ratios[^(outside + 1)];
            Note($"  Their median lies between {ratios[outside]:F2} and {high:F2}, with about 95% confidence.");
        }

        return Median(ratios);
    }

    public static async Task<double> PerSecondAsync(long count, Func<Task> work)
    {
        CollectPreparations();
        var start = Stopwatch.GetTimestamp();
        await work();
        return count / Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>Moves what was prepared to the oldest generation, so that the timed work does not collect it.</summary>
    public static void CollectPreparations()
    {
        GC.Collect();
        GC.Collect();
    }

    public static double Median(IEnumerable<double> values) => Percentile(values, 50);

    public static double Percentile(IEnumerable<double> values, int percent)
    {
        var sorted = values.Order().ToList();
        return sorted[sorted.Count * percent / 100];
    }

    public static void Note(string line) => Console.Error.WriteLine(line);
}
