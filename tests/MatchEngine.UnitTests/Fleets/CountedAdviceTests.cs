using MatchEngine.Core;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Models;
using MatchEngine.Models.Map;

namespace MatchEngine.UnitTests.Fleets;

/// <summary>The engine's scores of advice and next rides, against what the replay's world knows.</summary>
public class CountedAdviceTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_scores_have_the_driving_that_advice_truly_caused(bool hasStreets)
    {
        // These drivers never cruise of their own accord, which fixes could not tell from following.
        var market = new MapMarket("town", SmallTown.Map with { Reposition = true, DriverPatienceMinutes = 1e5 });
        var roads = hasStreets ? SmallTown.Streets() : null;
        var scenario = new Scenario(market, SmallTown.RandomTrips(count: 600, sideKm: 4, seed: 1), Cars: 150, Seed: 1)
        {
            Roads = roads,
            AnnounceMinutes = Scenario.UsualAnnounceMinutes,
        };
        using var model = (MapModel)ModelFile.Decode(TestModels.Advising(market), "test.onnx");
        var state = new MarketState(market);
        var dispatcher = FleetReplay.ByPrices(model.CreatePrices, roads)(state);

        var truth = FleetReplay.Run(scenario, new Matcher(state, dispatcher, new MatchAuthor("test", "test")));

        var score = state.Scoreboard.History.Total;
        Assert.InRange(truth.Advice.Heeded, 100, 0.8 * truth.Advice.Given);
        Assert.Equal(truth.Advice.Given, score.Advice.Given);
        Assert.InRange(score.Advice.Followed, 0.85 * truth.Advice.Heeded, truth.Advice.Heeded);
        Assert.InRange(score.Advice.DrivenSeconds / truth.Advice.DrivenSeconds, 0.85, 1);
        var unseenCost = market.Settings.PickupCost(0, (truth.Advice.DrivenSeconds - score.Advice.DrivenSeconds) / 60);

        // The last pickups have not been reported, and count with their estimates.
        Assert.Equal(truth.Total.NetValue + truth.CruiseCost + unseenCost, score.NetValue, tolerance: 2);
        Assert.True(market.Settings.PickupCost(0, score.Advice.DrivenSeconds / 60) > 10);
    }
}
