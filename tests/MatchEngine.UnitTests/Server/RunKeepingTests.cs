using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.RunEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>
/// What becomes of a run after its matches. The courier "cy" has been given o1 as c1, and waits with it as c2. Each
/// request is followed by a recovery, so all of it is stored too.
/// </summary>
public sealed class RunKeepingTests : IDisposable
{
    private readonly MapTown _town = new(Delivery) { FailsOverAfterEachRequest = true };

    public RunKeepingTests()
    {
        _town.SetMode(Mode.Manual);
        _town.Send(Rider("o1", 0), Driver("c1", 1).Of("cy"), Assign("o1", "c1"), Courier("c2", StopsOf("o1")));
    }

    public void Dispose() => _town.Dispose();

    [Fact]
    public void A_bundle_is_recorded_in_one_request()
    {
        var outcomes = _town
            .Decide(
                Request(Rider("o2", 0), Rider("o3", 0), Assign("o2", "c2"), Courier("c3", Bundle()), Assign("o3", "c3"))
            )
            .Outcomes;

        Assert.DoesNotContain(outcomes, outcome => outcome.Duplicate || outcome.Ignored || outcome.Reason != "");
        Assert.Equal(["o1 c1", "o2 c2", "o3 c3"], _town.Pairs);
        Assert.Matches(@"^\+o1 (\+o. ){2}(-o. ?){3}$", _town.Matches[^1].Text());
        Assert.Equal(_town.Matches[^1], _town.Job("o3").Match);
    }

    [Theory]
    [InlineData("c1")]
    [InlineData("o1")]
    public void An_order_that_is_declined_after_its_courier_came_anew_waits_again_alone(string decliner)
    {
        _town.Send(Decline(decliner));

        Assert.Equal((JobState.Waiting, JobState.Abandoned, JobState.Waiting), (State("o1"), State("c1"), State("c2")));
        Assert.Equal("", RunOf("c2"));
    }

    [Theory]
    [InlineData("o1", false)]
    [InlineData("c1", false)]
    [InlineData("o1", true)]
    public void A_cancel_takes_the_order_out_and_a_later_run_loses_it(string canceller, bool isOnBoard)
    {
        _town.Send(
            NewRun("c2", [Dropoff("other", 2), .. StopsOf("o1")]),
            isOnBoard ? PickedUp("o1") : Tick(),
            Abandon(canceller)
        );
        var afterCancel = RunOf("c2");
        var moved = _town.Send(NewRun("c2", [.. StopsOf("o1"), .. StopsOf("unknown")]));

        Assert.Equal("-other", afterCancel);
        Assert.Equal("+unknown -unknown", RunOf("c2"));
        Assert.Equal(["o1"], moved.RemovedJobIds);
        Assert.Contains("'o1'", moved.Reason, StringComparison.Ordinal);
        Assert.False(moved.Ignored);
    }

    [Fact]
    public void A_courier_who_ends_an_old_job_with_the_order_on_board_keeps_the_order()
    {
        _town.Send(PickedUp("o1"), Abandon("c1"));

        Assert.Equal("-o1", RunOf("c2"));
    }

    [Fact]
    public void A_courier_who_is_put_back_has_lost_what_was_declined_meanwhile()
    {
        _town.Send(Rider("o2", 0), Assign("o2", "c2"));
        _town.Send(Decline("o1"));
        _town.Send(Decline("o2"));

        Assert.Equal((JobState.Waiting, ""), (State("c2"), RunOf("c2")));
    }

    [Theory]
    [InlineData("o1", "+o2 -o2")]
    [InlineData("o2", "+o1 -o1")]
    public void A_decline_in_a_chain_leaves_the_other_order_with_the_latest_job(string declined, string left)
    {
        _town.Send(Rider("o2", 0), Assign("o2", "c2"), Courier("c3", Bundle()));
        _town.Send(Decline(declined));

        Assert.Equal(left, RunOf("c3"));
        Assert.Equal(["c3", declined], _town.Live.Ledger.Jobs.CopyWaiting().Select(job => job.JobId).Order());
    }

    [Fact]
    public void An_order_that_has_gone_to_another_courier_stays_there_while_the_first_still_lists_it()
    {
        _town.Send(Decline("o1"), Driver("d1", 1).Of("di"), Assign("o1", "d1"));
        var stale = _town.Send(NewRun("c2", StopsOf("o1")));
        var fresh = _town.Send(Driver("d2", 1).Of("di").WithRun(StopsOf("o1")));
        var again = _town.Send(Courier("c3", StopsOf("o1")));

        Assert.Equal(("", "+o1 -o1"), (RunOf("c2"), RunOf("d2")));
        Assert.Equal(
            ["o1", "", "o1"],
            new[] { stale, fresh, again }.Select(outcome => string.Concat(outcome.RemovedJobIds))
        );
    }

    [Fact]
    public void With_no_participant_id_the_latest_run_that_lists_an_order_has_it()
    {
        _town.Send(Driver("nameless", 1).WithRun(StopsOf("o1")));

        Assert.Equal(("", "+o1 -o1"), (RunOf("c2"), RunOf("nameless")));
    }

    [Fact]
    public void An_order_that_waits_is_on_no_run_whichever_came_first()
    {
        _town.Send(Rider("early", 0), NewRun("c2", [.. StopsOf("early"), .. StopsOf("late"), Dropoff("c1", 1)]));
        var beforeArrival = RunOf("c2");
        _town.Send(Rider("late", 0));

        Assert.Equal(("+late -late -c1", "-c1"), (beforeArrival, RunOf("c2")));
    }

    [Fact]
    public void A_login_keeps_the_run_and_the_limits_and_an_arrival_with_a_run_replaces_it()
    {
        var limited = Courier("c3", StopsOf("o1")).With(arrival => (arrival.Capacity, arrival.PaceFactor) = (2, 1.5));
        _town.Send(limited);
        var login = _town.Send(Driver("c4", 2).Of("cy"));
        var afterLogin = _town.Job("c2");
        _town.Send(Courier("c5", []));

        Assert.Equal((true, "c2"), (login.Duplicate, login.JobId));
        Assert.Equal(
            ("+o1 -o1", 2, 1.5, Km(2)),
            (afterLogin.Run.Text(), afterLogin.Capacity, afterLogin.PaceFactor, afterLogin.Location)
        );
        Assert.Equal("", RunOf("c2"));
    }

    [Fact]
    public void A_login_that_crosses_a_match_is_a_duplicate_and_leaves_the_run_to_come_back()
    {
        _town.Send(Rider("o2", 0), Assign("o2", "c2"));
        var login = _town.Send(Courier("c3", []));
        _town.Send(Decline("o2"));

        Assert.Equal((true, JobState.Matched), (login.Duplicate, login.State));
        Assert.Equal("+o1 -o1", RunOf("c2"));
    }

    [Fact]
    public void A_courier_whose_whole_run_is_taken_out_is_a_new_job_all_the_same()
    {
        _town.Send(Rider("o2", 0), Assign("o2", "c2"), Abandon("o1"));

        var outcome = _town.Send(Courier("c3", StopsOf("o1")));

        Assert.Equal((JobState.Waiting, false, ""), (outcome.State, outcome.Duplicate, RunOf("c3")));
    }

    [Fact]
    public void A_report_takes_the_served_stop_out_and_the_run_goes_on_from_there()
    {
        _town.Pass(120);
        _town.Send(PickedUp("o1"));
        var afterPickup = _town.Job("c2");
        var stale = _town.Send(NewRun("c2", StopsOf("o1")));
        var afterStale = RunOf("c2");
        _town.Pass(400);
        _town.Send(DroppedOff("c1"));

        Assert.Equal(("-o1", Km(0)), (afterPickup.Run.Text(), afterPickup.Location));
        Assert.Equal(("-o1", 0), (afterStale, stale.RemovedJobIds.Count));
        Assert.Equal(("", Km(3)), (RunOf("c2"), _town.Job("c2").Location));
    }

    [Fact]
    public void A_late_report_does_not_take_the_courier_back()
    {
        var pickup = _town.Now.AddSeconds(120);
        _town.Pass(300);
        _town.Send(Fix("c2", 1.5), PickedUp("o1").At(pickup));

        Assert.Equal(("-o1", Km(1.5)), (RunOf("c2"), _town.Job("c2").Location));
    }

    [Fact]
    public void The_report_of_a_door_leaves_the_courier_its_service_there()
    {
        _town.Pass(600);
        var done = _town.Now.AddSeconds(180);
        _town.Send(Client.DeliveryEvents.NewRun("c2", Km(3), [], done), DroppedOff("o1"));

        Assert.Equal(done, _town.Job("c2").ReadyTime.ToDateTimeOffset());
    }

    [Fact]
    public void An_offer_that_times_out_leaves_the_run_and_may_come_back_once_it_is_restored()
    {
        using var town = new MapTown(Delivery with { OfferSeconds = 10 }) { FailsOverAfterEachRequest = true };
        town.Send(Rider("o1", 0), Driver("c1", 0).Of("cy"), Tick());
        var offer = town.Matches.Single();
        town.Send(Courier("c2", StopsOf("o1")));
        town.Pass(10);
        var afterTimeout = town.Job("c2").Run.Text();
        town.Send(Driver("d1", 0).Of("di"), Assign("o1", "d1"), Driver("d2", 0).Of("di").WithRun(StopsOf("o1")));
        town.Send(PickedUp("o1", offer.MatchId));
        town.Send(NewRun("c2", Dropoff("o1", 3)));

        Assert.Equal(("", "-o1", ""), (afterTimeout, town.Job("c2").Run.Text(), town.Job("d2").Run.Text()));
    }

    [Fact]
    public void A_ride_on_a_run_under_its_second_id_leaves_with_its_cancel()
    {
        using var town = new MapTown();
        town.Send(Rider("r1", 0).Of("ann"), Rider("r2", 0).Of("ann"), Driver("d1", 0), Assign("r2", "d1"));
        town.Send(Driver("d2", 0).WithRun(StopsOf("r2")));
        var listed = town.Job("d2").Run.Text();
        town.Send(Abandon("r2"));

        Assert.Equal(("+r1 -r1", ""), (listed, town.Job("d2").Run.Text()));
    }

    private static Event Courier(string jobId, Stop[] stops) => Driver(jobId, 1).Of("cy").WithRun(stops);

    private static Stop[] Bundle() => [Pickup("o1", 0), Pickup("o2", 0), Dropoff("o1", 3), Dropoff("o2", 3)];

    private JobState State(string jobId) => _town.Job(jobId).State;

    private string RunOf(string jobId) => _town.Job(jobId).Run.Text();
}
