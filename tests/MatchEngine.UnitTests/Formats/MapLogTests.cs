using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Trips;
using MatchEngine.Server.Commands.Send;
using MatchEngine.Simulation.Replay;
using MatchEngine.Training.Data.Fitting;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.UnitTests.Formats;

public sealed class MapLogTests : IDisposable
{
    private const string Header =
        "time,event,job_id,class,participant_id,location_latitude,location_longitude,"
        + "destination_latitude,destination_longitude,value,ready_time,needs\n";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("log.csv")]
    [InlineData("log.jsonl.gz")]
    [InlineData("log.parquet")]
    public void Every_field_survives_being_written_and_read(string name)
    {
        var here = new Place(-16.123456789, 179.9);
        LoggedEvent[] events =
        [
            new(1, LoggedEventKind.Arrival, "r", "rider")
            {
                ParticipantId = "ann",
                TimeToLiveMicroseconds = 1,
                Map = new(here)
                {
                    Trip = new Trip(new Place(-16.2, -179.9), 0, 600_000_001),
                    ReadyMicroseconds = 1_420_848_000_123_456,
                    Needs = TextSet.Of("xl", "pets"),
                    Avoid = TextSet.Of("a|b", " c", "[d]"),
                },
            },
            new(2, LoggedEventKind.Arrival, "d", "driver")
            {
                Map = new(here) { Offers = TextSet.Of("=xl"), HeadingDegrees = 0 },
            },
            new(3, LoggedEventKind.Move, "d", "") { Map = new(new Place(0, 0)) { HeadingDegrees = 271.3f } },
            new(4, LoggedEventKind.Move, "d", "") { TimeToLiveMicroseconds = 5_000_000 },
            new(5, LoggedEventKind.Move, "r", "") { Map = new(Location: null) { Trip = new Trip(null, 7, null) } },
            new(6, LoggedEventKind.Match, "r", "rider") { Value = -1.5 },
            LoggedEvent.Tick(7),
            new(8, LoggedEventKind.Accept, "d", ""),
            new(9, LoggedEventKind.PickedUp, "r", ""),
            new(10, LoggedEventKind.DroppedOff, "r", ""),
        ];

        EventLog.Write(_folder[name], events, LogColumns.WithHeadings);

        Assert.Equal(events, EventLog.Read(_folder[name]));
    }

    [Theory]
    [InlineData("90", 90f)]
    [InlineData("\"12,125\"", 12.125f)]
    [InlineData("360", 0f)]
    [InlineData("-1", null)]
    [InlineData("NaN", null)]
    [InlineData("north", null)]
    public void A_heading_is_read_as_a_phone_gives_it(string cell, float? heading)
    {
        var text =
            $"time,event,job_id,class,location_latitude,location_longitude,heading\n1,arrival,d,driver,1,2,{cell}";

        Assert.Equal(heading, EventLog.Read(_folder.Write("log.csv", text)).Single().Map!.HeadingDegrees);
    }

    [Fact]
    public void In_json_lines_needs_may_be_a_list_and_a_tick_has_no_job()
    {
        const string text = """
            {"time": 1, "event": "tick"}
            {"time": 2, "event": "arrival", "job_id": "r", "class": "rider", "location_latitude": 1, "location_longitude": 2, "needs": ["xl", "a,b"]}
            """;

        var events = EventLog.Read(_folder.Write("log", text)).ToList();

        Assert.Equal(LoggedEvent.Tick(1_000_000), events[0]);
        Assert.Equal(TextSet.Of("a,b", "xl"), events[1].Map!.Needs);
    }

    [Fact]
    public void A_class_log_keeps_its_source_id_whatever_its_other_columns_hold()
    {
        const string text = """
            time,event,job_id,class,time_to_live,value,latitude,longitude,duration,ready_time,needs
            1,arrival,r,rider,60,12,40.7,-74,long,soon,[
            2,move,r,rider-s,30,12,40.7,-74,long,soon,[
            """;

        // The id must never change, so that a send that an earlier release began goes on from where it was.
        Assert.Equal("send-f510a7e5c48d42a2", new CheckedLog(_folder.Write("log", text), new ReadOptions()).SourceId);
    }

    [Theory]
    [InlineData("1,arrival,r,rider,,0,0", "line 2: the location is at 0, 0")]
    [InlineData("1,arrival,r,rider,,47.123", "line 2: location_longitude is empty")]
    [InlineData("1,arrival,r,rider,,47,8,147.123,8", "line 2: the destination has a latitude")]
    [InlineData("1,arrival,r,guest,,47.123,8", "line 2: class is 'guest', and must be rider or driver")]
    [InlineData("1,arrival,r,rider,,47.123,8,,,-1", "line 2: value is '-1'")]
    [InlineData("1,arrival,r,rider,,47.123,8,,,,,[xl", "line 2: needs is '[xl'")]
    [InlineData("1,arrival,r,rider,,47.123,8,8,47.123", "Are latitude and longitude swapped?")]
    [InlineData("1,arrival,r,rider,,47.123,8\n2,move,r,,,,,8,47.123", "Are latitude and longitude swapped?")]
    [InlineData("1,move,r", "line 2: class is missing")]
    [InlineData("1,arrival,d,driver,,47.123,8,,,,,xl", "job 'd': arrival.needs is for a rider")]
    [InlineData("1,arrival,d,driver\n2,arrival,r,rider,,47.123,8", "the arrival of 'd' has no location")]
    public void Send_refuses_a_broken_log_before_it_starts_and_quotes_no_place(string rows, string message)
    {
        var path = _folder.Write("log", Header + rows);

        var error = Assert.Throws<BadInputException>(() => new CheckedLog(path, new ReadOptions()));

        Assert.Contains(message, error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("47.123", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Fit_and_the_class_replay_pass_over_ticks_fixes_and_reports()
    {
        var events = Read("0,arrival,r,rider-n\n10,move,r,,,47,8\n20,tick\n25,picked_up,r\n30,abandonment,r");

        var counts = Assert.Single(new WaitCounts(events).Classes.Values);

        Assert.Equal(("rider-n", 1, 30), (counts.Id, counts.Abandonments, counts.WaitedSeconds));
        Assert.Equal(1, new ReplayLog(TestMarkets.Town(), events).Arrivals);
    }

    [Fact]
    public void Each_request_is_one_trip_as_it_stood_when_its_wait_ended()
    {
        var requests = new LoggedTrips();
        Read(
                """
                1,arrival,unserved,rider,,1,1,1,2,1
                1,arrival,unserved,rider,,1,1,1,2,1
                1,arrival,driver,driver,,1,1
                2,arrival,first,rider,ann,1,1,1,2,99
                3,arrival,changed,rider,,1,1,,,99
                4,arrival,scheduled,rider,,1,1,1,2,4,50
                5,arrival,cancelled,rider,,1,1,1,2,99,50
                6,arrival,tomorrow,rider,,1,1,1,2,99,90000
                7,arrival,vague,rider,,1,1
                8,abandonment,first
                8,arrival,second,rider,ann,1,1,1,3,2
                9,move,changed,,,5,5,5,6,3
                9,move,changed,,,0,0
                10,match,changed
                11,move,changed,,,7,7
                12,abandonment,cancelled
                60,abandonment,unserved
                """
            )
            .ForEach(requests.Add);
        Dictionary<string, int> leftOut = [];

        var trips = requests.ToTrips(Service.Rides, leftOut.Add);

        Assert.Equal(
            [(1, 1), (2, 2), (3, 3), (50, 4)],
            trips.Select(trip => (trip.TimeMicroseconds / 1e6, trip.Fare!.Value))
        );
        Assert.Equal((new Place(5, 5), new Place(5, 6)), (trips[2].Pickup, trips[2].Dropoff));
        Assert.Equal(["were repla", "were cance", "are due af", "have no de"], leftOut.Keys.Select(why => why[..10]));
        Assert.Equal(requests.Count, trips.Count + leftOut.Values.Sum());
    }

    [Theory]
    [InlineData("accept", "picked_up", "dropped_off")]
    [InlineData("Accepted", "pickedUp", "droppedOff")]
    [InlineData("ACCEPT", "Picked up", "drop-off")]
    [InlineData("accepted", "pickup", "DROPOFF")]
    public void Reports_are_read_as_people_spell_them(string accept, string pickup, string dropoff) =>
        Assert.Equal(
            [LoggedEventKind.Accept, LoggedEventKind.PickedUp, LoggedEventKind.DroppedOff],
            Read($"1,{accept},d\n2,{pickup},r\n3,{dropoff},r").Select(logged => logged.Kind)
        );

    [Theory]
    [InlineData("1,arrival,r,rider,,47,8", 2)]
    [InlineData("1,arrival,r,rider-n", 1)]
    public void Reports_are_sent_from_the_log_of_a_map_market_alone(string arrival, int sent)
    {
        var path = _folder.Write("log", $"{Header}{arrival}\n2,match,r\n3,picked_up,r");

        Assert.Equal(sent, new CheckedLog(path, new ReadOptions()).After(0).Count());
    }

    [Theory]
    [InlineData("100,picked_up,r\n700,dropped_off,r\n800,dropped_off,r", 600.0)]
    [InlineData("5,match,d\n5,match,r\n100,picked_up,d\n700,dropped_off,d", 600.0)]
    [InlineData("100,picked_up,d\n700,dropped_off,d", null)]
    [InlineData("700,dropped_off,r", null)]
    [InlineData("100,picked_up,r\n101,dropped_off,r", null)]
    [InlineData("100,picked_up,r\n90000,dropped_off,r", null)]
    public void A_trip_lasts_from_its_reported_pickup_to_its_drop_off_if_that_can_be_true(string rows, double? seconds)
    {
        var trips = TripsOf($"1,arrival,r,rider,,47,8,47.03,8\n1,arrival,d,driver,,47,8\n{rows}");

        Assert.Equal(seconds, Assert.Single(trips.Trips).Seconds);
    }

    [Fact]
    public void A_report_ends_a_wait_in_a_log_with_no_matches_so_that_its_id_may_come_again()
    {
        var trips = TripsOf(
            """
            1,arrival,r,rider,,47,8,47.03,8
            100,picked_up,r
            700,dropped_off,r
            900,arrival,r,rider,,47,8,47.03,8
            950,picked_up,r
            1250,dropped_off,r
            """
        );

        Assert.Equal([600, 300], trips.Trips.Select(trip => trip.Seconds));
    }

    [Fact]
    public void A_few_trips_of_over_1000_km_are_dropped_and_many_refuse_a_log_or_a_table()
    {
        const string question = "Are latitude and longitude swapped?";
        const string columns = "time,pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude,seconds,fare";
        var swapped = Enumerable.Range(1, 3).Select(at => $"{at},arrival,r{at},rider,,47,8,8,47").ToList();
        var table = _folder.Write(
            "table",
            columns + string.Concat(Enumerable.Repeat("\n1600000000,47,8,8,47,60,9", 3))
        );

        var few = TripsOf($"{swapped[0]}\n2,arrival,sound,rider,,47,8,47.03,8");

        Assert.Single(few.Trips);
        Assert.Contains(question, Assert.Single(few.Dropped.Counts).Key, StringComparison.Ordinal);
        Assert.All<Func<object>>(
            [
                () => TripsOf(string.Join('\n', swapped)),
                () => new MapTrips(table, Period.AllTime),
                () => TripFile.Read(table),
            ],
            read => Assert.Contains(question, Assert.Throws<BadInputException>(read).Message, StringComparison.Ordinal)
        );
    }

    private MapTrips TripsOf(string rows) => new(_folder.Write("log", Header + rows), Period.AllTime);

    private List<LoggedEvent> Read(string rows) => [.. EventLog.Read(_folder.Write("log", Header + rows))];
}
