using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Trips;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Replay;
using MatchEngine.Training.Data;
using MatchEngine.Training.Data.Fitting;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Evaluation;

namespace MatchEngine.UnitTests.Training;

public class CaveatTests
{
    [Theory]
    [InlineData(0, 100, "In sample: 100%")]
    [InlineData(50, 200, "In sample: 50%")]
    [InlineData(100, 200, null)]
    public void A_replay_is_in_sample_as_far_as_it_lies_within_the_latest_fit(long start, long end, string? expected)
    {
        var notes = FittedTimes.NoteRates(FittedTimes.NoteRates("Ours.", Seconds(0, 999)), Seconds(start, end));

        var caveats = Of(WithNotes(TestMarkets.Town(), notes));

        Assert.StartsWith("Ours. Its rates", notes, StringComparison.Ordinal);
        Assert.Equal(
            expected,
            caveats.Find(caveat => caveat.StartsWith("In sample", StringComparison.Ordinal))?.Split(" of ")[0]
        );
    }

    [Fact]
    public void A_drafts_amounts_are_stand_ins_until_they_are_changed()
    {
        var draft = ClassMarketDraft.Draft("m", new WaitCounts(Arrivals("rider", "driver")), [], givenValue: null);
        var ownCosts = draft.Classes.Select(jobClass => jobClass with { HoldingCost = 0.7 });
        var edited = new ClassMarket("m", 60, 0.001, 1, ownCosts, draft.Activities) { Notes = draft.Notes };

        Assert.Equal(
            ["the cost of waiting", "the cost of a lost job", "the value of a match"],
            AssumedAmounts.In(draft)
        );
        Assert.Equal(["the cost of a lost job", "the value of a match"], AssumedAmounts.In(edited));
        Assert.Empty(AssumedAmounts.In(WithNotes(draft, "All our own.")));
    }

    [Fact]
    public void On_a_map_a_cost_that_was_given_or_changed_is_no_stand_in()
    {
        var trip = new RecordedTrip(0, new Place(47, 8), new Place(47.01, 8), 300, 20);
        var draft = new MapDraft([trip], new MapAssumptions(5, 15) { LossCost = 9 });
        var notes = string.Join(' ', draft.SettingsNotes);

        Assert.Equal(
            ["the cost of waiting", "the cost of a pickup"],
            AssumedAmounts.In(new MapMarket("m", draft.Settings, notes: notes))
        );
        Assert.Equal(
            ["the cost of a pickup"],
            AssumedAmounts.In(new MapMarket("m", draft.Settings with { WaitCostPerMinute = 2 }, notes: notes))
        );
    }

    [Theory]
    [InlineData("examples/manhattan/manhattan.json", true)]
    [InlineData("examples/paper/24d-1.json", false)]
    public void A_market_of_zones_is_pointed_to_map_markets(string path, bool hasZones) =>
        Assert.Equal(
            hasZones,
            Of(MarketFile.ReadClassMarket(Repository.PathOf(path)))
                .Exists(caveat => caveat.Contains("map market", StringComparison.Ordinal))
        );

    private static RecordedPeriods Seconds(long start, long end) =>
        new([new Period(start * 1_000_000, end * 1_000_000)]);

    private static ClassMarket WithNotes(ClassMarket market, string notes) =>
        new("m", 60, 0.001, 1, market.Classes, market.Activities) { Notes = notes };

    /// <summary>One a second, for 100 s.</summary>
    private static IEnumerable<LoggedEvent> Arrivals(params string[] classIds) =>
        Enumerable
            .Range(0, 100)
            .Select(job => new LoggedEvent(
                job * 1_000_000L,
                LoggedEventKind.Arrival,
                $"{job}",
                classIds[job % classIds.Length]
            ));

    private static List<string> Of(ClassMarket market)
    {
        var log = new ReplayLog(market, Arrivals(market.Classes[0].Id));
        return Caveats.OfClasses(new ReplayComparison(StaticPlan.Solve(market), log, 1, 1), []);
    }
}
