using Google.Protobuf.WellKnownTypes;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

public class TrialTests
{
    private const int BlockSeconds = 600;

    private int _jobs;

    [Fact]
    public void Each_block_is_an_update_and_the_report_leaves_out_its_start()
    {
        using var town = new MapTown(MapTown.Priced(0));
        Start(town, Mode.Manual);
        for (var block = 0; block < 12; block++)
        {
            // In manual mode, the old dispatcher sends a driver from twice as far.
            var isManual =
                town.Updates.FindLast(update => update.ModeChange is not null)!.ModeChange.Mode == Mode.Manual;
            Ride(town, km: 0, fare: 1000, isManual);
            town.Pass(BlockSeconds / 2);
            Ride(town, km: isManual ? 2 : 1, fare: 12, isManual);
            Assert.Equal((block / 2 * 2, 12 - block), (Report(town).BlocksCounted, Report(town).BlocksNeeded));
            Assert.Null(Report(town).NetValue?.Interval);
            town.FailOver();
            town.Pass(BlockSeconds / 2);
        }

        var trial = Report(town);
        Assert.Equal(13, town.Updates.Count(update => update.ModeChange?.Cause == ModeCause.TrialBlock));
        Assert.Equal((6, 6, 0), (trial.ModelRequests, trial.ControlRequests, trial.BlocksNeeded));
        Assert.Equal(12 - 0.8, trial.NetValue.Model, 0.001);
        Assert.Equal(0.8, trial.NetValue.Interval.Low, 0.001);
        Assert.Equal(-120, trial.PickupSeconds.Difference, 0.01);
    }

    [Theory]
    [InlineData(300, 60)]
    [InlineData(60, 5)]
    public void A_surge_or_a_lack_of_drivers_in_the_models_first_block_is_no_evidence_against_it(
        int modelsRiders,
        int modelsDrivers
    )
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(Tick());
        Start(town, Mode.Baseline);
        for (var block = 0; block < 2; block++)
        {
            var isModel = town.Live.Ledger.Jobs.Mode == MatchEngine.Core.Markets.Mode.Model;
            var (riders, drivers) = isModel ? (modelsRiders, modelsDrivers) : (60, 60);
            town.Pass(BlockSeconds / 2);
            town.Send(
                Enumerable
                    .Range(0, riders)
                    .Select(index => Rider($"r{block}-{index}", 0).Living(60))
                    .Concat(Enumerable.Range(0, drivers).Select(index => Driver($"d{block}-{index}", 0)))
            );
            town.RunFor(BlockSeconds / 2);
        }

        Assert.True(Report(town).ServedShare is { Model: < 0.25, Control: 1 });
        Assert.Equal(TrialState.Running, Report(town).State);
    }

    [Fact]
    public void A_gap_of_years_does_not_use_a_trial_up()
    {
        using var town = new MapTown(MapTown.Priced(0));
        Start(town, Mode.Baseline);
        town.Send(Rider("old", 0));
        town.Pass(4 * 365 * 86_400);

        for (var block = 0; block < 4; block++)
        {
            town.Pass(BlockSeconds / 2);
            Ride(town, km: 1, fare: 12, isAssigned: false);
            town.FailOver();
            town.Pass(BlockSeconds / 2);
        }

        Assert.Equal(TrialState.Running, Report(town).State);
        Assert.InRange(Report(town).BlocksCounted, 4, 6);
    }

    [Fact]
    public void A_true_pickup_counts_in_the_block_that_made_its_match()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(Tick());
        Start(town, Mode.Baseline);
        var isModelFirst = town.Live.Ledger.Jobs.Mode == MatchEngine.Core.Markets.Mode.Model;
        town.Pass(BlockSeconds - 10);
        town.Send(Rider("first", 0), Driver("d1", 1), Tick());
        town.Pass(300);

        town.Send(PickedUp("first"), Rider("second", 0), Driver("d2", 1), Tick());
        town.Pass(BlockSeconds);

        Assert.Equal(isModelFirst ? 180 : -180, Report(town).PickupSeconds.Difference, 0.01);
    }

    [Fact]
    public void A_decline_or_a_cancel_takes_its_match_out_of_the_score()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(Rider("cancels", 0), Driver("d1", 1), Rider("leaves", 50), Driver("d2", 51), Tick());
        town.Pass(60);

        town.Send(Abandon("cancels"), Decline("d1", leave: true), Decline("leaves", leave: true));

        var score = town.Live.Ledger.Jobs.Scoreboard.History.Total;
        Assert.Equal((2, 0, 2, 1), (score.Left.Arrivals, score.Left.Served, score.Left.Lost, score.Right.Lost));
        Assert.Equal(-2 * (3 + 0.3), score.NetValue, 0.001);
        Assert.Equal(0, score.PickupSeconds, 0.001);
    }

    [Fact]
    public void A_drivers_cancel_loses_the_request_until_a_decline_has_it_wait_again()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(Rider("r", 0), Driver("d", 1), Tick());
        town.Pass(10);
        var history = town.Live.Ledger.Jobs.Scoreboard.History;

        town.Send(Abandon("d"));
        Assert.Equal((0, 1), (history.Total.Left.Served, history.Total.Left.Lost));

        town.Send(Decline("r"));
        Assert.Equal((0, 0, 1), (history.Total.Left.Served, history.Total.Left.Lost, history.Total.Right.Lost));
        Assert.Equal(0, history.Total.NetValue, 0.001);
    }

    [Fact]
    public void A_model_that_serves_nobody_ends_its_trial_after_one_pair_of_blocks()
    {
        using var town = ModeTests.Holding("map");
        Start(town, Mode.Baseline);
        for (var second = 0; second < 3 * BlockSeconds; second += 4)
        {
            town.Send(Rider($"r{second}", 0).Living(30), Driver($"d{second}", 0).Living(30));
            town.Pass(4);
        }

        town.FailOver();
        var trial = Report(town);
        var change = town.Updates.FindLast(update => update.ModeChange is not null)!.ModeChange;
        Assert.Equal((TrialState.FellBack, Mode.Baseline, 2), (trial.State, trial.Mode, trial.BlocksCounted));
        Assert.Equal((ModeCause.Fallback, trial.EndTime), (change.Cause, change.Time));
    }

    [Fact]
    public void A_repeated_start_is_the_same_trial_and_a_stop_or_a_mode_ends_it()
    {
        using var town = new MapTown();
        town.SetMode(Mode.Manual);
        town.Send(Tick());
        var first = Start(town, Mode.Baseline);
        town.Pass(100 * BlockSeconds);

        Assert.Equal(first.StartTime, Start(town, Mode.Baseline).StartTime);
        Assert.Equal("TRIAL_RUNNING", Assert.Throws<RefusalException>(() => Start(town, Mode.Manual)).Reason);
        ModeRequests.StopTrial(town.Live);
        Assert.Equal(Mode.Manual, Report(town).Mode);

        Start(town, Mode.Manual);
        town.SetMode(Mode.Baseline);
        town.Pass(10 * BlockSeconds);
        Assert.Equal((TrialState.Stopped, Mode.Baseline), (Report(town).State, Report(town).Mode));
    }

    [Fact]
    public void A_report_keeps_the_latest_changes_and_counts_the_rest_until_the_next_trial()
    {
        using var town = new MapTown(MapTown.Priced(0));
        Start(town, Mode.Baseline);
        for (var second = 1; second <= 1003; second++)
        {
            town.Pass(1);
            town.Live.Models.PublishSettings(Town(settings: Settings with { LossCost = 10 + second }));
        }

        town.Commit();
        town.FailOver();
        var trial = Report(town);
        Assert.Equal((1000, 3), (trial.Changes.Count, trial.EarlierChanges));
        Assert.Equal(MapTown.Start.AddSeconds(4), trial.Changes[0].Time.ToDateTimeOffset());

        town.SetMode(Mode.Model);
        Assert.Empty(Start(town, Mode.Baseline).Changes);
        town.FailOver();
        Assert.Equal((0, 0), (Report(town).Changes.Count, Report(town).EarlierChanges));
    }

    [Theory]
    [InlineData("""{"control": "MODE_MODEL"}""", "control must be")]
    [InlineData("""{"block": "0s"}""", "must divide 12 hours")]
    [InlineData("""{"block": "25200s"}""", "must divide 12 hours")]
    [InlineData("""{"block": "-60s"}""", "block must be whole seconds")]
    [InlineData("""{"block": "60s", "warmUp": "60s"}""", "shorter than the block")]
    public void Bad_settings_are_refused(string json, string cause)
    {
        using var town = new MapTown();

        var refusal = Assert.Throws<RefusalException>(() => town.StartTrial(StartTrialRequest.Parser.ParseJson(json)));

        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
        Assert.Null(town.Trial());
    }

    private static Trial Start(MapTown town, Mode control) =>
        town.StartTrial(
            new StartTrialRequest
            {
                Control = control,
                Block = new Duration { Seconds = BlockSeconds },
            }
        );

    private static Trial Report(MapTown town) => town.Trial()!;

    private void Ride(MapTown town, double km, double fare, bool isAssigned)
    {
        _jobs++;
        town.Send(
            Rider($"r{_jobs}", 0, fare),
            Driver($"d{_jobs}", km),
            isAssigned ? Assign($"r{_jobs}", $"d{_jobs}") : Tick()
        );
    }
}
