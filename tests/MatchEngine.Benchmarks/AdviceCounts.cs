using MatchEngine.Core;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Models.Map;
using MatchEngine.Roads;

namespace MatchEngine.Benchmarks;

/// <summary>
/// Holds what the engine tells from fixes against the replay's truth. The general model advises ample fleets in
/// generated cities, whose streets all have a river.
/// </summary>
internal static class AdviceCounts
{
    private const int Cities = 10;
    private const int Riders = 2500;

    /// <param name="knowsStreets">Otherwise the engine goes by straight lines, and the cars by the streets.</param>
    public static Task<double> MeasureAsync(bool hasStreets, bool knowsStreets)
    {
        using var model = GeneralModel.For(MapEvents.Town());
        var scenarios = Enumerable.Range(2001, Cities).Select(seed => Draw(seed, hasStreets)).ToList();
        Compare(heedShare: 0);
        Compare(heedShare: 1);
        return Task.FromResult(Compare(Scenario.UsualHeedShare));

        double Compare(double heedShare)
        {
            var runs = scenarios.ConvertAll(scenario =>
                Run(scenario with { HeedShare = heedShare }, model, knowsStreets)
            );
            var score = Score.Sum(runs.Select(run => run.Score));
            var trueSeconds = runs.Sum(run => run.Truth.Advice.DrivenSeconds);
            var trueNetValue = runs.Sum(run => run.Truth.Total.NetValue + run.Truth.CruiseCost);
            Rounds.Note(
                $"With {heedShare:P0} heeding, {runs.Sum(run => run.Truth.Advice.Heeded):N0} of {score.Advice.Given:N0} "
                    + $"heeded, and {score.Advice.FollowedShare():P0} were seen to follow. "
                    + $"{score.Advice.DrivenSeconds / 60:N0} minutes were counted, and {trueSeconds / 60:N0} driven. "
                    + $"The net value is off by {(score.NetValue / trueNetValue) - 1:P2}."
            );
            return 100 * score.Advice.DrivenSeconds / trueSeconds;
        }
    }

    private static Scenario Draw(int seed, bool hasStreets)
    {
        var city = new GeneratedCity(seed);
        var trips = city.DrawTrips(Math.Clamp(Riders / city.RequestsPerHour, 1.5, 24));
        RoadNetwork? roads = null;
        if (hasStreets)
        {
            var withRiver = Enumerable
                .Range(100 * seed, 100)
                .First(plan => GeneratedStreets.Draw(plan, new Place(0, 0), widthKm: 1).Bridges > 0);
            (roads, trips) = CityStreets.Lay(city, trips, withRiver);
        }

        return new Scenario(city.Market.WithReposition(isOn: true), trips, Scenario.UsualFleets(trips).Max(), seed)
        {
            Roads = roads,
            AnnounceMinutes = Scenario.UsualAnnounceMinutes,
        };
    }

    private static (Score Score, FleetResult Truth) Run(Scenario scenario, MapModel model, bool knowsStreets)
    {
        var state = new MarketState(scenario.Market);
        var dispatcher = FleetReplay.ByPrices(() => model.Heads, knowsStreets ? scenario.Roads : null)(state);
        var truth = FleetReplay.Run(scenario, new Matcher(state, dispatcher, new MatchAuthor("general", "replay")));
        return (state.Scoreboard.History.Total, truth);
    }
}
