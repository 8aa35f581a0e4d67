using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

public class PriorityAndTagTests
{
    [Theory]
    [InlineData(Mode.Model, false)]
    [InlineData(Mode.Baseline, false)]
    [InlineData(Mode.Model, true)]
    [InlineData(Mode.Baseline, true)]
    public void Priority_wins_the_only_driver_and_is_in_the_shadow_value_alone(Mode mode, bool isDelivery)
    {
        var plain = MatchOfFarRider(priority: 0, others: 0);
        var raised = MatchOfFarRider(priority: 50, others: 0);
        var amongOthers = MatchOfFarRider(priority: 50, others: 30);

        Assert.Equal(plain.Value, raised.Value);
        Assert.Equal(plain.ShadowValue + 50, raised.ShadowValue, 1e-6);
        Assert.Equal("far", amongOthers.LeftJobId);

        Match MatchOfFarRider(double priority, int others)
        {
            var settings = isDelivery ? Settings.ForDelivery() : Settings;
            using var town = isDelivery ? new MapTown(settings) : new MapTown(MapTown.Priced(0));
            town.SetMode(mode);
            town.Send(Driver("out of reach", 90), Rider("far", 2).With(rider => rider.Priority = priority));
            town.Send([.. Enumerable.Range(0, others).Select(other => Rider($"near{other}", 0.01 * other)), Tick()]);
            town.FailOver();
            town.Pass(2);
            town.Send(Driver("d", 0));
            town.Pass(2);
            return Assert.Single(town.Matches);
        }
    }

    [Theory]
    [InlineData("rider", double.NaN, "arrival.priority must be a number")]
    [InlineData("driver", 1, "arrival.priority is for a rider")]
    public void A_bad_priority_is_refused(string side, double priority, string cause)
    {
        using var town = new MapTown();
        var arrival = (side == "rider" ? Rider("j", 0) : Driver("j", 0)).With(job => job.Priority = priority);

        Assert.Contains(
            cause,
            Assert.Throws<RefusalException>(() => town.Send(arrival)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_move_changes_or_clears_tags_and_a_fix_leaves_them()
    {
        using var town = new MapTown(MapTown.Priced(0)) { FailsOverAfterEachRequest = true };
        town.Send(
            Rider("a", 0).With(rider => rider.Needs.Add("xl")),
            Driver("d", 0).With(driver => driver.Offers.Add("pets"))
        );
        town.Send(Rider("b", 20).With(rider => rider.Needs.Add("xl")), Driver("e", 20), Fix("d", 0.1), Fix("a", 0));
        town.Pass(2);
        Assert.Empty(town.Matches);
        Assert.Equal(["pets"], town.Job("d").Offers);

        Assert.Equal("Only a rider has needs.", town.Send(Move("d", new Move { Needs = { "xl" } })).Reason);
        town.Send(Move("d", new Move { Offers = { "xl" } }), Move("b", new Move { ClearTags = true }));
        town.Pass(2);

        Assert.Equal(["a d", "b e"], town.Pairs.Order());
        Assert.Contains(
            "only while the job waits",
            town.Send(Move("d", new Move { ClearTags = true })).Reason,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_fix_that_repeats_the_tags_is_not_journalled()
    {
        // A fix that is journalled takes over 50 bytes. The entry of a request with tags takes about 10.
        Assert.InRange(JournalBytes(offers: ["xl"]) - JournalBytes(offers: []), 0, 5 * 15);

        static int JournalBytes(string[] offers)
        {
            using var town = new MapTown();
            town.Send(Driver("d", 0).With(driver => driver.Offers.Add("xl")));
            for (var fix = 0; fix < 5; fix++)
            {
                town.Pass(1);
                town.Send(Move("d", new Move { Location = Km(0.01 * fix), Offers = { offers } }));
            }

            return town.JournalBytes;
        }
    }

    private static Event Move(string jobId, Move move) => new() { JobId = jobId, Move = move };
}
