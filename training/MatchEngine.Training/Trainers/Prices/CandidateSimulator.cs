using System.Collections.Concurrent;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Randomness;
using MatchEngine.Models.Vectors;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Training.Trainers.Prices;

/// <summary>
/// Simulates a generation's candidates on the same random steps, a vector of them at a time, on all cores.
/// </summary>
internal sealed class CandidateSimulator(StaticPlan plan, SearchClock clock, SearchEffort effort, ParallelOptions cores)
{
    // Steps are drawn a few at a time, so that they stay in the first-level cache.
    private const int StepsPerDraw = 512;

    // Episodes are added up in this many fixed shares, so that the sum's rounding does not depend on the cores.
    private const int MostShares = 8;

    private readonly LaneMarket _market = new(plan, clock);
    private readonly ConcurrentBag<LaneKernel> _idleKernels = [];

    private int Classes => _market.Links.Length;

    /// <returns>For each class, the loss of each candidate.</returns>
    public double[][] Run(PriceCurves[] candidates, long seed, int generation)
    {
        var lanes = CountLanes();
        var groups = candidates.Length / lanes;
        var shares = Math.Min(effort.Episodes, MostShares);
        var losses = new double[shares, Classes, candidates.Length];
        Parallel.For(0, groups * shares, cores, task =>
        {
            var (group, share) = Math.DivRem(task, shares);
            RunShare(firstCandidate: group * lanes, share);
        });
        return [.. Enumerable.Range(0, Classes).Select(SumShares)];

        double[] SumShares(int jobClass) =>
            [
                .. candidates.Select(
                    (_, candidate) => Enumerable.Range(0, shares).Sum(share => losses[share, jobClass, candidate])
                ),
            ];

        void RunShare(int firstCandidate, int share)
        {
            var kernel = TakeKernel();
            for (var episode = share; episode < effort.Episodes; episode += shares)
            {
                kernel.Start(candidates.AsSpan(firstCandidate, lanes));
                RunEpisode(kernel, new FastRandom(seed, generation, episode));
                for (var jobClass = 0; jobClass < Classes; jobClass++)
                {
                    for (var lane = 0; lane < lanes; lane++)
                    {
                        losses[share, jobClass, firstCandidate + lane] += kernel.Loss(lane, jobClass);
                    }
                }
            }

            _idleKernels.Add(kernel);
        }
    }

    private int CountLanes()
    {
        var kernel = TakeKernel();
        _idleKernels.Add(kernel);
        return kernel.Lanes;
    }

    private LaneKernel TakeKernel() =>
        _idleKernels.TryTake(out var kernel) ? kernel : LaneKernel.Create(_market, Lanes.WidestBits);

    private void RunEpisode(LaneKernel kernel, FastRandom random)
    {
        Span<Step> buffer = stackalloc Step[StepsPerDraw];
        foreach (var weight in effort.BlockWeights)
        {
            for (var remaining = effort.BlockSteps; remaining > 0; remaining -= StepsPerDraw)
            {
                var steps = buffer[..Math.Min(remaining, StepsPerDraw)];
                clock.Draw(ref random, steps);
                kernel.Run(steps, weight);
            }
        }
    }
}
