using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Fleet.Travel;
using MatchEngine.Models;
using MatchEngine.Roads;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using Mode = MatchEngine.V1.Mode;

namespace MatchEngine.UnitTests.Server;

/// <summary>
/// A driver is advised to drive 3 km south, which takes six minutes and costs 0.1 for each. A theory runs once on one
/// owner, and once with a failover after each request.
/// </summary>
public class AdviceTests
{
    private const double KmInHalfMinute = 0.25;

    private static readonly MapSettings Advising = Settings with { Reposition = true, LossCost = 0 };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_drive_to_the_destination_is_counted_once_and_told_in_the_story(bool failsOver)
    {
        using var town = Advised(failsOver);
        Drive(town, halfMinutes: 4);
        var onTheWay = town.Job("d").Advice;
        Drive(town, halfMinutes: 8);
        Stand(town, seconds: 4);

        Assert.Equal((AdviceState.Following, 120), (onTheWay.State, onTheWay.DrivingTime.Seconds));
        Assert.Equal(
            [StepKind.Arrived, StepKind.Advised, StepKind.Reached],
            town.Job("d").Story.Select(step => step.Kind)
        );
        Assert.Equal(AdviceState.Reached, town.Job("d").Advice.State);
        AssertCounted(town, given: 1, followed: 1, seconds: 360);
        Assert.Equal(-0.6, Total(town).NetValue, 1e-6);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_driver_who_stays_or_goes_the_other_way_costs_nothing(bool failsOver)
    {
        using var town = Advised(failsOver, Driver("away", 3));
        for (var step = 1; step <= 8; step++)
        {
            town.Pass(30);
            town.Send(Fix("d", 3 + (step % 2 * 0.03)), Fix("away", 3 + (step * KmInHalfMinute)));
        }

        Assert.All(["d", "away"], id => Assert.Equal(AdviceState.Ignored, town.Job(id).Advice.State));
        AssertCounted(town, given: 2, followed: 0, seconds: 0);
    }

    [Fact]
    public void A_driver_who_gets_a_run_has_given_its_advice_up()
    {
        using var town = Advised(failsOver: true);
        Drive(town, halfMinutes: 2);
        town.Send(RunEvents.NewRun("d", RunEvents.Dropoff("hailed", 0)));
        Drive(town, halfMinutes: 2);

        Assert.Equal(AdviceState.Dropped, town.Job("d").Advice.State);
        AssertCounted(town, given: 1, followed: 1, seconds: 60);
    }

    [Fact]
    public void A_detour_that_the_engine_does_not_know_of_counts_once_the_driver_closes_in()
    {
        using var town = Advised(failsOver: false);
        Drive(town, halfMinutes: 2, direction: -1);
        Drive(town, halfMinutes: 6);

        // Its first 150 s gained 30 s, and count as four times that.
        AssertCounted(town, given: 1, followed: 1, seconds: 120 + 90);
    }

    [Fact]
    public void On_roads_a_driver_who_heads_away_for_a_bridge_is_following()
    {
        // One bridge lies in the middle, and the driver and the demand face each other at the town's rim.
        var streets = new GeneratedStreets(new Place(40, -74), 41, 21) { Bridges = 1 };
        var roads = TestRoads.Of(streets);
        var travel = new RoadTravel(roads.Network);
        using var town = Open(failsOver: false, roads);
        var (demand, driver) = (Demand(-0.9), Driver("d", 0.9));
        demand[0].Arrival.Location.Longitude = driver.Arrival.Location.Longitude = -74.025;
        town.Send([.. demand, driver, Tick()]);
        var destination = ToPlace(AdviceOf(town).Single().Destination);
        var drive = travel.StartDrive(ToPlace(driver.Arrival.Location), destination, 0);
        List<AdviceState> states = [];
        var furthestKm = 0.0;
        for (var time = 30_000_000L; time < drive.EndMicroseconds + 30_000_000; time += 30_000_000)
        {
            var place = drive.PlaceAt(time);
            town.Pass(30);
            town.Send(
                new Event
                {
                    JobId = "d",
                    Move = new Move { Location = MapMessages.ToMessage(place) },
                }
            );
            states.Add(town.Job("d").Advice.State);
            furthestKm = Math.Max(furthestKm, place.KmTo(destination));
        }

        Assert.True(furthestKm > drive.From.KmTo(destination) + 0.2);
        Assert.Equal([AdviceState.Following, AdviceState.Reached], states.Distinct());
        Assert.Equal(drive.EndMicroseconds / 1e6, Total(town).Advice.DrivenSeconds, tolerance: 30);
    }

    [Theory]
    [InlineData(false, "goes silent", 0)]
    [InlineData(true, "goes silent", 0)]
    [InlineData(false, "stops", 0)]
    [InlineData(false, "becomes busy", 0)]
    [InlineData(false, "is replaced", 0)]
    [InlineData(true, "is replaced", 0)]
    [InlineData(false, "is matched", 20)]
    [InlineData(true, "is matched", 20)]
    public void A_drive_counts_until_the_driver(bool failsOver, string ending, int secondsAfterLastFix)
    {
        using var town = Advised(failsOver);
        Drive(town, halfMinutes: 2);
        town.Pass(20);
        town.Send(
            ending switch
            {
                "becomes busy" => [Driver("again", 9).Of("bob").ReadyAt(town.Now.AddMinutes(20))],
                "is replaced" => [Driver("xl", 2.4).Of("bob").With(arrival => arrival.Offers.Add("xl"))],
                "is matched" => [Rider("r", 2), Assign("r", "d")],
                _ => [Tick()],
            }
        );
        if (ending == "stops")
        {
            Stand(town, seconds: 180);
        }
        else
        {
            town.Pass(180);
        }

        var advice = town.Job("d").Advice;
        var state = ending is "is matched" or "is replaced" ? AdviceState.Following : AdviceState.Dropped;
        Assert.Equal((state, 60 + secondsAfterLastFix), (advice.State, advice.DrivingTime.Seconds));
        AssertCounted(town, given: 1, followed: 1, 60 + secondsAfterLastFix);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_drive_that_goes_on_after_a_decline_counts_no_second_twice(bool failsOver)
    {
        using var town = Advised(failsOver);
        Drive(town, halfMinutes: 2);
        town.Pass(20);
        town.Send(Rider("r", 2), Assign("r", "d"), Abandon("r"), Decline("d"));
        town.Pass(10);
        town.Send(Fix("d", 2.25));
        Drive(town, halfMinutes: 1);

        AssertCounted(town, given: 1, followed: 1, seconds: 120);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_person_gets_its_second_advice_after_five_minutes_and_both_drives_count(bool failsOver)
    {
        using var town = Advised(failsOver);
        Drive(town, halfMinutes: 2);
        town.Send(Abandon("d"));
        town.Send(Driver("d2", 2.5).Of("bob"));
        town.RunFor(298 - 60);
        var early = AdviceOf(town).Count;
        town.RunFor(62);
        town.Send(Fix("d2", 2.5));
        Drive(town, halfMinutes: 1, jobId: "d2");

        Assert.Equal(1, early);
        Assert.Equal(["d", "d2"], AdviceOf(town).Select(advice => advice.JobId));
        var second = (town.Now - AdviceOf(town)[1].Time.ToDateTimeOffset()).TotalSeconds;
        AssertCounted(town, given: 2, followed: 2, seconds: 60 + second);
    }

    [Fact]
    public void A_late_fix_from_the_ride_before_does_not_end_the_advice()
    {
        using var town = Open(failsOver: false);
        var ready = town.Now.AddSeconds(58);
        town.Send([.. Demand(0), Driver("d", 3).ReadyAt(ready), Tick()]);
        town.RunFor(362);
        town.Send(Fix("d", 3).At(ready.AddSeconds(-1)));
        Assert.Equal(AdviceState.Given, town.Job("d").Advice.State);

        Drive(town, halfMinutes: 2);

        AssertCounted(town, given: 1, followed: 1, seconds: 62);
    }

    [Fact]
    public void A_follower_counts_once_in_the_share_followed_through_declines_and_a_failover()
    {
        using var town = Advised(failsOver: false);
        Drive(town, halfMinutes: 2);
        var share = ShareFollowed();
        Assert.Equal(2 / 3.0, share, 0.01);

        town.Send(Rider("first", 2), Assign("first", "d"), Abandon("first"), Decline("d"));
        Assert.Equal(share, ShareFollowed(), 0.01);

        town.Send(Rider("second", 2), Assign("second", "d"));
        town.FailOver();
        Assert.Equal(share, ShareFollowed(), 0.01);

        double ShareFollowed() => ((RunningMapModel)town.Live.Running).Dispatcher!.Counts.Advised.ShareFollowed;
    }

    [Fact]
    public void Fixes_each_second_reach_the_journal_twice_a_minute()
    {
        using var town = Advised(failsOver: false);
        var entries = 0;
        for (var second = 1; second <= 120; second++)
        {
            town.Pass(1);
            var before = town.JournalBytes;
            town.Send(Fix("d", 3 - (second * KmInHalfMinute / 30)));
            entries += town.JournalBytes > before ? 1 : 0;
        }

        // A job's first fix is journalled too, and its second has the fixes stored.
        Assert.Equal(2 + 4, entries);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_trial_charges_the_model_for_a_drive_that_runs_on_into_a_baseline_block(bool failsOver)
    {
        using var town = Open(failsOver);
        town.Send(Tick());
        var plan = new StartTrialRequest
        {
            Block = new Duration { Seconds = 240 },
            WarmUp = new Duration(),
            Seed = SeedThatStartsWithModel,
        };
        town.StartTrial(plan);
        town.Send([.. Demand(0), Driver("d", 3), Tick()]);
        town.Pass(60);
        Drive(town, halfMinutes: 7);
        town.Send(Driver("late", 5));
        town.Pass(20);
        town.Send(Rider("r", 0.5), Assign("r", "d"));
        town.Pass(192);

        var trial = town.Trial()!;
        var seconds = (MapTown.Start.AddSeconds(290) - AdviceOf(town)[0].Time.ToDateTimeOffset()).TotalSeconds;
        Assert.Equal(
            (1, 1, 1, 1),
            (trial.AdviceGiven, trial.AdviceFollowed, trial.ModelRequests, trial.ControlRequests)
        );
        Assert.Equal((seconds, 0), (trial.AdvisedDrivingSeconds.Model, trial.AdvisedDrivingSeconds.Control));
        Assert.Equal(-0.1 * seconds / 60, trial.NetValue.Model, 1e-6);
        Assert.Equal(town.Matches.Single().Value, trial.NetValue.Control, 1e-6);
    }

    [Theory]
    [InlineData(Mode.Baseline)]
    [InlineData(Mode.Manual)]
    public void Only_the_mode_model_advises(Mode mode)
    {
        using var town = Open(failsOver: false);
        town.SetMode(mode);
        town.Send([.. Demand(0), Driver("d", 3)]);
        town.RunFor(130);
        var before = AdviceOf(town).Count;
        town.SetMode(Mode.Model);

        Assert.Equal((0, 1), (before, AdviceOf(town).Count));
    }

    [Fact]
    public void A_repeated_request_of_fixes_gets_the_same_advice_from_a_new_owner()
    {
        using var town = Open(failsOver: false);
        town.Send([.. Demand(0), Driver("d", 3)]);
        var request = Request(Fix("d", 3).At(town.Now.AddSeconds(3))).WithId("fixes");
        var first = town.Decide(request);
        town.FailOver();

        Assert.Equal(AdviceOf(town), first.Repositions);
        Assert.Single(first.Repositions);
        Assert.Equal(first, town.Decide(request));
    }

    [Fact]
    public void On_the_live_clock_a_market_of_idle_drivers_wakes_once_a_minute_and_writes_only_its_advice()
    {
        using var town = Open(failsOver: false);
        var start = town.Wall.GetUtcNow();
        town.Send(Demand(0).Append(Driver("d", 3)).Select(message => message.At(start)));
        var wakes = 0;
        var writes = 0;
        while (town.Wall.GetUtcNow() < start.AddSeconds(930))
        {
            var before = town.JournalBytes;
            town.Wall.Advance(town.Live.TimeUntilTick()!.Value + TimeSpan.FromMilliseconds(1));
            town.Live.Tick();
            town.Commit();
            wakes++;
            writes += town.JournalBytes > before ? 1 : 0;
        }

        Assert.Equal([0, 900], AdviceOf(town).Select(advice => (advice.Time.ToDateTimeOffset() - start).TotalSeconds));
        Assert.Equal((17, 2), (wakes, writes));
    }

    private static MapTown Open(bool failsOver, MarketRoads? roads = null) =>
        new(ModelFile.Decode(TestModels.Advising(Town(settings: Advising)), "test.onnx"), roads)
        {
            FailsOverAfterEachRequest = failsOver,
        };

    private static MapTown Advised(bool failsOver, params Event[] others)
    {
        var town = Open(failsOver);
        town.Send([.. Demand(0), Driver("d", 3).Of("bob"), .. others, Tick()]);
        town.Pass(0.000001);
        return town;
    }

    /// <summary>It drives straight toward its destination, and sends a fix every 30 s.</summary>
    private static void Drive(MapTown town, int halfMinutes, int direction = 1, string jobId = "d")
    {
        for (var step = 0; step < halfMinutes; step++)
        {
            var job = town.Job(jobId);
            var (from, to) = (job.Location, job.Advice.Destination);
            var km = ToPlace(from).KmTo(ToPlace(to));
            var share = direction * Math.Min(KmInHalfMinute / km, 1);
            var fix = Fix(jobId, 0);
            fix.Move.Location.Latitude = double.Lerp(from.Latitude, to.Latitude, share);
            fix.Move.Location.Longitude = double.Lerp(from.Longitude, to.Longitude, share);
            town.Pass(30);
            town.Send(fix);
        }
    }

    private static void Stand(MapTown town, int seconds)
    {
        town.Pass(seconds);
        town.Send(
            new Event
            {
                JobId = "d",
                Move = new Move { Location = town.Job("d").Location },
            }
        );
    }

    private static Place ToPlace(Google.Type.LatLng place) => new(place.Latitude, place.Longitude);

    private static List<Reposition> AdviceOf(MapTown town) =>
        [.. town.Updates.Select(update => update.Reposition).OfType<Reposition>()];

    private static Score Total(MapTown town) => town.Live.Ledger.Jobs.Scoreboard.History.Total;

    /// <summary>The scores must also come out of the journal as they were live.</summary>
    private static void AssertCounted(MapTown town, int given, int followed, double seconds)
    {
        var live = Total(town);
        town.FailOver();

        Assert.Equal((given, followed), (live.Advice.Given, live.Advice.Followed));
        Assert.Equal(seconds, live.Advice.DrivenSeconds, 1e-3);
        Assert.Equal(live, Total(town));
    }
}
