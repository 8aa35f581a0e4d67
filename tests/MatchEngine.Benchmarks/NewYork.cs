using System.Diagnostics;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Core.Scores;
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

/// <summary>The general model on a day and a night of New York's trips, beside the best batching.</summary>
internal static class NewYork
{
    private const int Replications = 3;
    private const double TripNoise = 0.25;

    /// <returns>The mean gain over the six cases, in percent.</returns>
    public static Task<double> GainOnLinesAsync()
    {
        var day = Gains("nyc-day", [250, 415, 665], world: null, known: null);
        var night = Gains("nyc-night", [1350, 1900, 2700], world: null, known: null);
        return Task.FromResult(day.Concat(night).Average());
    }

    /// <summary>Batching knows the true times, and the model only roads that are fitted to noisy trips.</summary>
    /// <returns>The mean gain over the six cases, in percent.</returns>
    public static Task<double> GainOnStreetsAsync()
    {
        var unfitted = ImportManhattan();
        var world = FitToRealTrips(unfitted);
        var known = FitToNoisyTrips(unfitted, world);
        var day = Gains("nyc-day", [170, 280, 450], world, known);
        var night = Gains("nyc-night", [750, 1050, 1500], world, known);
        return Task.FromResult(day.Concat(night).Average());
    }

    public static Task<double> ReplaySecondsOnLinesAsync() => Task.FromResult(TimeDay([250, 415, 665], roads: null));

    public static Task<double> ReplaySecondsOnStreetsAsync() =>
        Task.FromResult(TimeDay([170, 280, 450], FitToRealTrips(ImportManhattan())));

    private static string PathOf(string name) =>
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

    private static List<double> Gains(string name, int[] fleets, RoadNetwork? world, RoadNetwork? known)
    {
        var (market, trips) = Read(name, world);
        using var names = new FleetPolicyNames(market, world, known);
        using var withNoRoads = new FleetPolicyNames(market, world);
        List<List<FleetPolicy>> policies = [names.Parse("batch"), names.Parse("general")];
        policies.Add(world is null ? names.Parse("nearest") : withNoRoads.Parse("general"));

        List<double> gains = [];
        foreach (
            var fleet in new FleetComparison(market, trips, Replications, seed: 1, world).Run(fleets, policies, _ =>
            { })
        )
        {
            var (batch, model, other) = (fleet.Policies[0], fleet.Policies[1], fleet.Policies[2]);
            var percent = batch.NetValue.Mean / 100;
            var gain = model.GainOver(batch);
            gains.Add(gain.Mean / percent);
            Rounds.Note(
                $"{name}, {fleet.Cars} cars: batch ({batch.Policy.Settings}) earns {batch.NetValue.Mean:N0}, "
                    + $"the model {gains[^1]:+0.0;-0.0}% ± {gain.HalfWidth / percent:F1}, "
                    + $"and {(world is null ? "nearest" : "the model with no roads")} "
                    + $"{other.GainOver(batch).Mean / percent:+0.0;-0.0}%. "
                    + $"Served: {batch.Total.Left.ServedShare():P1} by batch, "
                    + $"{model.Total.Left.ServedShare():P1} by the model."
            );
        }

        return gains;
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
