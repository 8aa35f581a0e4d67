using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.UnitTests.Training;

public sealed class TripImportTests : IDisposable
{
    private static readonly DateTime Start = SyntheticTrips.Start;

    private readonly TempFolder _folder = new();
    private readonly Random _random = new(1);
    private readonly Zones _zones;

    public TripImportTests() => _zones = Zones.Read(_folder.Write("zones.csv", SyntheticTrips.Zones));

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Faulty_trips_are_dropped_and_counted_by_reason()
    {
        var records = Read(
            Rows(Start, hours: 0.1, perHour: 100),
            SyntheticTrips.Row(Start, Start.AddMinutes(-1), 1, 1, 5),
            SyntheticTrips.Row(Start, Start.AddDays(1), 1, 1, 5),
            SyntheticTrips.Row(Start, Start, 1, 1, -5),
            "soon,later,1,1,5\n"
        );

        Assert.Equal(
            ["end before", "last more ", "have a neg", "have a tim"],
            records.DroppedTrips.Counts.Keys.Select(reason => reason[..10])
        );
        Assert.Equal([1, 1, 1, 1], records.DroppedTrips.Counts.Values);
        Assert.Equal(2 * (records.Trips - 4), records.Arrivals.Count);
    }

    [Theory]
    [InlineData("03/04/2026 10:00")]
    [InlineData("839.7694")]
    public void A_file_whose_times_mostly_cannot_be_read_is_refused(string time) =>
        Assert.Contains(
            $"line 2: time is '{time}'",
            Assert.Throws<BadInputException>(() => Read($"{time},{time},1,1,5\n")).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void Gaps_between_evenings_and_strays_from_other_years_do_not_dilute_the_rates()
    {
        var evenings = Enumerable.Range(0, 5).Select(day => Rows(Start.AddDays(day), hours: 2, perHour: 600));
        var strays = Enumerable
            .Range(1, 30)
            .Select(months =>
                SyntheticTrips.Row(Start.AddMonths(-months), Start.AddMonths(-months).AddMinutes(5), 1, 1, 5)
            );

        AssertRidersPerHour(600, periods: 5, Read([.. evenings, .. strays]));
    }

    [Fact]
    public void A_short_outage_in_a_busy_hour_does_not_dilute_the_rates() =>
        AssertRidersPerHour(
            9000,
            periods: 2,
            Read(Rows(Start, hours: 0.4, perHour: 9000), Rows(Start.AddHours(0.6), hours: 0.4, perHour: 9000))
        );

    [Fact]
    public void A_quiet_night_is_no_gap()
    {
        double[] day = [120, 120, 60, 30, 12, 6, 4, 6, 12, 30, 60, 120];
        var rows = Enumerable
            .Range(0, 10 * day.Length)
            .Select(slot => Rows(Start.AddHours(2 * slot), hours: 2, perHour: day[slot % day.Length]));

        AssertRidersPerHour(day.Average(), periods: 1, Read([.. rows]));
    }

    [Fact]
    public void Pickups_that_trail_off_before_the_extract_do_not_dilute_the_rates()
    {
        var underWay = Enumerable
            .Range(1, 200)
            .Select(minutes => SyntheticTrips.Row(Start.AddMinutes(-minutes), Start.AddSeconds(60 + minutes), 1, 1, 5));

        AssertRidersPerHour(5000, periods: 1, Read([.. underWay, Rows(Start, hours: 1, perHour: 5000)]));
    }

    [Fact]
    public void An_activity_is_worth_the_riders_mean_fare_less_the_way_there()
    {
        var records = Read(
            SyntheticTrips.Row(Start, Start, 1, 1, 8),
            SyntheticTrips.Row(Start, Start, 1, 2, 12),
            SyntheticTrips.Row(Start, Start, 4, 3, 50)
        );

        var market = TaxiMarket.Fit(
            "m",
            "a test",
            records.Arrivals,
            recordedSeconds: 60,
            _zones,
            new TaxiAssumptions { MinArrivalsPerHour = 1 }
        );

        Assert.Equal(
            ["rider-1", "rider-4", "driver-1", "driver-2", "driver-3"],
            market.Classes.Select(jobClass => jobClass.Id)
        );
        Assert.Equal(
            new JobClass("rider-1", Side.Left, 2, 0.3, 0.2, 3) { TimeToLiveSeconds = 1200 },
            market.Classes[0]
        );
        Assert.Equal(
            [new Activity(0, 2, 9.04), new Activity(0, 3, 7.33)],
            market.Activities.Select(activity => activity with { Value = Math.Round(activity.Value, 2) })
        );
    }

    [Fact]
    public void Every_zone_has_both_its_classes_and_each_has_a_partner_and_a_time_to_live()
    {
        var records = Read(Rows(Start, hours: 1, perHour: 600), SyntheticTrips.Row(Start, Start, 4, 1, 0));

        var market = TaxiMarket.Fit("m", "a test", records.Arrivals, 3600, _zones, new TaxiAssumptions());

        Assert.Equal(8, market.Classes.Length);
        Assert.All(market.Classes.Index(), entry => Assert.NotEmpty(market.ActivitiesOf(entry.Index).ToArray()));
        Assert.Equal([1200, 3600], market.Classes.Select(jobClass => jobClass.TimeToLiveSeconds).Distinct());
    }

    [Fact]
    public void Quiet_zones_are_left_out_on_request()
    {
        var records = Read(Rows(Start, hours: 1, perHour: 600), SyntheticTrips.Row(Start, Start, 4, 4, 5));

        var market = TaxiMarket.Fit(
            "m",
            "a test",
            records.Arrivals,
            3600,
            _zones,
            new TaxiAssumptions { MinArrivalsPerHour = 40 }
        );

        Assert.Equal(6, market.Classes.Length);
    }

    [Theory]
    [InlineData("North", "North")]
    [InlineData("NORTH", "North")]
    [InlineData("2134", "02134")]
    [InlineData("7.0", "7")]
    [InlineData("1.10", "1.10")]
    [InlineData("aB", "aB")]
    [InlineData("AB", null)]
    [InlineData("South", null)]
    public void Any_text_is_a_zone_id(string cell, string? expected)
    {
        string[] ids = ["North", "02134", "7", "1.1", "1.10", "aB", "Ab"];
        var path = _folder.Write("named.csv", "zone,lat,lon\n" + string.Concat(ids.Select(id => $"{id},40,-74\n")));

        Assert.Equal(expected, Zones.Read(path).Find(cell));
    }

    [Fact]
    public void Rounded_times_are_spread_and_each_trip_keeps_its_duration()
    {
        var pickups = Enumerable.Range(0, 100).Select(trip => Start.AddMinutes(trip / 30 * 15));

        var arrivals = Read([
            .. pickups.Select(pickup => SyntheticTrips.Row(pickup, pickup.AddMinutes(15), 1, 2, 5)),
        ]).Arrivals;

        Assert.Equal(200, arrivals.DistinctBy(arrival => arrival.TimeMicroseconds).Count());
        Assert.All(arrivals.GroupBy(arrival => arrival.Trip), trip =>
            Assert.Equal(900_000_000, trip.Last().TimeMicroseconds - trip.First().TimeMicroseconds)
        );
    }

    [Theory]
    [InlineData("01:59", "01:01")]
    [InlineData("01:59", "02:01")]
    [InlineData("00:59", "01:01")]
    public void A_trip_keeps_its_duration_on_the_night_that_the_clocks_go_back(string pickup, string dropOff)
    {
        var path = _folder.Write(
            "local.csv",
            $"{SyntheticTrips.Header}\n2025-11-02 {pickup},2025-11-02 {dropOff},1,2,5"
        );
        var options = new ReadOptions { TimeZone = TimeZones.Find("America/New_York") };

        var arrivals = new ZoneArrivals(path, _zones, Period.AllTime, options).Arrivals;

        Assert.Equal(120_000_000, arrivals[1].TimeMicroseconds - arrivals[0].TimeMicroseconds);
    }

    private static void AssertRidersPerHour(double expected, int periods, ZoneArrivals records)
    {
        var recorded = records.FindRecordedPeriods();
        var riders = records.Arrivals.Count(arrival =>
            arrival.Side == Side.Left && recorded.Contains(arrival.TimeMicroseconds)
        );
        Assert.InRange(riders / (recorded.TotalSeconds / 3600) / expected, 0.96, 1.04);
        Assert.Equal(periods, recorded.Periods.Count);
    }

    private string Rows(DateTime start, double hours, double perHour) =>
        SyntheticTrips.Rows(_random, start, hours, perHour);

    private ZoneArrivals Read(params string[] rows) =>
        new ZoneArrivals(
            _folder.Write("trips.csv", $"{SyntheticTrips.Header}\n{string.Concat(rows)}"),
            _zones,
            Period.AllTime
        );
}
