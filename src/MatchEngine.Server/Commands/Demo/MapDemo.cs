using System.Diagnostics;
using MatchEngine.Client;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Server.Hosting;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>Has a real engine dispatch a fleet on made-up streets, and compares its result with the rivals'.</summary>
internal sealed class MapDemo(ServedFile file, MapModel model, int seed)
{
    public const int DefaultMinutes = 60;

    public static readonly DateTimeOffset Start = new(2015, 1, 10, 0, 0, 0, TimeSpan.Zero);

    private const int MatchesShown = 6;

    /// <summary>The fleet that is watched runs for this long at full speed, so that its cars are under way.</summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan LongestWatch = TimeSpan.FromDays(2);

    private readonly DemoCity _city = new();

    private MapMarket Market => model.Market.WithReposition(isOn: true);

    /// <param name="cars">Null takes the usual fleet for the trips.</param>
    public async Task RunAsync(TimeSpan length, int? cars, bool watch)
    {
        var trips = _city.DrawTrips(Start, length, seed);
        var scenario = new Scenario(Market, trips, cars ?? Scenario.UsualFleets(trips)[1], seed)
        {
            Roads = _city.Roads,
            AnnounceMinutes = Scenario.UsualAnnounceMinutes,
        };
        MapDemoOutput.PrintIntroduction(scenario, length, file);
        await DemoEngine.RunAsync(CopyOntoStreets, async (engine, client) =>
        {
            var stopping = engine.StopRequested;
            var served = await ServeAsync(new ServedFleet(client, scenario), length / MatchesShown, stopping);
            Console.WriteLine();
            var (nearest, batch, batchFull) = await Task.Run(() => TunedRival.Search(scenario, stopping));
            MapDemoOutput.PrintResults(scenario, served, nearest, batch, batchFull);
        });

        if (watch)
        {
            // A scenario ends at its last request, so a longer one takes over, in an engine that has not seen its ids.
            var laterTrips = _city.DrawTrips(Start + length - WarmUp, LongestWatch, unchecked(seed + 1));
            var later = scenario with { Trips = laterTrips };
            await DemoEngine.RunAsync(CopyOntoStreets, (engine, client) => WatchAsync(engine, client, later));
        }
        else
        {
            MapDemoOutput.PrintNextSteps(model.Market, file);
        }
    }

    private static async Task<FleetResult> ServeAsync(ServedFleet fleet, TimeSpan showEvery, CancellationToken stopping)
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

        return fleet.World.Result;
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

    /// <summary>An engine takes its roads from a file that its market names, so this writes both.</summary>
    private ServedFile CopyOntoStreets(string folder)
    {
        var roadsPath = Path.Combine(folder, "demo.roads");
        RoadsFile.Write(roadsPath, _city.Roads);
        var onStreets = Market.WithRoadsPath(roadsPath);
        var copy = file with { FilePath = Path.Combine(folder, file.IsModel ? "demo.onnx" : "demo.json") };
        if (file.IsModel)
        {
            File.WriteAllBytes(copy.FilePath, ModelFile.WithMarket(model.File.Span, onStreets));
        }
        else
        {
            MarketFile.Write(copy.FilePath, onStreets);
        }

        return copy;
    }
}
