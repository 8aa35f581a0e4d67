using Google.Protobuf.WellKnownTypes;
using Google.Type;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>The rules of docs/map-markets.md, under the general model unless a test says otherwise.</summary>
public class MapRuleTests
{
    public static TheoryData<string, string> BadArrivals =>
        new()
        {
            { """{"classId": "rider"}""", "events[1].arrival.location is missing" },
            { """{"classId": "rider", "location": {}}""", "arrival.location is at 0, 0" },
            { """{"classId": "rider", "location": {"latitude": 91, "longitude": 1}}""", "has a latitude" },
            { """{"classId": "rider", "location": {"latitude": 1, "longitude": "NaN"}}""", "has a longitude" },
            { """{"classId": "rider", HERE, "trip": {"value": "Infinity"}}""", "arrival.trip.value" },
            { """{"classId": "rider", HERE, "trip": {"value": -1}}""", "arrival.trip.value" },
            { """{"classId": "rider", HERE, "trip": {"duration": "-5s"}}""", "arrival.trip.duration" },
            { """{"classId": "rider", HERE, "trip": {"destination": {}}}""", "arrival.trip.destination" },
            { """{"classId": "rider", HERE, "offers": ["xl"]}""", "arrival.offers is for a driver" },
            { """{"classId": "driver", HERE, "needs": ["xl"]}""", "arrival.needs is for a rider" },
            { """{"classId": "rider", HERE, "avoid": [""]}""", "arrival.avoid[0] is missing" },
            {
                $$"""{"classId": "rider", HERE, "needs": [{{string.Join(',', Enumerable.Repeat("\"a\"", 33))}}]}""",
                "limit is 32"
            },
        };

    [Fact]
    public void A_rider_gets_the_nearest_driver_in_the_next_round()
    {
        using var town = new MapTown();

        var outcome = town.Send(Driver("far", 3), Driver("near", 1).Of("bob"), Rider("r", 0).Of("ann"));
        town.Pass(2);

        var match = Assert.Single(town.Matches);
        Assert.Equal(JobState.Waiting, outcome.State);
        Assert.Equal(("near", "ann", "bob"), (match.RightJobId, match.LeftParticipantId, match.RightParticipantId));
        Assert.Equal(120, match.PickupTime.ToTimeSpan().TotalSeconds, 0.01);
        Assert.Equal(12 - (2 * 0.4), match.Value, 0.001);
    }

    [Theory]
    [InlineData(4.9, 1)]
    [InlineData(5.1, 0)]
    public void A_lone_rider_with_nothing_but_a_place_is_served_from_anywhere_within_the_limit(double km, int matches)
    {
        using var town = new MapTown();

        town.Send(Rider("r", 0).With(arrival => arrival.Trip = null), Driver("d", km));
        town.Pass(2);
        Assert.Equal(matches, town.Matches.Count);

        town.RunFor(700);
        Assert.Equal(matches, town.Matches.Count);
    }

    [Fact]
    public void A_round_waits_for_the_events_that_share_its_time_even_if_the_timer_fires()
    {
        using var town = new MapTown();

        town.Send(Driver("d", 0), Rider("cheap", 1, fare: 5));
        town.Live.Tick();
        town.Send(Rider("dear", 1, fare: 30), Tick());

        Assert.Equal(["dear d"], town.Pairs);
    }

    [Fact]
    public void Needs_and_blocks_hold_even_after_the_longest_wait()
    {
        using var town = new MapTown();
        town.Send(
            Rider("r", 0)
                .Of("ann")
                .With(arrival => arrival.Needs.Add(["xl", "pets"]))
                .With(arrival => arrival.Avoid.Add("bob")),
            Driver("small", 0).With(arrival => arrival.Offers.Add("pets")),
            Driver("avoided", 0).Of("bob").With(arrival => arrival.Offers.Add(["pets", "xl"])),
            Driver("avoiding", 0)
                .With(arrival => arrival.Offers.Add(["pets", "xl"]))
                .With(arrival => arrival.Avoid.Add("ann"))
        );

        town.RunFor(700);
        town.Send(Driver("fit", 4).With(arrival => arrival.Offers.Add(["wifi", "xl", "pets"])), Tick());
        town.Pass(2);

        Assert.Equal(["r fit"], town.Pairs);
    }

    [Fact]
    public void After_its_longest_wait_a_rider_takes_the_nearest_idle_driver_whatever_the_price()
    {
        using var town = new MapTown(MapTown.Priced(-50, Settings with { LongestWaitSeconds = 25 }));
        town.Send(Rider("r", 0), Driver("far", 2), Driver("near", 1));

        town.RunFor(24);
        Assert.Empty(town.Matches);

        town.Pass(2);
        Assert.Equal(["r near"], town.Pairs);
        Assert.True(town.Matches[0].ShadowValue < 0);
    }

    [Fact]
    public void A_gap_of_a_year_takes_one_round_at_its_end()
    {
        var settings = Settings with { RiderTimeToLiveSeconds = 1e9, DriverTimeToLiveSeconds = 1e9 };
        using var town = new MapTown(MapTown.Priced(-50, settings));
        town.Send(Rider("r", 0), Driver("d", 1));

        town.Pass(365 * 86_400);

        Assert.Equal(town.Now, Assert.Single(town.Matches).Time.ToDateTimeOffset());
    }

    [Fact]
    public void A_scheduled_ride_gets_the_nearest_driver_in_time_and_waits_from_when_it_is_ready()
    {
        using var town = new MapTown();
        var ready = town.Now.AddHours(1);
        town.Send(Rider("r", 0).ReadyAt(ready), Driver("near", 1).Living(7200), Driver("far", 4).Living(7200));

        town.RunFor(3600);

        var match = Assert.Single(town.Matches);
        Assert.Equal(("near", TimeSpan.Zero), (match.RightJobId, match.LeftWait.ToTimeSpan()));
        Assert.InRange((ready - match.Time.ToDateTimeOffset()).TotalMinutes, 2, 4);
        Assert.Equal(ready, (match.Time + match.PickupTime).ToDateTimeOffset(), TimeSpan.FromMilliseconds(1));
    }

    [Fact]
    public void A_driver_who_is_ending_a_trip_counts_from_its_end_and_keeps_the_newer_job_if_the_last_is_declined()
    {
        using var town = new MapTown();
        town.Send(Rider("r1", 0), Driver("d1", 2).Of("bob"), Tick());
        town.Pass(30);

        Assert.True(town.Send(Driver("too-soon", 3).Of("bob")).Duplicate);
        town.Send(Driver("d2", 3).Of("bob").ReadyAt(town.Now.AddMinutes(1)), Driver("idle", 7), Rider("r2", 3), Tick());
        town.Pass(2);

        Assert.Equal(["r1 d1", "r2 d2"], town.Pairs);
        Assert.InRange(town.Matches[1].PickupTime.Seconds, 58, 60);
        Assert.Equal(JobState.Abandoned, town.Send(Decline("d1")).State);
        Assert.Equal(JobState.Waiting, town.Job("r1").State);
    }

    [Theory]
    [InlineData(1019, false)]
    [InlineData(1021, true)]
    public void A_match_can_be_declined_until_a_quarter_of_an_hour_after_its_pickup(int seconds, bool isTooLate)
    {
        using var town = new MapTown();
        town.Send(Rider("r", 0), Driver("d", 1), Driver("other", 4), Tick());

        town.Pass(seconds);
        Assert.Equal(isTooLate, town.Send(Decline("d")).TooLate);
        town.Pass(2);

        Assert.Equal(isTooLate ? ["r d"] : ["r d", "r other"], town.Pairs);
    }

    [Fact]
    public void Another_destination_or_need_replaces_a_request_and_a_booking_stands_beside_it()
    {
        using var town = new MapTown();
        var later = town.Now.AddHours(2);

        town.Send(Rider("first", 0).Of("ann"), Rider("booked", 0).Of("ann").ReadyAt(later));
        Assert.True(town.Send(Rider("dearer", 0, fare: 20).Of("ann")).Duplicate);
        Assert.True(town.Send(Rider("booked-twice", 0).Of("ann").ReadyAt(later)).Duplicate);
        town.Send(Rider("elsewhere", 1).Of("ann"), Rider("xl", 1).Of("ann").With(arrival => arrival.Needs.Add("xl")));

        Assert.Equal(("elsewhere", "xl"), (town.Job("first").ReplacedByJobId, town.Job("elsewhere").ReplacedByJobId));
        Assert.Equal((JobState.Waiting, JobState.Waiting), (town.Job("booked").State, town.Job("xl").State));
    }

    [Fact]
    public void A_driver_who_logs_in_again_is_fresh_at_the_new_place_and_lives_on()
    {
        using var town = new MapTown();
        town.Send(Driver("d1", 0).Of("bob").ReadyAt(town.Now.AddHours(1)).Living(60), Fix("d1", 0));
        town.Pass(3650);

        Assert.True(town.Send(Driver("d2", 20).Of("bob")).Duplicate);
        town.FailOver();
        town.Pass(30);
        town.Send(Rider("old-place", 0), Rider("new-place", 20));
        town.Pass(2);

        Assert.Equal(["new-place d1"], town.Pairs);
    }

    [Fact]
    public void A_duplicate_request_brings_its_pickup_and_its_blocks()
    {
        using var town = new MapTown();
        var again = Rider("r2", 0).Of("ann").With(arrival => arrival.Location = Km(0.15));

        town.Send(Rider("r1", 0).Of("ann"), again.With(arrival => arrival.Avoid.Add("bob")));
        town.Send(Driver("old-place", 0), Driver("avoided", 0.15).Of("bob"), Driver("d", 0.2), Tick());

        Assert.Equal(["r1 d"], town.Pairs);
    }

    [Fact]
    public void A_ride_that_a_move_has_put_off_is_a_booking_for_its_new_time()
    {
        using var town = new MapTown();
        var tomorrow = town.Now.AddDays(1);
        var putOff = new Event
        {
            JobId = "put-off",
            Move = new Move { ReadyTime = tomorrow.ToTimestamp() },
        };
        town.Send(Rider("put-off", 0).Of("ann"), putOff, Rider("elsewhere", 1).Of("ann").ReadyAt(tomorrow));

        Assert.False(town.Send(Rider("now", 0).Of("ann")).Duplicate);
        Assert.Equal("put-off", town.Send(Rider("again", 0).Of("ann").ReadyAt(tomorrow)).JobId);
        Assert.Equal(3, town.Live.Ledger.Jobs.WaitingCount);
    }

    [Fact]
    public void A_decline_renews_the_life_of_its_driver()
    {
        using var town = new MapTown();
        town.Send(Driver("d", 0).Living(30), Rider("r", 1), Tick());
        town.Pass(40);

        Assert.Equal(JobState.Waiting, town.Send(Decline("d")).State);
    }

    [Fact]
    public void One_answer_holds_all_the_matches_of_a_crowd()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.Send(
            Enumerable.Range(0, 5000).SelectMany(index => new[] { Rider($"r{index}", 0), Driver($"d{index}", 0) })
        );

        town.Pass(2);

        Assert.Equal(5000, town.Matches.Count);
    }

    [Fact]
    public void A_fix_with_no_place_is_ignored_and_one_from_the_future_counts_as_now()
    {
        using var town = new MapTown();
        town.Send(Driver("d", 0), Fix("d", 1).At(town.Now.AddYears(30)));

        Assert.True(town.Send(Driver("other", 50), new Event { JobId = "d", Move = new Move() }).Ignored);
        town.Pass(1801);
        Assert.Equal(JobState.Expired, town.Job("d").State);
    }

    [Fact]
    public void A_driver_whose_fixes_all_come_very_late_is_not_offered_at_an_old_place()
    {
        using var town = new MapTown();
        town.Send(Tick(), Driver("d", 0).At(town.Now.AddSeconds(-180)), Fix("d", 1).At(town.Now.AddSeconds(-179)));

        town.Send(Rider("r", 0));
        town.RunFor(30);

        Assert.Empty(town.Matches);
        Assert.Equal(Km(1), town.Job("d").Location);
    }

    [Fact]
    public void A_move_changes_the_parts_of_a_trip_that_it_gives_and_a_ready_time()
    {
        using var town = new MapTown();
        town.Send(Rider("r", 0).ReadyAt(town.Now.AddHours(5)), Driver("d", 0));

        var change = new Move
        {
            Trip = new Trip { Value = 40 },
            ReadyTime = town.Now.ToTimestamp(),
        };
        town.Send(new Event { JobId = "r", Move = change }, Tick());

        Assert.Equal(40, Assert.Single(town.Matches).Value, 0.001);
        Assert.Equal(Km(3), town.Job("r").Trip.Destination);
        Assert.True(town.Send(new Event { JobId = "r", Move = change }).Ignored);
    }

    [Fact]
    public void A_missing_fare_is_estimated_from_recent_trips_of_its_length()
    {
        using var town = new MapTown();
        town.Send(Enumerable.Range(0, 200).Select(index => WithTrip($"r{index}", 50, 2 + (index % 30))));

        town.Send(
            WithTrip("unpriced", 0, minutes: 25).With(arrival => arrival.Trip.ClearValue()),
            Driver("d", 0),
            Tick()
        );

        Assert.Equal(2500, Assert.Single(town.Matches).Value, 50.0);

        static Event WithTrip(string jobId, double km, int minutes) =>
            Rider(jobId, km, fare: 100 * minutes)
                .With(arrival => arrival.Trip.Duration = TimeSpan.FromMinutes(minutes).ToDuration());
    }

    [Theory]
    [InlineData(-17, 179.999, -17, -179.999)]
    [InlineData(89.999, 0, 89.999, 180)]
    [InlineData(-90, 0, -89.998, 77)]
    public void It_works_across_the_date_line_and_at_the_poles(double lat1, double lon1, double lat2, double lon2)
    {
        using var town = new MapTown();

        town.Send(
            Rider("r", 0)
                .With(arrival => arrival.Trip = null)
                .With(arrival => arrival.Location = new LatLng { Latitude = lat1, Longitude = lon1 }),
            Driver("d", 0).With(arrival => arrival.Location = new LatLng { Latitude = lat2, Longitude = lon2 }),
            Tick()
        );

        Assert.InRange(Assert.Single(town.Matches).PickupTime.Seconds, 25, 27);
    }

    [Theory]
    [MemberData(nameof(BadArrivals))]
    public void A_bad_arrival_refuses_its_batch_and_names_its_field(string json, string cause)
    {
        using var town = new MapTown();
        var here = """ "location": {"latitude": 40.5, "longitude": 9} """;
        var bad = new Event
        {
            JobId = "r",
            Arrival = Arrival.Parser.ParseJson(json.Replace("HERE", here, StringComparison.Ordinal)),
        };

        var refusal = Assert.Throws<RefusalException>(() => town.Send(Driver("d", 0), bad));

        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
        Assert.Equal(0, town.Live.Ledger.Jobs.WaitingCount);
    }

    [Fact]
    public void A_class_market_takes_a_tick_and_refuses_a_map_field()
    {
        var checks = new ClassEventChecks(TestMarkets.Town());
        Event[] refused = [Arrive("r", "rider-n").With(arrival => arrival.Needs.Add("xl")), Fix("d", 1)];

        Assert.Equal(MatchEngine.Core.Jobs.JobEvent.Tick, checks.Check(Tick()).Event);
        Assert.All(refused, message =>
            Assert.Contains(
                "is for a map market",
                Assert.Throws<RefusalException>(() => checks.Check(message)).Message,
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public void A_tick_in_the_past_stops_the_clock_until_the_next_event_and_through_a_failover()
    {
        using var town = new MapTown();
        town.Send(Rider("r", 0), Tick());
        var stopped = town.Live.Clock.TimeMicroseconds;

        town.Wall.Advance(TimeSpan.FromHours(1));
        Assert.Equal((stopped, null), (town.Live.Clock.TimeMicroseconds, town.Live.TimeUntilTick()));
        town.FailOver();
        Assert.Equal(stopped, town.Live.Clock.TimeMicroseconds);

        town.Send(Rider("next", 0));
        town.Wall.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal(stopped + 5_000_000, town.Live.Clock.TimeMicroseconds);
    }
}
