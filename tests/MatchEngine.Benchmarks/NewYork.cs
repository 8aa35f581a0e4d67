using System.Diagnostics;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Evaluation.Map;
using MatchEngine.Training.Roads;
using MatchEngine.Training.Roads.Fitting;
using MatchEngine.Training.Roads.Import;

namespace MatchEngine.Benchmarks;

/// <summary>A day and a night of New York's trips, each with three fleets.</summary>
internal static class NewYork
{
    private const int Replications = 3;
    private const double TripNoise = 0.25;

    public static List<GainCase> OnLines() =>
        [
            .. Cases("nyc-day", world: null, known: null, TunedRivals.DayOnLines),
            .. Cases("nyc-night", world: null, known: null, TunedRivals.NightOnLines),
        ];

    /// <summary>The rivals know the true times, and the model only roads that are fitted to noisy trips.</summary>
    public static List<GainCase> OnStreets()
    {
        var unfitted = ImportManhattan();
        var world = FitToRealTrips(unfitted);
        var known = FitToNoisyTrips(unfitted, world);
        return
        [
            .. Cases("nyc-day", world, known, TunedRivals.DayOnStreets),
            .. Cases("nyc-night", world, known, TunedRivals.NightOnStreets),
        ];
    }

    public static Task<double> ReplaySecondsOnLinesAsync() => Task.FromResult(TimeDay([250, 415, 665], roads: null));

    public static Task<double> ReplaySecondsOnStreetsAsync() =>
        Task.FromResult(TimeDay([170, 280, 450], FitToRealTrips(ImportManhattan())));

    public static string PathOf(string name) =>
        Path.Combine(
            Environment.GetEnvironmentVariable("TRIP_DATA") ?? throw new InvalidOperationException("Set TRIP_DATA."),
            name
        );

    private static (MapMarket Market, TripRequest[] Trips) Read(string name, RoadNetwork? roads) =>
        (
            MarketFile.ReadMapMarket(PathOf($"../replays/{name}.json")),
            ReplayRoads.TripsOn(roads, TripFile.Read(PathOf($"../replays/{name}.csv")), "Manhattan")
        );

    private static RoadNetwork ImportManhattan() =>
        RoadImport.Run(RoadTrips.ExtractOf("manhattan"), Profile.Car, NodaTime.DateTimeZone.Utc).Network;

    private static RoadNetwork FitToRealTrips(RoadNetwork unfitted)
    {
        var records = new MapTrips(PathOf("yellow_2015-01-10_0000-0100_points.csv"), Period.AllTime).Trips;
        return RoadFit.Run(unfitted, [.. SnappedTrip.Of(unfitted, records).Where(trip => trip.IsUsable)]);
    }

    /// <summary>The night's trips, each with the world's time and the noise that a trip has in the replay.</summary>
    private static RoadNetwork FitToNoisyTrips(RoadNetwork unfitted, RoadNetwork world)
    {
        var random = new FastRandom(1);
        var router = new Router(world);
        var records = new MapTrips(PathOf("../replays/nyc-night.csv"), Period.AllTime).Trips;
        var noisy = SnappedTrip
            .Of(unfitted, records)
            .Where(trip => trip.IsUsable)
            .Select(trip =>
            {
                var route = router.Route(trip.Origin, trip.Destination, world.TrafficAt(trip.TimeMicroseconds));
                return trip with { Seconds = route.Seconds * Math.Exp(TripNoise * random.NextNormal()) };
            });
        return RoadFit.Run(unfitted, [.. noisy]);
    }

    private static IEnumerable<GainCase> Cases(
        string name,
        RoadNetwork? world,
        RoadNetwork? known,
        TunedRivals[] fleets
    )
    {
        var (market, trips) = Read(name, world);
        var comparison = new FleetComparison(market.WithReposition(isOn: true), trips, Replications, seed: 1, world);
        return fleets.Select(fleet => new GainCase(name, fleet.Cars, comparison, known)
        {
            Tuned =
            [
                .. fleet.Rivals.Select(rival => FleetPolicy.Of(rival.Advice is null ? "batch" : "batch-full", rival)),
            ],
        });
    }

    /// <returns>The slowest fleet's median time for one replay of the day.</returns>
    private static double TimeDay(int[] fleets, RoadNetwork? roads)
    {
        var (market, trips) = Read("nyc-day", roads);
        using var model = GeneralModel.For(market);
        var prices = model.CreatePrices();
        return fleets.Max(cars => Rounds.Median(Enumerable.Range(1, 5).Select(seed => Time(cars, seed))));

        double Time(int cars, int seed)
        {
            var watch = Stopwatch.StartNew();
            FleetReplay.Run(
                new Scenario(market, trips, cars, seed) { Roads = roads },
                FleetReplay.ByPrices(() => prices, roads)
            );
            return watch.Elapsed.TotalSeconds;
        }
    }
}
