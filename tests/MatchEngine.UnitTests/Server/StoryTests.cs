using MatchEngine.Models;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

public class StoryTests
{
    [Fact]
    public void A_story_has_each_match_decline_and_cancel_with_its_time_and_outlives_a_failover()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(Rider("r", 0), Driver("d1", 1), Driver("d2", 2), Tick());
        town.Pass(9);
        town.Send(Decline("d1"));
        town.Pass(11);
        town.Send(Abandon("r"));
        town.Pass(5);
        town.Send(Decline("d2"));
        town.FailOver();

        string[] ofRider =
        [
            "0 Arrived",
            "0 Matched d1",
            "9 Declined d1 by partner",
            "10 Matched d2",
            "20 Cancelled d2",
            "25 Declined d2 by partner",
            "25 Abandoned",
        ];
        Assert.Equal(ofRider, Told(town.Job("r")));
        Assert.Equal(["0 Arrived", "10 Matched r", "20 Cancelled r by partner", "25 Declined r"], Told(town.Job("d2")));
    }

    [Fact]
    public void A_story_is_bounded()
    {
        using var town = ModeTests.Holding("map");
        town.Send(Rider("r", 0));
        for (var driver = 0; driver < 100; driver++)
        {
            town.Send(Driver($"d{driver}", 0), Assign("r", $"d{driver}"), Decline($"d{driver}"));
        }

        var story = town.Job("r").Story;
        Assert.Equal((21, StepKind.Arrived, "d99"), (story.Count, story[0].Kind, story[^1].PartnerJobId));
    }

    [Fact]
    public void On_a_map_a_finished_job_says_why_it_waited()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(
            Rider("alone", 50).Living(20),
            Rider("cheap", 0, fare: 5),
            Rider("far", 104, fare: 1),
            Driver("idle", 100)
        );
        town.RunFor(4);
        town.Send(Rider("dear", 0, fare: 50), Driver("d", 0));
        town.RunFor(22);
        town.Send(Abandon("cheap"), Abandon("far"), Abandon("idle"));
        town.FailOver();

        Assert.Equal((WaitReason.NoPartner, 20), WhyAndHowLong(town.Job("alone")));
        Assert.Equal((WaitReason.Outbid, 26), WhyAndHowLong(town.Job("cheap")));
        Assert.Equal((WaitReason.Held, 26), WhyAndHowLong(town.Job("far")));
        Assert.Equal((WaitReason.Held, 26), WhyAndHowLong(town.Job("idle")));
        Assert.Equal(WaitReason.Unspecified, town.Job("dear").WaitReason);
    }

    [Fact]
    public void In_a_class_market_a_finished_job_says_why_it_waited()
    {
        // Only neighbours are worth matching.
        using var town = new MapTown(
            ModelFile.Decode(TestModels.Linear(TestMarkets.Town(), floor: -3, slope: 0), "town")
        );
        town.Send(Arrive("first", "rider-n"), Arrive("second", "rider-n"));
        town.Pass(10);
        town.Send(Arrive("d", "driver-n"));
        town.Pass(10);
        town.Send(Abandon("second"), Arrive("north", "rider-n"), Arrive("south", "driver-s").Living(30));
        town.Pass(40);
        town.Send(Abandon("north"));
        town.FailOver();

        Assert.Equal((WaitReason.NoPartner, 10), WhyAndHowLong(town.Job("first")));
        Assert.Equal((WaitReason.Outbid, 20), WhyAndHowLong(town.Job("second")));
        Assert.Equal((WaitReason.Held, 30), WhyAndHowLong(town.Job("south")));
        Assert.Equal((WaitReason.Held, 40), WhyAndHowLong(town.Job("north")));
        Assert.Equal(["20 Arrived", "50 Expired"], Told(town.Job("south")));
    }

    [Fact]
    public void A_reason_goes_by_most_of_the_wait_through_a_decline_and_a_change_of_mode()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(Rider("outbid", 0, fare: 5), Rider("dear", 0, fare: 50), Driver("d1", 0), Rider("alone", 50));
        town.RunFor(300);
        town.Send(Driver("d2", 0));
        town.RunFor(10);
        town.Send(Decline("d2", leave: true));
        town.FailOver();
        town.SetMode(Mode.Manual);
        town.Send(Rider("unassigned", 100), Driver("d3", 100));
        town.RunFor(20);
        town.Send(Abandon("outbid"), Abandon("alone"));
        town.SetMode(Mode.Baseline);

        Assert.Equal((WaitReason.Outbid, 330), WhyAndHowLong(town.Job("outbid")));
        Assert.Equal((WaitReason.NoPartner, 330), WhyAndHowLong(town.Job("alone")));
        Assert.Equal((WaitReason.Unassigned, 20), WhyAndHowLong(town.Job("unassigned")));
    }

    [Fact]
    public void A_driver_who_was_assigned_from_afar_is_free_once_the_longest_pickup_is_over()
    {
        using var town = ModeTests.Holding("map");
        town.Send(Rider("r", 0), Driver("d1", 100).Of("bob"), Assign("r", "d1"));
        town.Pass(1800);

        town.Send(Driver("d2", 0).Of("bob"));

        Assert.Equal((JobState.Waiting, "d2"), (town.Job("d2").State, town.Job("d2").JobId));
    }

    private static (WaitReason, long) WhyAndHowLong(Job job) => (job.WaitReason, job.Wait.Seconds);

    private static List<string> Told(Job job) =>
        [
            .. job.Story.Select(step =>
                $"{(step.Time.ToDateTimeOffset() - MapTown.Start).TotalSeconds} {step.Kind} {step.PartnerJobId}".Trim()
                + (step.ByPartner ? " by partner" : "")
            ),
        ];
}
