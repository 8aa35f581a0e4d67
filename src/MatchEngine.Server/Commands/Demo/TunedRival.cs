using System.Collections.Concurrent;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>A rival in the setting with which it earned most.</summary>
internal sealed record TunedRival(string Settings, int SettingsTried, Score Score)
{
    /// <summary>Replays a scenario under every setting of both rivals, on all cores.</summary>
    public static (TunedRival Nearest, TunedRival Batch) Search(Scenario scenario, CancellationToken stopping)
    {
        var nearest = Rival.Nearest(scenario.Map, roads: scenario.Roads);
        var batch = Rival.Batch(scenario.Map, roads: scenario.Roads);
        Rival[] all = [.. nearest, .. batch];
        var scores = new ConcurrentDictionary<Rival, Score>();
        var options = new ParallelOptions
        {
            CancellationToken = stopping,
            MaxDegreeOfParallelism = Environment.ProcessorCount,
        };

        // Some settings take ten times as long as others, so a core takes one at a time.
        var oneByOne = Partitioner.Create(all, EnumerablePartitionerOptions.NoBuffering);
        ProgressBar.Run("Tuning the rivals", report => Parallel.ForEach(oneByOne, options, rival =>
            {
                scores[rival] = FleetReplay.Run(scenario, rival.Create).Total;
                report(scores.Count / (double)all.Length);
            }));
        return (BestOf(nearest), BestOf(batch));

        TunedRival BestOf(List<Rival> settings)
        {
            var best = settings.MaxBy(rival => scores[rival].NetValue)!;
            return new TunedRival(best.Settings, settings.Count, scores[best]);
        }
    }
}
