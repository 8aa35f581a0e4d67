using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Scores;
using MatchEngine.Core.State;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.Meals;
using Delays = MatchEngine.Core.Jobs.Delays;
using MatchedPair = MatchEngine.Core.Jobs.MatchedPair;

namespace MatchEngine.UnitTests.Server;

/// <summary>Each market fails over after every request, so what the scores need must be stored.</summary>
public sealed class OrderScoreTests : IDisposable
{
    private const int BlockSeconds = 1800;

    private readonly MapTown _town = new(Meals.Settings) { FailsOverAfterEachRequest = true };

    public OrderScoreTests() => _town.SetMode(Mode.Manual);

    private Score Total => _town.Live.Ledger.Jobs.Scoreboard.History.Total;

    public void Dispose() => _town.Dispose();

    [Fact]
    public void A_bundle_counts_by_its_plans_and_the_order_that_it_makes_late_is_late()
    {
        SendBundle();

        AssertScore(served: 2, doorMinutes: 5 + 10, late: 1, drivingMinutes: 8);
        Assert.Equal((1, 0), (Total.Delivery.WithDeadline, Total.PickupErrors.Count));
    }

    [Theory]
    [InlineData(9, 0)]
    [InlineData(10, 1)]
    [InlineData(14, 1)]
    public void A_reported_dropoff_takes_the_place_of_the_plan_and_of_its_delay(int minute, int late)
    {
        SendBundle();
        _town.Pass(6 * 60);
        _town.Send(PickedUp("far"), DroppedOff("near"));
        AssertScore(served: 2, doorMinutes: 6 + 10, late: 1, drivingMinutes: 8);

        _town.Pass((minute - 6) * 60);
        _town.Send(DroppedOff("far"));

        AssertScore(served: 2, doorMinutes: 6 + minute, late, drivingMinutes: 8);
        Assert.Equal(2, Total.Delivery.DropoffErrors.Count);
        Assert.Equal(60 * (1 + minute - 10), Total.Delivery.DropoffErrors.LateSeconds, 0.1);
    }

    [Fact]
    public void A_declined_match_takes_back_the_delay_that_it_had_caused()
    {
        SendBundle();

        _town.Send(Decline("c-2"));

        AssertScore(served: 1, doorMinutes: 9, late: 0, drivingMinutes: 8);
    }

    [Fact]
    public void A_cancelled_order_is_lost_and_its_delays_go_with_it()
    {
        SendBundle();

        _town.Send(Abandon("far"));

        AssertScore(served: 1, doorMinutes: 5, late: 0, drivingMinutes: 0, lost: 1);
    }

    [Fact]
    public void Click_to_door_counts_from_the_arrival_and_the_cost_from_when_the_order_is_ready()
    {
        _town.Send(Meal("meal", doorKm: 3, ready: _town.Now.AddMinutes(20)));
        _town.Pass(5 * 60);

        _town.Send(Courier("c", km: 1), Assign("meal", "c"));

        Assert.Equal(27 * 60, Total.MeanClickToDoorSeconds()!.Value, 0.1);
        Assert.Equal(10 - (0.3 * 7) - (0.1 * 8), Total.NetValue, 1e-3);
    }

    [Fact]
    public void An_order_that_is_cancelled_before_it_is_ready_is_lost()
    {
        _town.Send(Meal("meal", doorKm: 3, ready: _town.Now.AddMinutes(20)));

        _town.Send(Abandon("meal"));

        Assert.Equal((1, -30), (Total.Left.Lost, Total.NetValue));
    }

    [Fact]
    public void A_dropoff_that_is_reported_a_day_late_counts_as_four_hours()
    {
        _town.Send(Meal("meal", doorKm: 3), Courier("c", km: 1), Assign("meal", "c"));
        _town.Pass(24 * 3600);

        _town.Send(DroppedOff("meal"));

        AssertScore(served: 1, doorMinutes: 240, late: 0, drivingMinutes: 8);
        Assert.Equal(1, Total.CappedValues);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_trial_credits_a_dispatcher_that_bundles_with_its_driving_and_charges_it_the_delay_once(bool reports)
    {
        StartTrial();
        for (var block = 0; block < 2; block++)
        {
            _town.Pass(BlockSeconds / 2);
            var far = Meal($"far{block}", doorKm: 3, deadline: _town.Now.AddMinutes(9.5));
            var near = Meal($"near{block}", doorKm: 1);
            _town.Send(
                block == 0 ? [far, near, Courier("a", km: 1), Courier("b", km: 1), Tick()] : Bundle("c", far, near)
            );
            var start = _town.Now;
            _town.Pass(BlockSeconds / 2);
            if (reports)
            {
                _town.Send(
                    DroppedOff(near.JobId).At(start.AddMinutes(5)),
                    DroppedOff(far.JobId).At(start.AddMinutes(9 + block))
                );
            }
        }

        var trial = _town.Trial()!;
        Assert.Null(trial.PickupSeconds);
        AssertArms(trial.Delivery.ClickToDoorSeconds, model: 7 * 60, control: 7.5 * 60);
        AssertArms(trial.Delivery.DrivingSeconds, model: 6 * 60, control: 4 * 60);
        AssertArms(trial.Delivery.LateShare, model: 0, control: 1);
        AssertArms(trial.NetValue, model: 10 - (0.3 * 7) - (0.1 * 6), control: 10 - (0.3 * 7.5) - (0.1 * 4));
        Assert.Equal(reports ? 2 : 0, trial.Delivery.ControlReportedDropoffs);
    }

    [Fact]
    public void An_order_that_one_arm_leaves_waiting_counts_in_that_arm_whoever_ends_its_wait()
    {
        StartTrial();
        _town.Pass(BlockSeconds / 2);
        _town.Send(Meal("left", doorKm: 3), Meal("cancelled", doorKm: 3));
        _town.Pass(BlockSeconds);
        _town.Send(Abandon("cancelled"), Courier("a", km: 1), Assign("left", "a"));
        _town.Send(Meal("own", doorKm: 3), Courier("b", km: 1), Assign("own", "b"));
        _town.Pass(BlockSeconds / 2);

        var delivery = _town.Trial()!.Delivery;
        AssertArms(delivery.ClickToDoorSeconds, model: BlockSeconds + (9 * 60), control: 9 * 60);
        AssertArms(delivery.LostShare, model: 0.5, control: 0);
    }

    /// <summary>The replay's world drives the couriers by its own code, so it is a twin of the scores.</summary>
    [Fact]
    public void The_scores_of_a_scarce_service_are_those_of_its_replay()
    {
        var scenario = new GeneratedService(seed: 3, ordersPerDay: 1500) { Supply = 0.8, DeadlineMinutes = 35 }
            .DrawStretch(hours: 2)
            .ForSearch();
        MarketState jobs = null!;

        var truth = DeliveryReplay
            .Run(scenario, state =>
            {
                jobs = state;
                return new MapDispatcher(state, prices: null);
            })
            .Total;

        var score = jobs.Scoreboard.History.Total;
        var delayed = jobs.CopyEndings().OfType<MatchedPair>().Count(order => order.Delays != Delays.None);
        Assert.InRange(delayed, 10, truth.Orders);
        Assert.Equal((truth.Orders, 0, truth.Late), (score.Left.Served, truth.Lost, score.Delivery.Late));
        Assert.Equal(truth.ClickToDoorMinutes, score.MeanClickToDoorSeconds()!.Value / 60, 1e-3);
        Assert.Equal(1, score.DrivingSecondsPerOrder()!.Value / 60 / truth.DrivingMinutesPerOrder, 0.01);
        Assert.Equal(1, score.NetValue / truth.NetValue, 0.01);
    }

    /// <summary>The driver is expected at its last rider's door in 2 minutes, and the next is 2 from there.</summary>
    [Theory]
    [InlineData(120, 240)]
    [InlineData(300, 420)]
    [InlineData(60, 300)]
    public void A_driver_who_came_with_a_run_costs_from_its_true_dropoff(int dropoff, int pickup)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = true };
        var first = Rider("first", 0);
        town.Send(first, Courier("bob-1", km: 0), Assign("first", "bob-1"), PickedUp("first"));
        town.Pass(240);
        var before = town.Live.Ledger.Jobs.Scoreboard.History.Total.NetValue;
        var run = Client.DeliveryEvents.StopsOf(first)[1];
        town.Send(Courier("bob-2", km: 2, run), Rider("next", 4), Assign("next", "bob-2"));

        town.Pass(dropoff);
        town.Send(DroppedOff("first"));
        town.Pass(pickup - dropoff);
        town.Send(PickedUp("next"));

        var score = town.Live.Ledger.Jobs.Scoreboard.History.Total;
        Assert.Equal(12 - (0.3 * pickup / 60) - (0.1 * (pickup - dropoff) / 60), score.NetValue - before, 1e-3);
        Assert.Equal(default, score.Delivery);
    }

    private static void AssertArms(Comparison arms, double model, double control)
    {
        Assert.Equal(model, arms.Model, 0.01);
        Assert.Equal(control, arms.Control, 0.01);
    }

    private void SendBundle() =>
        _town.Send(Bundle("c", Meal("far", doorKm: 3, deadline: _town.Now.AddMinutes(9.5)), Meal("near", doorKm: 1)));

    /// <summary>Its first block is the model's, and its second the old dispatcher's.</summary>
    private void StartTrial()
    {
        _town.Send(Tick());
        _town.StartTrial(
            new StartTrialRequest
            {
                Control = Mode.Manual,
                Block = new Duration { Seconds = BlockSeconds },
                Seed = SeedThatStartsWithModel,
            }
        );
    }

    private void AssertScore(int served, double doorMinutes, int late, double drivingMinutes, int lost = 0)
    {
        Assert.Equal((served, late, lost), (Total.Left.Served, Total.Delivery.Late, Total.Left.Lost));
        Assert.Equal(doorMinutes, Total.Delivery.ClickToDoorSeconds / 60, 1e-3);
        Assert.Equal(drivingMinutes, Total.Delivery.DrivingSeconds / 60, 1e-3);
        Assert.Equal((10 * served) - (0.3 * doorMinutes) - (0.1 * drivingMinutes) - (30 * lost), Total.NetValue, 1e-3);
    }
}
