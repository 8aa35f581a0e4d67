using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>A ride after its match. Each case also runs with a new owner after every request.</summary>
public class RideTests
{
    public static TheoryData<bool> Failovers => [false, true];

    [Theory, MemberData(nameof(Failovers))]
    public void A_driver_who_finishes_early_waits_again_and_one_whose_login_crosses_the_match_does_not(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Rider("r1", 0), Driver("d1", 4.4).Of("bob"), Tick());
        town.Pass(59);
        Assert.True(town.Send(Driver("crossing", 4).Of("bob")).Duplicate);
        town.Pass(361);

        var outcome = town.Send(Driver("d2", 3).Of("bob"));
        town.Send(Rider("r2", 3));
        town.Pass(2);

        Assert.Equal((JobState.Waiting, false), (outcome.State, outcome.Duplicate));
        Assert.Equal(["r1 d1", "r2 d2"], town.Pairs);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_late_decline_gives_the_rider_another_car_and_a_fresh_life(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Rider("r", 0).Living(120), Driver("d1", 1.1).Of("bob"), Tick());
        town.Pass(300);
        town.Send(Driver("d2", 50).Of("bob"));

        var outcome = town.Send(Decline("d1"));
        town.Pass(100);
        town.Send(Driver("other", 0.3));
        town.Pass(2);

        Assert.Equal((JobState.Abandoned, false), (outcome.State, outcome.TooLate));
        Assert.Equal(JobState.Waiting, town.Job("d2").State);
        Assert.Equal(["r d1", "r other"], town.Pairs);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void Only_a_request_for_the_same_ride_is_a_duplicate(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Rider("first", 0).Of("ann"), Driver("d", 0), Tick());
        var fromElsewhere = Rider("second", 0).Of("ann").With(arrival => arrival.Location = Km(-5));

        Assert.False(town.Send(fromElsewhere).Duplicate);
        Assert.Equal("first", town.Send(Rider("first-again", 0.1).Of("ann")).JobId);
        town.Send(Decline("d"));

        Assert.Equal("first", town.Send(Rider("first-once-more", 0).Of("ann")).JobId);
        Assert.Equal((JobState.Waiting, JobState.Waiting), (town.Job("first").State, town.Job("second").State));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(299.5)]
    [InlineData(3599.5)]
    public void A_double_tap_gets_one_job_at_the_newer_fare(double secondsAhead)
    {
        using var town = new MapTown();
        town.Send(Rider("tap1", 0).Of("ann").ReadyAt(town.Now.AddSeconds(secondsAhead)));

        var outcome = town.Send(Rider("tap2", 0, fare: 20).Of("ann").ReadyAt(town.Now.AddSeconds(secondsAhead + 1)));

        Assert.True(outcome.Duplicate);
        Assert.Equal(20, town.Job("tap1").Trip.Value);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_fix_does_not_move_the_place_where_a_driver_will_be_free(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Driver("d", 0).ReadyAt(town.Now.AddMinutes(6)));
        town.Pass(2);

        Assert.False(town.Send(Fix("d", 3)).Ignored);
        town.Pass(2);
        Assert.False(town.Send(Fix("d", 2.9)).Ignored);
        town.Send(Rider("at-b", 3), Rider("at-a", 0));
        town.RunFor(60);

        Assert.Equal(["at-a d"], town.Pairs);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_jump_is_ignored_until_the_next_fix_bears_it_out(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Driver("far", 8), Driver("near", 1));
        town.Pass(5);
        var jump = Fix("far", 0).At(town.Now);

        Assert.Contains("too far", town.Send(jump).Reason, StringComparison.Ordinal);
        Assert.True(town.Send(jump).Ignored);
        town.Send(Rider("r", 0));
        town.Pass(2);

        Assert.Equal(["r near"], town.Pairs);
        Assert.False(town.Send(Fix("far", 0.1)).Ignored);
        Assert.Equal(Km(0.1), town.Job("far").Location);
    }

    [Fact]
    public void A_trip_of_over_1000_km_is_refused_and_no_move_makes_one()
    {
        using var town = new MapTown();
        var swapped = new Google.Type.LatLng { Latitude = -74, Longitude = 40 };

        var refusal = Assert.Throws<MatchEngine.Server.Protocol.RefusalException>(() =>
            town.Send(Rider("r", 0).With(arrival => arrival.Trip.Destination = swapped))
        );
        var moved = town.Send(
            Rider("r", 0),
            new Event
            {
                JobId = "r",
                Move = new() { Trip = new() { Destination = swapped } },
            }
        );

        Assert.Contains("latitude and longitude", refusal.Message, StringComparison.Ordinal);
        Assert.Contains("latitude and longitude", moved.Reason, StringComparison.Ordinal);
        Assert.Equal(Km(3), town.Job("r").Trip.Destination);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void An_offer_times_out_and_a_dispatcher_may_still_assign_the_pair(bool failsOver)
    {
        using var town = WithOffers(failsOver);
        town.Send(Rider("r", 0).Of("ann"), Driver("d", 1).Of("bob"), Tick());
        town.Pass(20);

        var timeout = town.Updates[^1].Decline;
        Assert.Equal((true, "d", town.Matches[0].AcceptBy), (timeout.TimedOut, timeout.JobId, timeout.Time));
        Assert.True(town.Send(Accept("d")).TooLate);
        Assert.Equal(JobState.Matched, town.Send(Assign("r", "d")).State);
        Assert.Equal(WaitReason.Unspecified, town.Job("r").WaitReason);
        town.Pass(600);

        Assert.True(town.Send(Accept("d", town.Matches[0].MatchId)).TooLate);
        Assert.Equal(JobState.Matched, town.Job("r").State);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void An_accepted_offer_stands_and_a_picked_up_rider_cannot_be_declined(bool failsOver)
    {
        using var town = WithOffers(failsOver);
        town.Send(Rider("r", 0), Driver("d", 1), Tick());
        town.Pass(5);

        Assert.True(town.Send(Accept("r")).Ignored);
        Assert.False(town.Send(Accept("d")).Repeat);
        Assert.True(town.Send(Accept("d")).Repeat);
        town.Pass(175);
        town.Send(PickedUp("r"));

        Assert.True(town.Send(Decline("d")).TooLate);
        Assert.Equal(
            [StepKind.Arrived, StepKind.Matched, StepKind.Accepted, StepKind.PickedUp],
            town.Job("r").Story.Select(step => step.Kind)
        );
    }

    [Theory, MemberData(nameof(Failovers))]
    public void Scores_take_the_true_pickup_even_if_its_report_comes_last(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Rider("r", 0), Driver("d", 1), Tick());
        var pickup = town.Now.AddSeconds(180);
        town.Pass(600);

        town.Send(DroppedOff("d"));
        town.Send(PickedUp("r").At(pickup));

        var score = town.Live.Ledger.Jobs.Scoreboard.History.Total;
        Assert.Equal((1, 180), (score.Left.Served, score.PickupSeconds));
        Assert.Equal(60, score.PickupErrors.LateSeconds, 0.01);
        Assert.Equal(12 - (3 * 0.4), score.NetValue, 0.001);
    }

    [Theory]
    [InlineData("r", false)]
    [InlineData("d1", false)]
    [InlineData("d1", true)]
    public void A_pickup_after_a_timeout_restores_the_match_and_calls_the_next_car_off(string reporter, bool failsOver)
    {
        using var town = WithOffers(failsOver);
        town.Send(Rider("r", 0).Of("ann"), Driver("d1", 1).Of("bob"), Driver("d2", 2), Tick());
        town.RunFor(18);
        town.Send(Accept("d2"));
        var (first, second) = (town.Matches[0].MatchId, town.Matches[1].MatchId);

        var outcome = town.Send(PickedUp(reporter, first));
        town.RunFor(30);

        Assert.Equal((JobState.Matched, first), (outcome.State, outcome.MatchId));
        Assert.Equal(second, town.Updates[^3].LateCancel.MatchId);
        Assert.Equal(first, town.Updates[^1].Restored.MatchId);
        Assert.Equal((JobState.Matched, JobState.Waiting), (town.Job("d1").State, town.Job("d2").State));
        var score = town.Live.Ledger.Jobs.Scoreboard.History.Total;
        Assert.Equal((1, 0), (score.Left.Served, score.Left.Lost));
    }

    [Fact]
    public void A_report_that_can_mean_nothing_is_ignored_with_a_reason()
    {
        using var town = new MapTown();
        town.Send(Rider("r", 0), Driver("d", 0), Rider("waits", 50), Rider("gone", 50), Abandon("gone"), Tick());
        Event[] reports = [PickedUp("unknown"), PickedUp("waits"), DroppedOff("gone"), Accept("d", "other-1")];

        Assert.All(reports, report => Assert.True(town.Send(report) is { Ignored: true, Reason.Length: > 0 }));
    }

    [Theory]
    [InlineData(Mode.Model, 7)]
    [InlineData(Mode.Model, 0)]
    [InlineData(Mode.Baseline, 25)]
    public void The_last_van_is_kept_for_a_known_need_where_another_car_will_do(Mode mode, int minutesAhead)
    {
        using var town = new MapTown();
        town.SetMode(mode);
        var booking = Rider("wheelchair", 1.5, fare: 5).With(arrival => arrival.Needs.Add("ramp"));
        var van = Driver("van", 0).With(arrival => arrival.Offers.Add("ramp"));

        town.Send(
            booking.ReadyAt(town.Now.AddMinutes(minutesAhead)),
            van,
            Driver("plain", 0.4),
            Rider("r", 0, fare: 30)
        );
        town.RunFor(60 * (minutesAhead + 1));

        Assert.Equal(["r plain", "wheelchair van"], town.Pairs);
    }

    [Fact]
    public void A_booking_can_be_assigned_only_from_the_time_that_its_refusal_gives()
    {
        using var town = new MapTown();
        town.SetMode(Mode.Manual);
        town.Send(Rider("r", 0).ReadyAt(town.Now.AddDays(13)), Driver("d", 0).Living(2e6));

        Assert.EndsWith("from 2020-01-14T07:30:00Z.", town.Send(Assign("r", "d")).Reason, StringComparison.Ordinal);
        town.Pass((13 * 86_400) - 1800);
        Assert.Equal(JobState.Matched, town.Send(Assign("r", "d")).State);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(1, true)]
    [InlineData(6, false)]
    public void No_rider_is_held_in_a_quiet_market(int pairs, bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };

        town.Send(
            Enumerable
                .Range(0, pairs)
                .SelectMany(index => new[] { Rider($"r{index}", 0, fare: 0), Driver($"d{index}", 2) })
        );
        town.RunFor(60);

        Assert.Equal(pairs, town.Matches.Count);
    }

    [Theory]
    [InlineData(1e9, 0)]
    [InlineData(0, 0)]
    [InlineData(1e9, 3)]
    public void One_wrong_fare_moves_neither_the_estimates_nor_the_score(double fare, int rightFares)
    {
        using var town = new MapTown();
        town.Send(Enumerable.Range(0, rightFares).Select(index => Rider($"right{index}", 100)).Append(Tick()));
        town.Send(Rider("typo", 50, fare), Driver("d1", 50));
        town.Send(Rider("unpriced", 0).With(arrival => arrival.Trip.ClearValue()), Driver("d2", 0));
        town.RunFor(60);

        var score = town.Live.Ledger.Jobs.Scoreboard.History.Total;
        Assert.InRange(town.Matches.Single(match => match.LeftJobId == "unpriced").Value, 9, 15);
        Assert.InRange(score.NetValue, 5, 30);
        Assert.Equal(fare > 0 ? 1 : 0, score.CappedValues);
    }

    [Fact]
    public void A_crowd_of_drivers_who_are_not_ready_does_not_hide_an_idle_one()
    {
        using var town = new MapTown();
        town.Send(Enumerable.Range(0, 6).Select(index => Driver($"late{index}", 0).ReadyAt(town.Now.AddMinutes(9))));
        town.Send(Rider("elsewhere", 50));
        town.Pass(2);
        town.Send(Enumerable.Range(0, 30).Select(index => Driver($"idle{index}", 0)));

        town.Send(Rider("r", 0));
        town.Pass(2);

        Assert.StartsWith("idle", Assert.Single(town.Matches).RightJobId, StringComparison.Ordinal);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_live_match_outlasts_the_window_of_endings(bool failsOver)
    {
        using var town = new MapTown();
        town.Send(Rider("r", 0), Driver("d", 4.6), Tick());
        foreach (var ids in Enumerable.Range(0, 100_100).Chunk(10_000))
        {
            town.Send(ids.Select(id => Abandon($"gone{id}")));
            town.Pass(50);
        }

        if (failsOver)
        {
            town.FailOver();
        }

        Assert.Null(town.Live.Ledger.Jobs.Find("gone0"));
        Assert.True(town.Send(Driver("d", 0)).Repeat);
        Assert.Equal(JobState.Waiting, town.Send(Decline("d")).State);
        Assert.Equal(JobState.Waiting, town.Job("r").State);
    }

    private static MapTown WithOffers(bool failsOver) =>
        new(Settings with { OfferSeconds = 15 }) { FailsOverAfterEachRequest = failsOver };
}
