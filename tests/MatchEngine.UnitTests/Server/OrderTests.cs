using Google.Protobuf.WellKnownTypes;
using MatchEngine.Client;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.RunEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>The life of an order. Each request is followed by a recovery, so all of it is stored too.</summary>
public sealed class OrderTests : IDisposable
{
    private readonly MapTown _town = new(Delivery) { FailsOverAfterEachRequest = true };

    public OrderTests() => _town.SetMode(Mode.Manual);

    public void Dispose() => _town.Dispose();

    [Fact]
    public void The_orders_of_one_customer_neither_merge_nor_replace_each_other()
    {
        _town.Send(Rider("o1", 0).Of("ann"), Driver("c1", 0).Of("cy"), Assign("o1", "c1"));
        _town.Send(Rider("same", 0).Of("ann"), Rider("again", 0).Of("ann"), Rider("other", 5).Of("ann"));
        _town.Send(Abandon("c1"), Rider("after", 0).Of("ann"), Decline("o1"));

        Assert.All(["o1", "same", "again", "other", "after"], id =>
            Assert.Equal((id, JobState.Waiting), (_town.Job(id).JobId, _town.Job(id).State))
        );
    }

    [Fact]
    public void A_courier_who_has_declined_a_customer_is_not_given_that_customers_other_order()
    {
        _town.Send(Rider("o1", 0).Of("ann"), Driver("c1", 0).Of("cy"), Assign("o1", "c1"), Decline("c1"));
        _town.Send(Rider("o2", 0).Of("ann"), Rider("o3", 1).Of("bea"));
        _town.SetMode(Mode.Baseline);

        Assert.Equal("o3", _town.Job("c1").Match.LeftJobId);
    }

    [Fact]
    public void An_order_expires_two_hours_after_it_is_ready()
    {
        _town.Send(Rider("o1", 0).ReadyAt(_town.Now.AddMinutes(20)));
        _town.Pass((140 * 60) - 1);
        var before = _town.Job("o1").State;
        _town.Pass(1);

        Assert.Equal((JobState.Waiting, JobState.Expired), (before, _town.Job("o1").State));
    }

    [Fact]
    public void An_order_moves_to_a_far_restaurant_at_once()
    {
        _town.Send(Rider("o1", 0), Fix("o1", 8));

        Assert.Equal(Km(8), _town.Job("o1").Location);
    }

    [Fact]
    public void Each_change_of_an_orders_restaurant_is_stored()
    {
        _town.Send(Rider("o1", 0), Fix("o1", 8));
        _town.Send(Fix("o1", 2));

        Assert.Equal(Km(2), _town.Job("o1").Location);
    }

    [Fact]
    public void A_match_can_be_read_though_a_stop_of_its_run_is_ready_only_at_the_end_of_time()
    {
        var never = StopsOf("never");
        never[0].ReadyTime = DateTimeOffset.MaxValue.ToTimestamp();
        _town.Send(Driver("c1", 0).WithRun([Dropoff("x", 0), .. never]), Rider("o1", 0), Assign("o1", "c1"));

        Assert.Equal(9999, _town.Job("o1").Match.Stops[^1].Time.ToDateTimeOffset().Year);
    }

    [Theory]
    [InlineData(47, JobState.Waiting)]
    [InlineData(48, JobState.Matched)]
    public void A_match_is_live_until_15_minutes_after_the_food_and_the_service(int minutes, JobState afterDecline)
    {
        _town.Send(Rider("o1", 0).ReadyAt(_town.Now.AddMinutes(30)), Driver("c1", 0), Assign("o1", "c1"));
        _town.Pass(minutes * 60);

        Assert.Equal(afterDecline, _town.Send(Decline("o1")).State);
    }

    [Fact]
    public void A_later_order_that_delays_a_pickup_keeps_its_match_live()
    {
        _town.Send(Rider("o1", 0), Driver("c1", 0).Of("cy"), Assign("o1", "c1"));
        _town.Send(
            Driver("c2", 0).Of("cy").WithRun([Dropoff("far", 15), .. StopsOf("o1")]),
            Rider("o2", 0),
            Assign("o2", "c2")
        );
        var pickup = _town.Matches[^1].Stops.First(stop => stop.JobId == "o1").Time.ToDateTimeOffset();
        _town.Pass(70 * 60);

        Assert.InRange((pickup - MapTown.Start).TotalMinutes, 60, 70);
        Assert.Equal(JobState.Waiting, _town.Send(Decline("o1")).State);
    }

    [Fact]
    public void A_run_that_says_that_the_food_is_late_keeps_its_match_live()
    {
        var stops = StopsOf("o1");
        stops[0].ReadyTime = _town.Now.AddMinutes(40).ToTimestamp();
        _town.Send(Rider("o1", 0), Driver("c1", 0), Assign("o1", "c1"), Driver("c2", 0).WithRun(StopsOf("o1")));
        _town.Send(NewRun("c2", stops));
        _town.Pass(50 * 60);

        Assert.Equal(JobState.Waiting, _town.Send(Decline("o1")).State);
    }

    [Fact]
    public void A_match_stays_open_for_a_dropoff_that_is_planned_long_after_its_pickup()
    {
        var order = Rider("o1", 0).With(arrival => arrival.Trip.Destination = Km(30));
        _town.Send(order, Driver("c1", 0), Assign("o1", "c1"), PickedUp("o1"));
        _town.Pass(70 * 60);

        Assert.Equal(1, _town.Live.Ledger.Jobs.LiveMatchCount);
    }

    [Theory]
    [InlineData("load", "The load of 4 is over the driver's capacity of 3.")]
    [InlineData("shift", "The pickup could start only after the end of the driver's shift.")]
    [InlineData("run", "The driver's run is full: it has 31 stops, and the limit is 32.")]
    public void An_assign_that_fits_nowhere_is_told_why(string limit, string reason)
    {
        var order = Rider("o1", 5).With(arrival => arrival.Load = limit == "load" ? 4 : 1);
        var courier = Driver("c1", 0)
            .WithRun(Enumerable.Range(0, limit == "run" ? 31 : 1).Select(index => Dropoff($"x{index}", 0)));
        courier.Arrival.ShiftEnd = _town.Now.AddMinutes(limit == "shift" ? 12 : 300).ToTimestamp();

        var outcome = _town.Send(order, courier, Assign("o1", "c1"));

        Assert.Equal((true, reason), (outcome.Ignored, outcome.Reason));
    }

    [Fact]
    public void A_move_of_the_run_or_the_shift_is_stored_though_it_comes_among_fixes()
    {
        var move = Fix("c1", 0.2);
        move.Move.Run = new Run { Stops = { Dropoff("x", 1) } };
        var shift = Fix("c1", 0.3);
        shift.Move.ShiftEnd = _town.Now.AddHours(1).ToTimestamp();
        foreach (var message in new[] { Driver("c1", 0), Fix("c1", 0.1), move, shift })
        {
            _town.Send(message);
        }

        Assert.Equal(("-x", shift.Move.ShiftEnd), (_town.Job("c1").Run.Text(), _town.Job("c1").ShiftEnd));
    }

    [Theory]
    [InlineData(false, JobState.Matched)]
    [InlineData(true, JobState.Waiting)]
    public void A_courier_goes_stale_after_a_stop_only_if_it_has_sent_fixes(bool hasSentFix, JobState ofOrder)
    {
        _town.Send(Driver("c1", 0), hasSentFix ? Fix("c1", 0) : Tick());
        _town.Send(DeliveryEvents.NewRun("c1", Km(0.1), [], _town.Now.AddMinutes(3)));
        _town.Pass(600);
        _town.Send(Rider("o1", 0));
        _town.SetMode(Mode.Baseline);

        Assert.Equal(ofOrder, _town.Job("o1").State);
    }

    [Fact]
    public void The_client_takes_a_courier_from_a_match_to_its_next_job()
    {
        var first = DeliveryEvents.Order("o1", Km(0), Km(3), 9, _town.Now.AddMinutes(5), _town.Now.AddHours(1));
        var second = DeliveryEvents.Order("o2", Km(0), Km(2));
        first.Arrival.Load = 2;
        var shiftEnd = _town.Now.AddHours(4);
        _town.Send(first, second, DeliveryEvents.Courier("c1", "cy", Km(1), shiftEnd: shiftEnd), Assign("o1", "c1"));
        var run = DeliveryEvents.RunAfter(_town.Matches[^1], DeliveryEvents.StopsOf(first));
        _town.Send(DeliveryEvents.Courier("c2", "cy", Km(1), run, shiftEnd), Assign("o2", "c2"));
        run = DeliveryEvents.RunAfter(_town.Matches[^1], [.. run, .. DeliveryEvents.StopsOf(second)]);
        _town.Send(DeliveryEvents.Courier("c3", "cy", Km(1), run, shiftEnd));

        var job = _town.Job("c3");
        Assert.Equal("+o1 +o2 -o2 -o1", job.Run.Text());
        Assert.Equal([2, 1, 1, 2], job.Run.Stops.Select(stop => stop.Load));
        Assert.Equal(
            (first.Arrival.ReadyTime, first.Arrival.Deadline),
            (job.Run.Stops[0].ReadyTime, job.Run.Stops[3].Deadline)
        );
        Assert.Equal(
            (2, first.Arrival.Deadline, shiftEnd),
            (_town.Job("o1").Load, _town.Job("o1").Deadline, job.ShiftEnd.ToDateTimeOffset())
        );
    }
}
