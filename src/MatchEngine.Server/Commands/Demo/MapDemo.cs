using System.Diagnostics;
using MatchEngine.Client;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Hosting;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>A rival in the setting with which it earned most.</summary>
internal sealed record TunedRival(string Settings, int SettingsTried, Score Score);

/// <summary>Has a real engine dispatch a fleet in New York, and compares its result with the rivals'.</summary>
internal sealed class MapDemo(ServedFile file, MapMarket market, int seed)
{
    public const int DefaultMinutes = 60;

    public static readonly DateTimeOffset Start = new(2015, 1, 10, 0, 0, 0, TimeSpan.Zero);

    private const int MatchesShown = 6;

    /// <summary>The fleet that is watched runs for this long at full speed, so that its cars are under way.</summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan LongestWatch = TimeSpan.FromDays(2);

    private readonly CityDemand _demand = CityDemand.Read();

    /// <param name="cars">Null takes the usual fleet for the trips.</param>
    public async Task RunAsync(TimeSpan length, int? cars, bool watch)
    {
        var trips = _demand.Draw(Start, length, seed);
        var scenario = new Scenario(market, trips, cars ?? Scenario.UsualFleets(trips)[1], seed);
        MapDemoOutput.PrintIntroduction(scenario, length, file);
        await DemoEngine.RunAsync(file, async (engine, client) =>
        {
            var stopping = engine.StopRequested;
            var nearest = TuneAsync(scenario, Rival.Nearest(scenario.Map), stopping);
            var batch = TuneAsync(scenario, Rival.Batch(scenario.Map), stopping);
            var served = await ServeAsync(new ServedFleet(client, scenario), length / MatchesShown, stopping);
            MapDemoOutput.PrintResults(scenario, served, await nearest, await batch);
        });

        if (watch)
        {
            // A scenario ends at its last request, so a longer one takes over, in an engine that has not seen its ids.
            var laterTrips = _demand.Draw(Start + length - WarmUp, LongestWatch, unchecked(seed + 1));
            var later = scenario with { Trips = laterTrips };
            await DemoEngine.RunAsync(file, (engine, client) => WatchAsync(engine, client, later));
        }
        else
        {
            MapDemoOutput.PrintNextSteps(market, file);
        }
    }

    /// <summary>It has a thread of its own, because the engine needs those of the pool meanwhile.</summary>
    private static Task<TunedRival> TuneAsync(Scenario scenario, List<Rival> settings, CancellationToken stopping)
    {
        return Task.Factory.StartNew(Tune, stopping, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        TunedRival Tune() => settings.Select(Replay).MaxBy(rival => rival.Score.NetValue)!;

        TunedRival Replay(Rival rival)
        {
            stopping.ThrowIfCancellationRequested();
            return new TunedRival(rival.Settings, settings.Count, FleetReplay.Run(scenario, rival.Create).Total);
        }
    }

    private static async Task<Score> ServeAsync(ServedFleet fleet, TimeSpan showEvery, CancellationToken stopping)
    {
        var nextShown = Start + (showEvery / 2);
        MapDemoOutput.PrintMatchHeader();
        while (!fleet.World.IsOver)
        {
            var matches = await fleet.StepAsync(stopping);
            if (matches.Count > 0 && UnixTime.ToDateTime(fleet.World.TimeMicroseconds) >= nextShown)
            {
                nextShown += showEvery;
                MapDemoOutput.PrintMatch(matches[0]);
            }
        }

        return fleet.World.Result.Total;
    }

    private static async Task WatchAsync(Engine engine, MatchEngineClient client, Scenario scenario)
    {
        var fleet = new ServedFleet(client, scenario);
        var liveFrom = fleet.World.TimeMicroseconds + (long)WarmUp.TotalMicroseconds;
        while (fleet.World.TimeMicroseconds < liveFrom)
        {
            await fleet.StepAsync(engine.StopRequested);
        }

        await DemoEngine.WatchAsync(engine, async stopping =>
        {
            var stopwatch = Stopwatch.StartNew();
            while (!fleet.World.IsOver)
            {
                await fleet.StepAsync(stopping);
                var ahead = TimeSpan.FromMicroseconds(fleet.World.TimeMicroseconds - liveFrom) - stopwatch.Elapsed;
                await Task.Delay(ahead > TimeSpan.Zero ? ahead : TimeSpan.Zero, stopping);
            }
        });
    }
}
