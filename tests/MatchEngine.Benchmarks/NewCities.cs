using MatchEngine.Core.Scores;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models.Map;
using MatchEngine.Roads;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The general model on generated cities that it was not trained on, as training draws its cities from 64-bit seeds.
/// Each city has a scarce, a usual and an ample fleet, and every other one has streets.
/// </summary>
internal static class NewCities
{
    private const int Cities = 20;
    private const int Seeds = 4;
    private const double Riders = 6000;

    /// <returns>The mean gain over the best batching in hindsight, in percent.</returns>
    public static Task<double> GainAsync()
    {
        using var model = GeneralModel.For(MapEvents.Town());
        var cases = Enumerable
            .Range(1001, Cities)
            .AsParallel()
            .AsOrdered()
            .SelectMany(seed => Judge(seed, model.Heads!))
            .ToList();
        var worst = cases.MinBy(one => one.Gain.Mean);
        Rounds.Note(
            $"In {cases.Count} cases, the median gain is {Rounds.Median(cases.Select(one => one.Gain.Mean)):F1}%, and the worst {worst.Gain}%."
        );
        Rounds.Note($"Share served is at worst {cases.Min(one => one.ServedPoints):F1} points from batching's.");
        return Task.FromResult(cases.Average(one => one.Gain.Mean));
    }

    private static IEnumerable<(Estimate Gain, double ServedPoints)> Judge(int citySeed, PriceHeads heads)
    {
        var city = new GeneratedCity(citySeed);
        var trips = city.DrawTrips(Math.Clamp(Riders / city.RequestsPerHour, 2, 24));
        RoadNetwork? roads = null;
        if (citySeed % 2 == 0)
        {
            (roads, trips) = CityStreets.Lay(city, trips, citySeed);
        }

        foreach (var cars in Scenario.UsualFleets(trips))
        {
            var scenarios = Enumerable
                .Range(1, Seeds)
                .Select(seed => new Scenario(city.Market, trips, cars, seed) { Roads = roads })
                .ToList();
            var batch = Rival
                .Batch(city.Market.Settings, roads: roads)
                .OrderByDescending(rival => FleetReplay.Run(scenarios[0], rival.Create).Total.NetValue)
                .Take(3)
                .Select(rival => scenarios.ConvertAll(scenario => FleetReplay.Run(scenario, rival.Create).Total))
                .MaxBy(runs => runs.Sum(run => run.NetValue))!;
            var ours = scenarios.ConvertAll(scenario =>
                FleetReplay.Run(scenario, FleetReplay.ByPrices(() => heads, roads)).Total
            );
            var percent = Math.Abs(batch.Average(run => run.NetValue)) / 100;
            var gain = Estimate.OfDifference(
                ours.Select(run => run.NetValue / percent),
                batch.Select(run => run.NetValue / percent)
            );
            var points =
                100
                * (
                    ours.Average(run => run.Left.ServedShare()!.Value)
                    - batch.Average(run => run.Left.ServedShare()!.Value)
                );
            Rounds.Note(
                $"{city.Market.Name}{(roads is null ? "" : " with streets")}, {city.RequestsPerHour:F0} requests an hour, {cars} cars: {gain}%, and {points:F1} points served."
            );
            yield return (gain, points);
        }
    }
}
