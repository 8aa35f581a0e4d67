using Google.Protobuf.WellKnownTypes;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.RunEvents;

namespace MatchEngine.UnitTests.Server;

public class RunCheckTests
{
    private const string Here = "'location': {'latitude': 40, 'longitude': -74}";
    private const string Up = $"'jobId': 'o1', 'kind': 'STOP_KIND_PICKUP', {Here}";
    private const string Down = $"'jobId': 'o1', 'kind': 'STOP_KIND_DROPOFF', {Here}";
    private const string Time = "'2020-01-01T09:00:00Z'";

    [Theory]
    [InlineData(Up, null, "[0] is the pickup of 'o1', which has no drop-off")]
    [InlineData(Down, Up, "[1] is the pickup of 'o1', and comes after its drop-off")]
    [InlineData(Down, Down, "[1] is the drop-off of 'o1', which the run has already")]
    [InlineData(
        $"{Up}, 'load': 2",
        $"{Down}, 'load': 1",
        "[1] is the drop-off of 'o1', and has a load of 1 where its pickup has 2"
    )]
    [InlineData(Up, $"{Down}, 'load': 0", "[1].load must be from 1")]
    [InlineData($"'jobId': 'o1', {Here}", null, "[0].kind must be STOP_KIND_PICKUP or STOP_KIND_DROPOFF")]
    [InlineData($"'jobId': 'o1', 'kind': 7, {Here}", null, "[0].kind must be")]
    [InlineData($"'kind': 2, {Here}", null, "[0].job_id is missing")]
    [InlineData("'jobId': 'o1', 'kind': 2", null, "[0].location is missing in the drop-off of 'o1'")]
    [InlineData("'jobId': 'o1', 'kind': 2, 'location': {'latitude': 91, 'longitude': 1}", null, "[0].location ")]
    [InlineData(
        Up,
        "'jobId': 'o1', 'kind': 2, 'location': {'latitude': -74, 'longitude': 40}",
        "[1].location is over 1,000 km"
    )]
    public void A_run_that_makes_no_sense_gets_an_error_that_names_the_stop(
        string first,
        string? second,
        string message
    )
    {
        using var town = new MapTown(Delivery);
        var run = "'run': {'stops': [{" + first + (second is null ? "" : "}, {" + second) + "}]}";

        Assert.Contains(
            $"events[0].arrival.run.stops{message}",
            Refusal(town, Arrival("driver", run)),
            StringComparison.Ordinal
        );
        Assert.Contains(
            $"events[0].move.run.stops{message}",
            Refusal(town, "'move': {" + Here + ", " + run + "}"),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("rider", "'run': {}", "run is for a driver")]
    [InlineData("rider", "'capacity': 2", "capacity is for a driver")]
    [InlineData("rider", $"'shiftEnd': {Time}", "shift_end is for a driver")]
    [InlineData("rider", "'paceFactor': 2", "pace_factor is for a driver")]
    [InlineData("rider", "'load': -1", "load must be from 1")]
    [InlineData("driver", "'load': 2", "load is for an order")]
    [InlineData("driver", $"'deadline': {Time}", "deadline is for an order")]
    [InlineData("driver", "'capacity': 0", "capacity must be from 1")]
    [InlineData("driver", "'paceFactor': 0", "pace_factor must be from 0.25 to 10")]
    [InlineData("driver", "'paceFactor': 'NaN'", "pace_factor must be from")]
    public void A_field_that_is_out_of_range_or_out_of_place_is_refused(string classId, string field, string message)
    {
        using var town = new MapTown();
        using var ofClasses = new MapTown(TestModels.Load(TestModels.Town("town")));

        Assert.Contains($"arrival.{message}", Refusal(town, Arrival(classId, field)), StringComparison.Ordinal);
        Assert.Contains(
            $"arrival.{message.Split(' ')[0]} is for a map market",
            Refusal(ofClasses, $"'arrival': {{'classId': '{classId}-n', {field}}}"),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void An_order_needs_a_destination()
    {
        using var town = new MapTown(Delivery);

        Assert.Contains(
            "arrival.trip.destination is missing",
            Refusal(town, Arrival("rider", "'load': 1")),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_run_is_taken_up_to_its_limit_however_late_and_overfull()
    {
        using var town = new MapTown(Delivery);
        Stop[] stops = [.. Enumerable.Range(0, 33).Select(index => Dropoff($"o{index}", index))];
        stops[0].Deadline = town.Now.AddHours(-1).ToTimestamp();

        Assert.Equal(JobState.Waiting, town.Send(Driver("c1", 0).WithRun(stops[..32])).State);
        var refusal = Assert.Throws<RefusalException>(() => town.Send(Driver("c2", 0).WithRun(stops)));
        Assert.Contains("stops[32] is past the limit", refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_load_on_one_stop_holds_for_both(int given)
    {
        using var town = new MapTown(Delivery);
        var stops = StopsOf("o1");
        stops[given].Load = 2;

        town.Send(Driver("c1", 0).WithRun(stops));

        Assert.Equal([2, 2], town.Job("c1").Run.Stops.Select(stop => stop.Load));
    }

    [Fact]
    public void A_run_moves_only_with_a_driver_who_waits()
    {
        using var town = new MapTown(Delivery);
        town.Send(Rider("o1", 0), Rider("o2", 0), Driver("c1", 0), Assign("o1", "c1"));

        var outcomes = town.Decide(Request(NewRun("o2"), NewRun("c1"))).Outcomes;

        Assert.All(outcomes, outcome => Assert.True(outcome.Ignored));
        Assert.StartsWith("Only a driver", outcomes[0].Reason, StringComparison.Ordinal);
        Assert.EndsWith("under a new job id.", outcomes[1].Reason, StringComparison.Ordinal);
    }

    private static string Arrival(string classId, string fields) =>
        $"'arrival': {{'classId': '{classId}', {Here}, {fields}}}";

    private static string Refusal(MapTown town, string kind)
    {
        var message = Event.Parser.ParseJson($"{{'jobId': 'j', {kind}}}".Replace('\'', '"'));
        return Assert.Throws<RefusalException>(() => town.Send(message)).Message;
    }
}
