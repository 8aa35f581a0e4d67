using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Models.Map;
using MatchEngine.Roads;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>Has a real engine dispatch a fleet on made-up streets, and compares its result with the rivals'.</summary>
internal sealed class MapDemo(ServedFile file, MapModel model, int seed)
{
    public const int DefaultMinutes = 60;

    public static readonly DateTimeOffset Start = new(2015, 1, 10, 0, 0, 0, TimeSpan.Zero);

    /// <summary>The fleet that is watched runs for this long at full speed, so that its cars are under way.</summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromMinutes(15);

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
            var served = new ServedFleet(client, scenario);
            MapDemoOutput.PrintMatchHeader();
            await served.RunAsync(length, MapDemoOutput.PrintMatch, stopping);
            Console.WriteLine();
            var (nearest, batch, batchFull) = await Task.Run(() => TunedRival.Search(scenario, stopping));
            MapDemoOutput.PrintResults(scenario, served.World.Result, nearest, batch, batchFull);
        });

        if (watch)
        {
            // A scenario ends at its last request, so a longer one takes over, in an engine that has not seen its ids.
            var laterTrips = _city.DrawTrips(Start + length - WarmUp, ServedWorld.LongestWatch, unchecked(seed + 1));
            var later = scenario with { Trips = laterTrips };
            await DemoEngine.RunAsync(CopyOntoStreets, (engine, client) =>
                new ServedFleet(client, later).WatchAsync(engine, WarmUp)
            );
        }
        else
        {
            MapDemoOutput.PrintNextSteps(model.Market, file);
        }
    }

    /// <summary>An engine takes its roads from a file that its market names, so this writes both.</summary>
    private ServedFile CopyOntoStreets(string folder)
    {
        var roadsPath = Path.Combine(folder, "demo.roads");
        RoadsFile.Write(roadsPath, _city.Roads);
        return file.CopyInto(folder, model, Market.WithRoadsPath(roadsPath));
    }
}
