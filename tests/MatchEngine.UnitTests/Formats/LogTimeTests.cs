using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Replay;
using MatchEngine.Training.Data.Fitting;

namespace MatchEngine.UnitTests.Formats;

public sealed class LogTimeTests : LogFileTest
{
    private const string Chicago = "America/Chicago";
    private const string ClocksGoBack = "2025-11-02 01:59,arrival,r,x\n2025-11-02 01:01,abandonment,r";

    [Theory]
    [InlineData("46087.51", "2026-03-06T12:14:24Z")]
    [InlineData("46087.70837", "2026-03-06T17:00:03Z")]
    [InlineData("46087.7083709491", "2026-03-06T17:00:03.25Z")]
    public void A_spreadsheets_number_for_a_date_is_that_date(string number, string expected)
    {
        var events = Read($"{Header}{number},arrival,r,x\n46088,abandonment,r");

        Assert.Equal(expected, UnixTime.Format(events[0].TimeMicroseconds));
        AssertNoted("read as a spreadsheet's dates");
    }

    [Theory]
    [InlineData(0, "")]
    [InlineData(40_000, "read as seconds")]
    public void Seconds_of_the_same_size_stay_seconds(int start, string note)
    {
        var events = Read($"{Header}{start},arrival,r,x\n46087.5,abandonment,r");

        Assert.Equal(46_087_500_000, events[1].TimeMicroseconds);
        Assert.Equal(note.Length == 0, Notes.Length == 0);
        AssertNoted(note);
    }

    [Theory]
    [InlineData("2025-07-01 12:00", Chicago, "2025-07-01T17:00:00Z")]
    [InlineData("2025-07-01 12:00", "Central Standard Time", "2025-07-01T17:00:00Z")]
    [InlineData("45839.5", Chicago, "2025-07-01T17:00:00Z")]
    [InlineData("2025-03-09 02:30", Chicago, "2025-03-09T08:30:00Z")]
    [InlineData("2025-07-01T12:00Z", Chicago, "2025-07-01T12:00:00Z")]
    [InlineData("2025-07-01 12:00 UTC", Chicago, "2025-07-01T12:00:00Z")]
    [InlineData("2025-07-01 12:00+02:00", Chicago, "2025-07-01T10:00:00Z")]
    [InlineData("1751371200", Chicago, "2025-07-01T12:00:00Z")]
    public void A_time_zone_applies_to_times_with_no_offset(string time, string zone, string expected) =>
        Assert.Equal(expected, UnixTime.Format(Read($"{Header}{time},arrival,r,x", zone)[0].TimeMicroseconds));

    [Fact]
    public void With_a_time_zone_a_wait_goes_on_as_the_clocks_go_back()
    {
        Assert.Equal("0 arrival A, 120 abandonment A", Outline(Header + ClocksGoBack, Chicago));
        Assert.Empty(Notes);
    }

    [Fact]
    public void Without_one_the_wait_is_reported_and_its_abandonment_is_kept()
    {
        Assert.Equal("0 arrival A, 0 abandonment A", Outline(Header + ClocksGoBack));
        AssertNoted("the wait of 'r' ends before it starts");
        AssertNoted("--time-zone");
    }

    [Fact]
    public void An_id_that_a_rider_and_a_driver_once_shared_can_still_have_a_wait_that_ends_before_it_starts()
    {
        const string rows =
            "0,arrival,1,rider\n1,arrival,1,driver\n2,expiry,1,rider\n3,expiry,1,driver\n50,match,1,driver\n60,arrival,1,driver";

        Assert.EndsWith("60 arrival C, 60 match C", Outline(Header + rows), StringComparison.Ordinal);
        AssertNoted("ends before it starts");
    }

    [Fact]
    public void Two_endings_in_a_row_under_an_id_that_a_rider_and_a_driver_share_stay_where_they_are()
    {
        const string rows = """
            0,arrival,1,rider
            11,arrival,1,driver
            20,abandonment,1,rider
            31,abandonment,1,driver
            3601,arrival,1,driver
            """;

        Assert.Equal(
            "0 arrival A, 11 arrival B, 20 abandonment A, 31 abandonment B, 3601 arrival C",
            Outline(Header + rows)
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_night_of_local_times_reads_as_it_does_in_utc(bool isByTime)
    {
        var clocksGoBack = new DateTime(2025, 11, 2, 7, 0, 0, DateTimeKind.Utc);
        var made = MakeLog(clocksGoBack.AddHours(-2), hours: 4);
        var events = isByTime ? [.. made.OrderBy(row => row.Time)] : made;

        var local = Read(ToText(events, time => $"{time.AddHours(time < clocksGoBack ? -5 : -6):s}"), Chicago);

        Assert.Equal(Read(ToText(events, time => $"{time:s}Z")), local);
    }

    [Fact]
    public void Times_in_quarter_hours_give_the_rates_and_the_ranking_of_exact_ones()
    {
        var events = MakeLog(new DateTime(2026, 3, 6, 0, 0, 0, DateTimeKind.Utc), hours: 12);
        var exact = Read(ToText(events, time => $"{time:s}"));
        Assert.Empty(Notes);

        var spread = Read(ToText(events, time => $"{time:yyyy-MM-dd HH}:{time.Minute / 15 * 15:00}"));

        AssertNoted("rounded to 15 min");
        var fits = RateFit
            .Of(TestMarkets.Town(), new WaitCounts(exact))
            .Zip(RateFit.Of(TestMarkets.Town(), new WaitCounts(spread)));
        Assert.All(fits, pair =>
            Assert.InRange(pair.Second.Class.ArrivalRate / pair.First.Class.ArrivalRate, 0.99, 1.01)
        );
        Assert.All(fits, pair =>
            Assert.InRange(pair.Second.Class.AbandonmentRate / pair.First.Class.AbandonmentRate, 0.9, 1.1)
        );
        Assert.Equal(LeadOfBatch(exact), LeadOfBatch(spread), tolerance: 0.02);
    }

    [Fact]
    public void Spreading_keeps_who_was_matched_with_whom()
    {
        var rows =
            from pair in Enumerable.Range(0, 50)
            let time = pair / 12 * 900
            select $"{time},arrival,r{pair},rider-a\n{time},arrival,d{pair},driver-b\n{time},match,r{pair}\n{time},match,d{pair}\n";

        var counts = new WaitCounts(Read(Header + string.Concat(rows)));

        AssertNoted("rounded");
        Assert.Equal([("driver-b", "rider-a"), ("rider-a", "driver-b")], counts.PairValues.Keys.Order());
    }

    [Fact]
    public void A_timetable_is_not_taken_for_rounded_times()
    {
        var rows = Enumerable.Range(0, 96).Select(job => $"{job / 4 * 900},arrival,j{job},x\n");

        Assert.All(Read(Header + string.Concat(rows)), logged =>
            Assert.Equal(0, logged.TimeMicroseconds % 900_000_000)
        );
    }

    private static double LeadOfBatch(List<LoggedEvent> events)
    {
        var market = TestMarkets.Town();
        var replay = new ReplayComparison(StaticPlan.Solve(market), new ReplayLog(market, events), 1, Seed: 1);
        var results = replay.Run([Baseline.Batch(market, period: 0.5), Baseline.Greedy(market)]);
        return (results[0].NetValue.Mean / results[1].NetValue.Mean) - 1;
    }

    /// <summary>Job by job: eight arrivals a minute, each with an abandonment after five minutes on average.</summary>
    private static List<(DateTime Time, string Cells)> MakeLog(DateTime start, int hours)
    {
        var random = new Random(1);
        var classes = TestMarkets.Town().Classes;
        List<(DateTime, string)> rows = [];
        for (var time = start; time < start.AddHours(hours); time = Later(time, 1 / 8.0))
        {
            var id = $"j{rows.Count}";
            rows.Add((time, $"arrival,{id},{classes[random.Next(classes.Length)].Id}"));
            rows.Add((Later(time, 5), $"abandonment,{id},"));
        }

        return rows;

        DateTime Later(DateTime time, double meanMinutes) =>
            time.AddMinutes(-meanMinutes * Math.Log(1 - random.NextDouble()));
    }

    private static string ToText(List<(DateTime Time, string Cells)> rows, Func<DateTime, string> format) =>
        Header + string.Concat(rows.Select(row => $"{format(row.Time)},{row.Cells}\n"));
}
