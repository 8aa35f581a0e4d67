using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Server.Commands.Send;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.UnitTests.Formats;

public sealed class DeliveryLogTests : IDisposable
{
    private const long Minute = TimeSpan.MicrosecondsPerMinute;

    private static readonly Place Kitchen = new(47, 8);
    private static readonly Place Door = new(47.02, 8);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("log.csv")]
    [InlineData("log.jsonl")]
    [InlineData("log.parquet")]
    public void Runs_shifts_and_limits_survive_being_written_and_read(string name)
    {
        const string awkward = "=o \"1\", ü";
        var run = new Run([
            new RunStop(awkward, StopKind.Pickup, Kitchen) { ReadyMicroseconds = 1_420_848_000_123_456, Load = 2 },
            new RunStop(awkward, StopKind.Dropoff, Door) { DeadlineMicroseconds = 1_420_849_000_000_000, Load = 2 },
        ]);
        LoggedEvent[] events =
        [
            new(1, LoggedEventKind.Arrival, "o", "rider")
            {
                Map = new(Kitchen)
                {
                    IsOrder = true,
                    Load = 2,
                    DeadlineMicroseconds = 1_420_849_000_000_001,
                },
            },
            new(2, LoggedEventKind.Arrival, "c", "driver")
            {
                Map = new(Door)
                {
                    Run = run,
                    Capacity = 4,
                    PaceFactor = 1.4,
                    ShiftEndMicroseconds = 1_420_850_000_000_000,
                    HeadingDegrees = 90,
                },
            },
            new(3, LoggedEventKind.Move, "c", "") { Map = new(Location: null) { Run = Run.Empty } },
            new(4, LoggedEventKind.Move, "c", "")
            {
                Map = new(Location: null) { ShiftEndMicroseconds = 1_420_860_000_000_000 },
            },
        ];

        EventLog.Write(_folder[name], events, LogColumns.WithRuns);

        Assert.Equal(events, EventLog.Read(_folder[name]));
    }

    [Theory]
    [InlineData(
        """[{"jobId": "o", "kind": "stop", "location": {"latitude": 47.125, "longitude": 8}}]""",
        "stop 1 needs a kind"
    )]
    [InlineData(
        """[{"jobId": "o", "kind": "dropoff", "location": {"latitude": "47.125"}}]""",
        "with a latitude, as a number"
    )]
    [InlineData("""[{"jobId": "o", "kind": "dropoff", "latitude": 47.125}]""", "a field that is none of")]
    [InlineData(
        """[{"job_id": "o", "kind": "pickup", "location": {"latitude": 47.125, "longitude": 8}}]""",
        "no drop-off"
    )]
    [InlineData("""{"latitude": 47.125}""", "must be a JSON list of stops")]
    [InlineData("[47.125]", "must be a JSON list of stops")]
    public void A_run_that_makes_no_sense_refuses_the_log_and_no_place_is_quoted(string run, string cause)
    {
        var log = _folder.Write(
            "log.jsonl",
            $$"""
            {"time": 1, "event": "move", "job_id": "c", "run_stops": {{run}}}
            """
        );

        var error = Assert.Throws<BadInputException>(() => new CheckedLog(log, new ReadOptions()));

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("47.125", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void An_order_counts_from_its_arrival_with_its_last_ready_time_even_if_it_is_cancelled_before_that()
    {
        var records = Read(
            Order(10, "late", ready: 20),
            new(15 * Minute, LoggedEventKind.Move, "late", "")
            {
                Map = new(Location: null) { ReadyMicroseconds = 25 * Minute },
            },
            Order(16, "cancelled", ready: 40),
            Row(17, LoggedEventKind.Abandonment, "cancelled"),
            Order(17, "again", ready: 41)
        );

        Assert.Equal(Service.Delivery, records.Service);
        Assert.Equal(
            [(10, 25), (16, 40), (17, 41)],
            records.Trips.Select(order => (order.TimeMicroseconds / Minute, order.ReadyMicroseconds!.Value / Minute))
        );
    }

    [Fact]
    public void A_couriers_jobs_make_one_shift_until_it_leaves_or_its_stated_end()
    {
        var records = Read(
            Order(0, "o1", ready: 5),
            Order(0, "o2", ready: 5),
            Courier(1, "ann-1", "ann", shiftEnd: 60),
            Courier(2, "bob-1", "bob", shiftEnd: 60),
            Courier(3, "nameless-1", participantId: ""),
            Row(4, LoggedEventKind.Match, "o1"),
            Row(4, LoggedEventKind.Match, "ann-1"),
            Row(4, LoggedEventKind.Match, "o2"),
            Row(4, LoggedEventKind.Match, "nameless-1"),
            Courier(4, "ann-2", "ann", shiftEnd: 60, onBoard: "o1"),
            Courier(4, "nameless-2", participantId: "", onBoard: "o2"),
            Row(30, LoggedEventKind.Abandonment, "bob-1"),
            Courier(50, "bob-2", "bob", shiftEnd: 90),
            Row(61, LoggedEventKind.Abandonment, "ann-2"),
            Courier(61, "ann-3", "ann", shiftEnd: 60, onBoard: "o1"),
            Courier(200, "ann-4", "ann", shiftEnd: 300)
        );

        Assert.Equal([(1, 60), (2, 30), (3, 200), (50, 90), (200, 300)], MinutesOf(Period.AllTime));
        Assert.Equal([(40, 60), (40, 200), (50, 90)], MinutesOf(new Period(40 * Minute, 55 * Minute)));

        IEnumerable<(long, long)> MinutesOf(Period period) =>
            records
                .ShiftsIn(period)
                .Select(shift => (shift.StartMicroseconds / Minute, shift.EndMicroseconds / Minute));
    }

    private static LoggedEvent Row(int minute, LoggedEventKind kind, string jobId) =>
        new(minute * Minute, kind, jobId, "");

    private static LoggedEvent Order(int minute, string jobId, int ready) =>
        new(minute * Minute, LoggedEventKind.Arrival, jobId, "rider")
        {
            ParticipantId = "one customer",
            Map = new(Kitchen)
            {
                IsOrder = true,
                Trip = new Trip(Door, 10, null),
                ReadyMicroseconds = ready * Minute,
            },
        };

    private static LoggedEvent Courier(
        int minute,
        string jobId,
        string participantId,
        int? shiftEnd = null,
        string? onBoard = null
    ) =>
        new(minute * Minute, LoggedEventKind.Arrival, jobId, "driver")
        {
            ParticipantId = participantId,
            Map = new(Kitchen)
            {
                ShiftEndMicroseconds = shiftEnd * Minute,
                Run = onBoard is null ? null : new Run([new RunStop(onBoard, StopKind.Dropoff, Door)]),
            },
        };

    private MapTrips Read(params LoggedEvent[] events)
    {
        EventLog.Write(_folder["log.csv"], events, LogColumns.WithRuns);
        return new MapTrips(_folder["log.csv"], Period.AllTime, service: null);
    }
}
