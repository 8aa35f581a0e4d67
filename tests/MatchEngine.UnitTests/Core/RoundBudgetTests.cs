using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Roads;

namespace MatchEngine.UnitTests.Core;

/// <summary>These read the work that a round counts. The benchmark <c>floods</c> holds that against the clock.</summary>
public class RoundBudgetTests
{
    private static readonly RoadNetwork Roads = FloodedTown.BuildRoads();

    [Theory]
    [InlineData(Flood.TwoNeeds)]
    [InlineData(Flood.ManyTags)]
    [InlineData(Flood.OwnTags)]
    [InlineData(Flood.HeavyLoads)]
    public void Work_for_needs_that_nobody_meets_grows_with_the_jobs(Flood flood)
    {
        Assert.InRange(WorkOf(1000) / WorkOf(100), 1, 11);

        double WorkOf(int jobs)
        {
            using var town = new FloodedTown(flood, MapEvents.Settings);
            town.Fill(jobs);
            town.Tick();
            Assert.Equal(0, town.State.Totals.Matches);
            return town.MillisecondsOfWork;
        }
    }

    [Fact]
    public void A_rare_need_on_roads_takes_routes_to_the_few_who_meet_it()
    {
        using var town = new FloodedTown(Flood.FewVans, MapEvents.Settings, Roads);
        town.Fill(200);

        town.Tick();

        Assert.InRange(town.State.Totals.Matches, 1, 5);
        Assert.InRange(town.MillisecondsOfWork, 1, 30);
    }

    [Theory]
    [InlineData(Flood.EndOfShifts, false)]
    [InlineData(Flood.EndOfShifts, true)]
    [InlineData(Flood.MixedTags, false)]
    public void A_round_keeps_to_its_budget_and_a_later_rider_does_not_wait_for_the_flood(Flood flood, bool onRoads)
    {
        using var town = new FloodedTown(flood, MapEvents.Settings, onRoads ? Roads : null);
        town.Fill(3000);

        town.Tick();
        var work = town.MillisecondsOfWork;
        town.AddPlainPair("late");
        var matches = town.Tick().OfType<Effect.Matched>();

        Assert.InRange(work, 80, 250);
        Assert.Contains(matches, made => made.Match.Left.JobId == "late");
    }

    [Theory]
    [InlineData(Service.Rides, 4000)]
    [InlineData(Service.Delivery, 1200)]
    public void What_a_round_leaves_is_done_within_seconds_whatever_the_period(Service service, int jobs)
    {
        var settings = service == Service.Delivery ? MapEvents.Settings.ForDelivery() : MapEvents.Settings;
        using var town = new FloodedTown(Flood.TwoCrowds, settings with { RoundSeconds = 60 });
        town.Fill(jobs);

        var first = town.Tick().OfType<Effect.Matched>().Count();
        var second = town.Tick().OfType<Effect.Matched>().Count();

        Assert.InRange(first, 1, jobs / 2);
        Assert.InRange(second, 1, jobs);
    }

    [Fact]
    public void Orders_that_no_courier_suits_take_no_part_of_a_round()
    {
        using var town = new FloodedTown(Flood.TwoNeeds, MapEvents.Settings.ForDelivery());
        town.Fill(3000);
        for (var order = 0; order < 10; order++)
        {
            town.AddPlainPair($"plain{order}");
        }

        Assert.Equal(10, town.Tick().OfType<Effect.Matched>().Count());
    }
}
