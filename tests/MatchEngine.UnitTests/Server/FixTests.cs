using Google.Type;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

public class FixTests
{
    [Fact]
    public void A_bad_or_late_fix_is_ignored_with_its_reason_and_the_rest_applies()
    {
        using var town = new MapTown();
        town.Send(Driver("d", 9), Driver("other", 9));
        town.Pass(300);
        var nowhere = new Event
        {
            JobId = "d",
            Move = new Move { Location = new LatLng() },
        };

        var response = town.Decide(
            Request(
                Fix("d", 1),
                nowhere,
                Fix("d", 8).At(town.Now.AddSeconds(-1)),
                Fix("other", 0).At(town.Now.AddSeconds(-400)),
                Fix("", 0),
                Fix("unknown", 0),
                Rider("r", 0)
            )
        );
        town.Pass(2);

        Assert.Equal(
            [false, true, true, true, true, true, false],
            response.Outcomes.Select(outcome => outcome.Ignored)
        );
        Assert.All(response.Outcomes.Take(5).Skip(1), outcome => Assert.NotEmpty(outcome.Reason));
        Assert.Equal(120, Assert.Single(town.Matches).PickupTime.ToTimeSpan().TotalSeconds, 0.01);
    }

    [Fact]
    public void A_driver_whose_fixes_stop_is_not_offered_until_the_next_and_one_who_sends_none_is()
    {
        using var town = new MapTown();
        town.Send(Driver("silent", 0), Fix("silent", 0), Driver("no-gps", 3));

        town.Pass(120);
        town.Send(Rider("r1", 0), Rider("r2", 0));
        town.RunFor(60);
        Assert.Equal(["r1 no-gps"], town.Pairs);

        town.Send(Fix("silent", 0));
        town.Pass(2);
        Assert.Equal(["r1 no-gps", "r2 silent"], town.Pairs);
    }

    [Fact]
    public void A_fix_renews_the_life_of_a_driver_and_not_of_a_rider()
    {
        using var town = new MapTown();
        town.Send(Driver("d", 0).Living(100), Rider("r", 50).Living(100));

        town.Pass(90);
        town.Send(Fix("d", 0), Fix("r", 51));
        town.Pass(90);
        Assert.Equal((JobState.Waiting, JobState.Expired), (town.Job("d").State, town.Job("r").State));

        town.Pass(10);
        Assert.Equal(JobState.Expired, town.Job("d").State);
    }

    [Fact]
    public void Fixes_take_next_to_no_room_in_the_journal_even_with_request_ids_and_among_other_events()
    {
        using var town = new MapTown();
        var drivers = Enumerable.Range(0, 200).Select(index => $"d{index}").ToList();
        town.Send(drivers.SelectMany(driver => new[] { Driver(driver, 0), Fix(driver, 0) }));
        var before = town.JournalBytes;

        for (var round = 1; round <= 50; round++)
        {
            town.Pass(4);
            drivers[..100].ForEach(driver => town.Decide(Request(Fix(driver, round)).WithId($"{driver}-{round}")));
            town.Decide(Request([.. drivers[100..].Select(driver => Fix(driver, round)), Tick()]).WithId($"{round}"));
        }

        Assert.InRange(town.JournalBytes - before, 1, 50 * drivers.Count / 2);
    }

    [Fact]
    public void A_repeat_of_a_request_with_fixes_gets_its_first_answer_whole()
    {
        using var town = new MapTown();
        var request = Request(
            Driver("d", 1),
            Fix("d", 2),
            Fix("unknown", 1),
            Fix("d", 0),
            Rider("r", 0),
            Tick(),
            Fix("d", 1)
        );

        var first = town.Decide(request.WithId("mixed"));
        town.FailOver();

        Assert.Single(first.Matches);
        Assert.Equal(first, town.Decide(request));
    }

    [Fact]
    public void A_failover_loses_only_the_latest_fixes_and_no_driver_goes_stale_or_expires_for_it()
    {
        for (var fixes = 1; fixes <= 14; fixes++)
        {
            using var town = new MapTown(Settings with { StaleAfterSeconds = 10, DriverTimeToLiveSeconds = 10 });
            town.Send(Driver("d", 0), Fix("d", 0));
            for (var fix = 1; fix <= fixes; fix++)
            {
                town.Pass(4);
                town.Send(Fix("d", fix / 10.0));
            }

            town.FailOver();
            Assert.InRange(town.Job("d").Location.Latitude, Km((fixes - 5) / 10.0).Latitude, Km(fixes / 10.0).Latitude);
            town.Pass(6);
            town.Send(Rider("r", 0));
            town.Pass(2);

            Assert.Equal(["r d"], town.Pairs);
        }
    }

    [Fact]
    public void A_driver_who_was_stale_long_before_a_failover_stays_stale()
    {
        using var town = new MapTown();
        town.Send(Driver("gone", 0), Fix("gone", 0), Driver("busy", 50), Fix("busy", 50));
        for (var fix = 0; fix < 5; fix++)
        {
            town.Pass(60);
            town.Send(Fix("busy", 50));
        }

        town.FailOver();
        town.Send(Rider("r", 0));
        town.RunFor(10);

        Assert.Empty(town.Matches);
    }

    [Fact]
    public void A_match_keeps_the_place_of_a_fix_that_was_never_stored()
    {
        using var town = new MapTown();
        town.Send(Driver("d", 3), Fix("d", 3), Fix("d", 2));
        town.Pass(2);
        town.Send(Fix("d", 1), Rider("r", 0));
        town.Pass(2);

        town.FailOver();

        Assert.Equal(Km(1), town.Job("d").Location);
    }

    [Fact]
    public void The_last_fixes_of_a_market_that_falls_silent_are_stored_by_the_wall_clock()
    {
        using var town = new MapTown();
        town.Send(Driver("d", 0), Fix("d", 1), Fix("d", 2));
        town.Send(Fix("d", 3).At(town.Now.AddSeconds(1)), Tick().At(town.Now.AddSeconds(1)));

        town.Wall.Advance(town.Live.TimeUntilTick()!.Value);
        town.Commit();
        town.FailOver();

        Assert.Equal(Km(3), town.Job("d").Location);
    }
}
