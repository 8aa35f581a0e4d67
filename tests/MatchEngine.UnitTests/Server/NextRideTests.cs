using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>
/// A driver is expected to be free in 120 s, and gets a rider who is 120 s from there. A minute costs the rider 0.3,
/// and a minute of empty driving costs 0.1.
/// </summary>
public class NextRideTests
{
    [Theory]
    [InlineData(120, 240, false)]
    [InlineData(300, 420, false)]
    [InlineData(300, 420, true)]
    [InlineData(60, 180, false)]
    [InlineData(180, 480, true)]
    public void The_rider_waits_until_the_pickup_and_the_driver_costs_from_its_true_dropoff(
        int dropoff,
        int pickup,
        bool isDropoffReportedLast
    )
    {
        using var town = new MapTown { FailsOverAfterEachRequest = isDropoffReportedLast };
        town.SetMode(Mode.Baseline);
        town.Send(Rider("first", 0), Driver("d1", 0).Of("bob"), Assign("first", "d1"), PickedUp("d1"));
        town.Pass(300);
        var start = town.Now;
        var before = NetValue(town);
        town.Send(Driver("d2", 3).Of("bob").ReadyAt(start.AddSeconds(120)), Rider("next", 4), Tick());
        var match = town.Matches[^1];
        town.Pass(pickup);
        Event[] reports = [DroppedOff("d1").At(start.AddSeconds(dropoff)), PickedUp("d2")];
        foreach (var report in isDropoffReportedLast ? Enumerable.Reverse(reports) : reports)
        {
            town.Send(report);
        }

        Assert.Equal(("d2", 240), (match.RightJobId, Math.Round(match.PickupTime.ToTimeSpan().TotalSeconds)));
        Assert.Equal(12 - (0.3 * 4) - (0.1 * 2), match.Value, 1e-3);
        Assert.Equal(12 - (0.3 * pickup / 60) - (0.1 * (pickup - dropoff) / 60), NetValue(town) - before, 1e-3);
        Assert.Equal(
            [StepKind.Arrived, StepKind.Matched, StepKind.PickedUp],
            town.Job("d2").Story.Select(step => step.Kind)
        );
        Assert.Equal(StepKind.DroppedOff, town.Job("d1").Story[^1].Kind);
    }

    [Fact]
    public void A_driver_whose_trip_ends_early_is_free_from_its_dropoff()
    {
        using var town = new MapTown { FailsOverAfterEachRequest = true };
        town.Send(Rider("first", 0), Driver("d1", 0).Of("bob"), Assign("first", "d1"), PickedUp("d1"));
        town.Pass(300);
        town.Send(Driver("d2", 3).Of("bob").ReadyAt(town.Now.AddSeconds(200)));
        town.Pass(20);
        town.Send(DroppedOff("d1"));
        town.Send(Rider("next", 4), Assign("next", "d2"));

        Assert.Equal(120, town.Matches[^1].PickupTime.ToTimeSpan().TotalSeconds, tolerance: 1);
    }

    [Fact]
    public void A_login_that_crosses_the_match_of_a_next_ride_does_not_charge_the_driver_for_its_trip()
    {
        using var town = new MapTown();
        town.Send(Rider("first", 0), Driver("d1", 0).Of("bob"), Assign("first", "d1"), PickedUp("d1"));
        town.Pass(300);
        var before = NetValue(town);
        town.Send(Driver("d2", 3).Of("bob").ReadyAt(town.Now.AddSeconds(120)), Rider("next", 4), Assign("next", "d2"));
        town.Send(Driver("d3", 2).Of("bob"));
        town.Pass(300);
        town.Send(DroppedOff("d1"));
        town.Pass(120);
        town.Send(PickedUp("d2"));

        Assert.Equal(12 - (0.3 * 7) - (0.1 * 2), NetValue(town) - before, 1e-3);
    }

    /// <summary>Each last ride runs five minutes over, and the drive from its end takes a factor of the usual time.</summary>
    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, 10)]
    [InlineData(2, 10)]
    public void Live_traffic_times_a_next_ride_from_the_dropoff_before_it(double traffic, int readySeconds)
    {
        using var town = new MapTown(roads: TestRoads.Slow);
        var usual = TestRoads.PickupSeconds(TestRoads.Slow, 0, 0.8);
        var rides = Enumerable.Range(0, 20).ToList();
        town.SetMode(Mode.Manual);
        rides.ForEach(ride =>
            town.Send(
                Rider($"first{ride}", 0),
                Driver($"busy{ride}", 0).Of($"car{ride}"),
                Assign($"first{ride}", $"busy{ride}"),
                Driver($"d{ride}", 0).Of($"car{ride}").ReadyAt(town.Now.AddSeconds(readySeconds)),
                Rider($"r{ride}", 0.8),
                Assign($"r{ride}", $"d{ride}")
            )
        );
        town.Pass(300);
        town.Send(rides.Select(ride => DroppedOff($"busy{ride}")));
        town.Pass(traffic * usual);
        town.Send(rides.Select(ride => PickedUp($"d{ride}")));
        town.Pass(30);
        town.Send(Driver("d", 0), Rider("r", 0.8), Assign("r", "d"));

        Assert.Equal(traffic, town.Matches[^1].PickupTime.ToTimeSpan().TotalSeconds / usual, tolerance: 0.25);
    }

    private static double NetValue(MapTown town) => town.Live.Ledger.Jobs.Scoreboard.History.Total.NetValue;
}
