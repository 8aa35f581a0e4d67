using System.Text.Json;
using MatchEngine.Core.Markets;
using MatchEngine.Harness;
using MatchEngine.Roads;
using MatchEngine.Training.Roads.Import;
using NodaTime;

namespace MatchEngine.Benchmarks;

/// <summary>The router beside Valhalla, on real extracts. VALHALLA names the folder of its npm package.</summary>
internal static class RoadsBesideValhalla
{
    /// <returns>Of Valhalla's routes of under 2 km, the percentage that ours are within 15% of, in length.</returns>
    public static async Task<double> AgreementAsync(string city)
    {
        var roads = Import(city);
        var router = new Router(roads);
        var trips = roads.DrawPairs(new Random(1), 2000, leastKm: 0.2, mostKm: 2);
        var answers = await AskAsync(city, trips.Select(trip => new[] { trip.From, trip.To }));
        var ratios = trips
            .Zip(answers)
            .Where(pair => pair.Second.Meters < 2000)
            .Select(pair => router.Route(roads, pair.First.From, pair.First.To).Meters / pair.Second.Meters!.Value)
            .ToList();
        var shorter = ratios.Count(ratio => ratio < 0.85);
        var longer = ratios.Count(ratio => ratio > 1.15);
        Rounds.Note($"{city}: of {ratios.Count} routes, {shorter} of ours are over 15% shorter, and {longer} longer.");
        Rounds.Note($"  Valhalla found no route for {answers.Count(one => one.Meters is null)} other trips.");
        return 100.0 * ratios.Count(ratio => Math.Abs(ratio - 1) <= 0.15) / ratios.Count;
    }

    /// <summary>
    /// Our time is for snapping a rider on Porto, and finding the nearest six of a fleet that is listed by edge.
    /// Valhalla is handed those six.
    /// </summary>
    /// <returns>Valhalla's time over ours.</returns>
    public static async Task<double> SixCarsAsync(int fleetSize)
    {
        var roads = Import("porto");
        var random = new Random(1);
        var cars = roads.DrawPlaces(random, fleetSize);
        var riders = roads.DrawPlaces(random, 300);
        var fleet = new ParkedFleet(roads, cars);
        List<Place[]> tables = [];
        List<double> pickups = [];
        foreach (var rider in riders)
        {
            fleet.FindNearest(rider);
            tables.Add([.. fleet.Nearest.Select(one => cars[one.Car]), rider]);
            pickups.Add(fleet.Nearest[^1].Seconds);
        }

        // Each is timed on a later pass, with its caches warm.
        var answers = await AskAsync("porto", [.. tables, .. tables]);
        var theirs = answers.Skip(tables.Count).Average(answer => answer.Milliseconds);
        var ours = RoadSpeed.MillisecondsEach(riders, fleet.FindNearest);
        var router = new Router(roads);
        var asRoutes = RoadSpeed.MillisecondsEach(tables, table =>
        {
            foreach (var car in table.AsSpan(0, ParkedFleet.Wanted))
            {
                router.Route(roads, car, table[^1]);
            }
        });
        Rounds.Note(
            $"Of {fleetSize:N0} cars, the sixth is {pickups.Average():F0} s away. "
                + $"The search takes {1000 * ours:F1} µs, "
                + $"six routes {1000 * asRoutes:F0} µs, and Valhalla {1000 * theirs:F0} µs."
        );
        return theirs / ours;
    }

    private static RoadNetwork Import(string city) =>
        RoadImport.Run(RoadTrips.ExtractOf(city), Profile.Car, DateTimeZone.Utc).Network;

    private static async Task<List<Answer>> AskAsync(string city, IEnumerable<Place[]> queries)
    {
        var package = Environment.GetEnvironmentVariable("VALHALLA")
            ?? throw new InvalidOperationException("Set VALHALLA.");
        using var folder = new TempFolder();
        var script = Repository.PathOf("tests/MatchEngine.Benchmarks/valhalla.cjs");
        using var node = new RunningProgram(
            "node",
            [script, package, RoadTrips.ExtractOf(city), folder.Root],
            JsonSerializer.Serialize(queries)
        );
        (await node.FinishAsync()).Succeeded();
        return JsonSerializer.Deserialize<List<Answer>>(await File.ReadAllTextAsync(folder["answers.json"]))!;
    }

    private sealed record Answer(double? Meters, double Milliseconds);
}
