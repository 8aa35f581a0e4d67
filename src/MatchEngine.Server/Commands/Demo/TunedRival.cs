using System.Collections.Concurrent;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>A rival in the setting with which it earned most.</summary>
internal sealed record TunedRival(Rival Rival, int SettingsTried, FleetResult Result)
{
    /// <summary>Tunes each rival on one scenario, on all cores.</summary>
    public static (TunedRival Nearest, TunedRival Batch, TunedRival BatchFull) Search(
        Scenario scenario,
        CancellationToken stopping
    )
    {
        var nearest = RivalSearch.Nearest(scenario.Map);
        var batch = RivalSearch.BatchInSteps(scenario.Map);
        var batchFull = RivalSearch.BatchFull(scenario.Map, scenario.AnnounceMinutes);
        double planned = nearest.MostSettings + batch.MostSettings + batchFull.MostSettings;
        var finished = 0;
        return ProgressBar.Run("Tuning the rivals", report =>
        {
            return (Tune(nearest), Tune(batch), Tune(batchFull));

            TunedRival Tune(RivalSearch search) =>
                Search(search, scenario, () => report(Interlocked.Increment(ref finished) / planned), stopping);
        });
    }

    private static TunedRival Search(
        RivalSearch search,
        Scenario scenario,
        Action reportOne,
        CancellationToken stopping
    )
    {
        List<Rival> tried = [];
        var results = new ConcurrentDictionary<Rival, FleetResult>();
        var best = Try(search.First);
        foreach (var step in search.Steps)
        {
            best = Try([.. step(best).Except(tried)]);
        }

        return new TunedRival(best, tried.Count, results[best]);

        Rival Try(Rival[] settings)
        {
            Replays.OnAllCores(
                settings,
                rival =>
                {
                    results[rival] = rival.Replay(scenario);
                    reportOne();
                },
                stopping
            );
            tried.AddRange(settings);
            return tried.MaxBy(rival => results[rival].Total.NetValue)!;
        }
    }
}
