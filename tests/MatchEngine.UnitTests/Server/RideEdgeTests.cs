using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>Where the rules of a ride meet each other.</summary>
public class RideEdgeTests
{
    public static TheoryData<bool> Failovers => [false, true];

    [Theory, MemberData(nameof(Failovers))]
    public void A_driver_who_has_left_can_still_restore_an_offer_with_a_pickup(bool failsOver)
    {
        using var town = WithOffers(failsOver);
        town.Send(Rider("r", 0), Driver("d", 1), Tick());
        town.Pass(20);
        town.Send(Abandon("d"));

        Assert.False(town.Send(PickedUp("d")).Repeat);
        Assert.True(town.Send(PickedUp("d")).Repeat);

        Assert.Equal((JobState.Matched, JobState.Abandoned), (town.Job("r").State, town.Job("d").State));
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_pickup_restores_an_offer_after_its_driver_has_missed_many_more(bool failsOver)
    {
        using var town = WithOffers(failsOver);
        town.Send(Rider("r", 0), Driver("d", 1), Tick());
        town.Send(Enumerable.Range(0, 15).Select(index => Rider($"other{index}", 2)));
        for (var offer = 0; offer < 20; offer++)
        {
            town.Pass(16);
        }

        Assert.InRange(town.Matches.Count, 12, 16);
        Assert.Equal(21, town.Job("d").Story.Count);
        town.Send(PickedUp("d", town.Matches[0].MatchId));

        Assert.Equal(town.Matches[0].MatchId, town.Updates[^1].Restored.MatchId);
    }

    [Theory]
    [InlineData(0, 0, JobState.Abandoned)]
    [InlineData(6, 0, JobState.Abandoned)]
    [InlineData(0, 5, JobState.Waiting)]
    public void A_ride_that_is_asked_for_again_after_a_cancel_gets_no_second_car(int minutes, double km, JobState first)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = true };
        var ready = town.Now.AddMinutes(minutes);
        town.Send(Rider("first", 0).Of("ann").ReadyAt(ready), Driver("d", 1), Assign("first", "d"));
        town.Pass(200);

        town.Send(Abandon("d"), Rider("again", km).Of("ann").ReadyAt(ready));
        town.Send(Decline("d"));

        Assert.Equal((first, JobState.Waiting), (town.Job("first").State, town.Job("again").State));
    }

    [Fact]
    public void A_driver_who_has_asked_for_a_ride_is_not_put_back_to_drive_it()
    {
        using var town = new MapTown();
        town.Send(Rider("r", 0), Driver("d", 1).Of("bob"), Tick());
        town.Pass(100);

        town.Send(Rider("home", 1).Of("bob"), Decline("d"));
        town.RunFor(60);

        Assert.Equal(["r d"], town.Pairs);
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_late_dropoff_leaves_its_driver_in_a_newer_match(bool failsOver)
    {
        using var town = WithOffers(failsOver);
        town.Send(Rider("r", 0), Driver("d", 1), Tick());
        town.Pass(300);
        town.Send(Rider("next", 3), Tick());
        town.Pass(2);
        town.Send(Accept("d"));

        town.Send(DroppedOff("r"));

        Assert.Equal((JobState.Matched, JobState.Matched), (town.Job("r").State, town.Job("next").State));
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_second_decline_keeps_two_people_apart_for_its_own_ten_minutes(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Rider("r", 0).Of("ann"), Driver("d1", 1).Of("bob"), Tick(), Decline("d1"), Assign("r", "d1"));
        town.Pass(300);
        town.Send(Decline("d1", leave: true), Driver("d2", 1).Of("bob"));

        town.Pass(590);
        Assert.Equal(JobState.Waiting, town.Job("r").State);
        town.RunFor(40);
        Assert.Equal("r d2", town.Pairs.Last());
    }

    [Theory]
    [InlineData(9)]
    [InlineData(3000)]
    public void A_riders_jump_drops_the_location_alone(double km)
    {
        using var town = new MapTown();
        town.Send(Rider("r", 0).Living(30));
        var jump = Fix("r", km);
        jump.Move.Trip = new Trip { Value = 40 };
        jump.Move.TimeToLive = TimeSpan.FromMinutes(5).ToDuration();

        Assert.Contains("too far", town.Send(jump).Reason, StringComparison.Ordinal);
        town.Pass(60);

        var job = town.Job("r");
        Assert.Equal((JobState.Waiting, Km(0), 40), (job.State, job.Location, job.Trip.Value));
    }

    [Theory, MemberData(nameof(Failovers))]
    public void A_request_is_outdated_by_a_later_request_and_not_by_a_later_fix(bool failsOver)
    {
        using var town = new MapTown { FailsOverAfterEachRequest = failsOver };
        town.Send(Rider("first", 0).Of("ann"));
        town.Pass(10);
        town.Send(Fix("first", 0.1));

        town.Send(Rider("older", 5).Of("ann").At(MapTown.Start.AddSeconds(-5)));
        Assert.Equal((JobState.Waiting, JobState.Abandoned), (town.Job("first").State, town.Job("older").State));

        town.Send(Rider("newer", 5).Of("ann").At(town.Now.AddSeconds(-1)));
        Assert.Equal((JobState.Abandoned, JobState.Waiting), (town.Job("first").State, town.Job("newer").State));
    }

    [Fact]
    public void A_swap_that_leaves_no_latitude_is_asked_about_too()
    {
        using var town = new MapTown();
        var swapped = new Google.Type.LatLng { Latitude = -122, Longitude = 37 };

        var refusal = Assert.Throws<RefusalException>(() =>
            town.Send(Rider("r", 0).With(arrival => arrival.Trip.Destination = swapped))
        );

        Assert.Contains("latitude and longitude swapped", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_van_is_kept_when_the_only_other_one_is_needed_for_something_else()
    {
        using var town = new MapTown();
        town.Send(
            Rider("ramp", 1).With(arrival => arrival.Needs.Add("ramp")).ReadyAt(town.Now.AddMinutes(10)),
            Rider("seat", 1).With(arrival => arrival.Needs.Add("seat")).ReadyAt(town.Now.AddMinutes(15)),
            Driver("van", 0).With(arrival => arrival.Offers.Add("ramp")),
            Driver("both", 0.1).With(arrival => arrival.Offers.Add(["ramp", "seat"])),
            Driver("plain", 0.6),
            Rider("r", 0, fare: 30)
        );
        town.RunFor(16 * 60);

        Assert.Equal(["r plain", "ramp van", "seat both"], town.Pairs);
    }

    [Fact]
    public void A_driver_who_comes_back_late_in_a_long_trip_is_no_longer_busy_after_a_restart()
    {
        using var town = new MapTown();
        var rider = Rider("r", 0).With(arrival => arrival.Trip.Duration = TimeSpan.FromMinutes(40).ToDuration());
        town.Send(rider, Driver("d1", 0).Of("bob"), Tick());
        town.Pass(35 * 60);
        Assert.Equal(1, Count(Counted.Inbound));

        town.Send(Driver("d2", 3).Of("bob"));

        Assert.Equal((0, 1), (Count(Counted.Inbound), Count(Counted.Drivers)));

        double Count(Counted what) =>
            Math.Round(new MapDispatcher(town.Live.Ledger.Jobs, prices: null).Counts.Neighbourhoods.Totals[(int)what]);
    }

    [Fact]
    public void Any_events_leave_every_job_accounted_for_before_and_after_a_failover()
    {
        for (var seed = 0; seed < 8; seed++)
        {
            using var town = WithOffers(failsOver: false);
            var random = new Random(seed);
            for (var step = 0; step < 300; step++)
            {
                town.Pass(random.Next(30) == 0 ? 500 : random.Next(6));
                town.Send(RandomEvent(town, random, step));
                if (step % 100 == 99)
                {
                    town.FailOver();
                }

                var jobs = town.Live.Ledger.Jobs;
                var totals = jobs.Totals;
                var ended = (2 * (totals.Matches - totals.Declines)) + totals.Abandonments + totals.Expiries;
                Assert.Equal(totals.Arrivals, ended + jobs.WaitingCount);
            }
        }
    }

    private static Event RandomEvent(MapTown town, Random random, int step)
    {
        var match = town.Matches.ElementAtOrDefault(town.Matches.Count - random.Next(6));
        var jobId = (random.Next(2) == 0 ? match?.LeftJobId : match?.RightJobId) ?? RecentJob();
        var matchId = random.Next(2) == 0 ? match?.MatchId ?? "" : "";
        var person = $"p{random.Next(8)}";
        var km = random.Next(4);
        var ready = town.Now.AddMinutes(random.Next(-8, 8));
        var message = random.Next(13) switch
        {
            < 2 => Rider($"{step}", km).Of(person).ReadyAt(ready).Living(random.Next(10, 300)),
            < 5 => Driver($"{step}", km).Of(person).ReadyAt(ready).Living(random.Next(10, 900)),
            5 => Abandon(jobId),
            6 => Decline(jobId, matchId, leave: random.Next(3) == 0),
            7 => Assign(jobId, RecentJob()),
            8 => Fix(jobId, 2 * km),
            9 => new Event
            {
                JobId = jobId,
                Move = new Move { ReadyTime = ready.ToTimestamp() },
            },
            10 => Accept(jobId, matchId),
            11 => PickedUp(jobId, matchId),
            _ => DroppedOff(jobId, matchId),
        };
        return random.Next(4) == 0 ? message.At(town.Now.AddSeconds(-random.Next(60))) : message;

        string RecentJob() => $"{step - random.Next(12)}";
    }

    private static MapTown WithOffers(bool failsOver) =>
        new(Settings with { OfferSeconds = 15 }) { FailsOverAfterEachRequest = failsOver };
}
