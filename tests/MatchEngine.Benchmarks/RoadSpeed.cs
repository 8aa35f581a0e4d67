using System.Diagnostics;
using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Training.Roads.Import;
using NodaTime;

namespace MatchEngine.Benchmarks;

/// <summary>The router on one thread, on a generated map of a million directed streets and on Manhattan.</summary>
internal static class RoadSpeed
{
    /// <summary>It is 60 km wide, and has the <see cref="MapTraffic"/> in its middle.</summary>
    public static readonly GeneratedStreets MillionStreets = new(new Place(40, -74), 502, 502)
    {
        Bridges = 8,
        FastRoadSpacing = 16,
    };

    public static readonly Lazy<RoadNetwork> Million = new(MillionStreets.Build);

    public static Task<double> LoadSecondsAsync()
    {
        using var folder = new TempFolder();
        RoadsFile.Write(folder["city.roads"], Million.Value);
        var before = GC.GetTotalMemory(forceFullCollection: true);
        var start = Stopwatch.GetTimestamp();
        var roads = RoadsFile.Read(folder["city.roads"]);
        var seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        var held = GC.GetTotalMemory(forceFullCollection: true) - before;
        var stored = new FileInfo(folder["city.roads"]).Length;
        var edges = roads.Map.OpenEdges.Count();
        Rounds.Note($"{edges:N0} directed streets take {stored / 1e6:F1} MB on disk, and {held / 1e6:F0} MB loaded.");
        return Task.FromResult(seconds);
    }

    /// <summary>With the snapping of both ends.</summary>
    public static Task<double> RouteMillisecondsAsync(double leastKm, double mostKm)
    {
        var roads = Million.Value;
        var router = new Router(roads);
        var trips = roads.DrawPairs(new Random(1), 200, leastKm, mostKm);
        return Task.FromResult(MillisecondsEach(trips, trip => router.Route(roads, trip.From, trip.To)));
    }

    /// <summary>Snaps a rider, and searches until the nearest six of 500 cars are known.</summary>
    public static Task<double> NearestCarsMicrosecondsAsync()
    {
        var roads = RoadImport.Run(RoadTrips.ExtractOf("manhattan"), Profile.Car, DateTimeZone.Utc).Network;
        var random = new Random(1);
        var fleet = new ParkedFleet(roads, roads.DrawPlaces(random, 500));
        return Task.FromResult(1000 * MillisecondsEach(roads.DrawPlaces(random, 5000), fleet.FindNearest));
    }

    /// <summary>The mean of the last pass over the queries. The passes of the first second warm the code up.</summary>
    public static double MillisecondsEach<T>(List<T> queries, Action<T> answer)
    {
        var warming = Stopwatch.StartNew();
        while (warming.Elapsed.TotalSeconds < 1)
        {
            queries.ForEach(answer);
        }

        var start = Stopwatch.GetTimestamp();
        queries.ForEach(answer);
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds / queries.Count;
    }
}
