using MatchEngine.Server.Markets.Running;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

public class ModeTests
{
    private const string OnMap = "map";
    private const string OfClasses = "classes";

    [Theory]
    [InlineData(OnMap)]
    [InlineData(OfClasses)]
    public void The_off_switch_makes_at_once_the_matches_that_the_model_held_back(string kind)
    {
        using var town = Holding(kind);
        town.Send(In(kind, Arrive("r", "rider-n"), Arrive("d", "driver-n")));
        town.RunFor(10);
        Assert.Equal(JobState.Waiting, town.Job("r").State);

        town.SetMode(Mode.Baseline);

        var match = town.Job("r").Match;
        Assert.Equal((Mode.Baseline, "baseline", match.Value), (match.Mode, match.ModelId, match.ShadowValue));
    }

    [Theory]
    [InlineData(OnMap)]
    [InlineData(OfClasses)]
    public void Manual_makes_no_match_through_a_failover_and_past_the_longest_wait(string kind)
    {
        using var town = Eager(kind);
        town.SetMode(Mode.Manual);
        town.Send(In(kind, Arrive("r", "rider-n"), Arrive("d", "driver-n")));
        town.FailOver();
        town.RunFor(700);
        Assert.Equal((JobState.Waiting, WaitReason.Unassigned), (town.Job("r").State, town.Job("r").WaitReason));

        town.SetMode(Mode.Model);

        Assert.Equal(Mode.Model, town.Job("r").Match.Mode);
    }

    [Fact]
    public void A_mode_that_is_set_before_the_first_event_leaves_the_clock_to_that_event()
    {
        using var town = new MapTown();

        town.SetMode(Mode.Baseline);
        town.SetMode(Mode.Baseline);
        town.FailOver();
        town.Send(Rider("r", 0), Driver("d", 1), Tick());

        Assert.Equal((2, MapTown.Start), (town.Matches[0].Sequence, town.Matches[0].Time.ToDateTimeOffset()));
    }

    [Fact]
    public void The_baseline_of_a_map_makes_the_shortest_pickup_and_runs_no_g()
    {
        using var town = new MapTown(MapTown.Priced(0));
        town.SetMode(Mode.Baseline);

        town.Send(Rider("dear", 2, fare: 99), Rider("near", 1), Driver("d", 0), Tick());

        Assert.Equal(["near d"], town.Pairs);
        Assert.Null(((RunningMapModel)town.Live.Running).ReadWorthOfDriverAt([new(40, -74)], 0));
    }

    [Theory]
    [InlineData(OnMap, Mode.Model)]
    [InlineData(OnMap, Mode.Manual)]
    [InlineData(OfClasses, Mode.Model)]
    [InlineData(OfClasses, Mode.Manual)]
    public void An_assign_matches_once_and_never_reads_as_matched_for_another_partner(string kind, Mode mode)
    {
        using var town = Holding(kind);
        town.SetMode(mode);
        town.Send(In(kind, Arrive("r", "rider-n"), Arrive("d", "driver-n"), Arrive("other", "driver-n")));

        var first = town.Send(Assign("d", "r"));
        var again = town.Send(Assign("r", "d"));
        var doubled = town.Send(Assign("r", "other"));

        var match = Assert.Single(town.Matches);
        Assert.Equal((true, Mode.Unspecified, kind == OnMap ? 12 : 10), (match.Assigned, match.Mode, match.Value));
        Assert.Equal((JobState.Matched, match.MatchId), (first.State, first.MatchId));
        Assert.Equal((JobState.Matched, match.MatchId, true), (again.State, again.MatchId, again.Repeat));
        Assert.Equal((JobState.Unspecified, "", true), (doubled.State, doubled.MatchId, doubled.Ignored));
        Assert.Equal(
            (JobState.Matched, "The job 'r' has been matched already."),
            (doubled.CurrentState, doubled.Reason)
        );
    }

    [Fact]
    public void An_assign_that_is_skipped_by_its_origin_is_not_matched_by_another_partner()
    {
        using var town = Holding(OnMap);
        var refused = Assign("r", "unknown");
        refused.Origin = new Origin { SourceId = "old", Position = 1 };
        town.Send(Rider("r", 0), Driver("d", 0), refused, Assign("r", "d"));

        Assert.Equal(JobState.Unspecified, town.Send(refused).State);
    }

    [Theory]
    [InlineData("small", "does not offer all")]
    [InlineData("avoided", "avoids")]
    [InlineData("rider", "same side")]
    [InlineData("r", "same side")]
    [InlineData("gone", "'gone' has abandoned")]
    [InlineData("nobody", "'nobody' is not known")]
    public void A_refused_assign_gives_its_reason_in_the_answer_and_as_an_update(string partner, string reason)
    {
        using var town = Holding(OnMap);
        town.Send(
            Rider("r", 0).With(arrival => arrival.Needs.Add("xl")).With(arrival => arrival.Avoid.Add("bob")),
            Driver("small", 0),
            Xl("avoided").Of("bob"),
            Rider("rider", 0),
            Xl("gone"),
            Abandon("gone")
        );

        var outcome = town.Send(Assign("r", partner));

        Assert.Equal((JobState.Waiting, true), (outcome.State, outcome.Ignored));
        Assert.Contains(reason, outcome.Reason, StringComparison.Ordinal);
        Assert.Equal(
            (partner, outcome.Reason),
            (town.Updates[^1].RefusedAssign.PartnerJobId, town.Updates[^1].RefusedAssign.Reason)
        );

        static Event Xl(string jobId) => Driver(jobId, 0).With(arrival => arrival.Offers.Add("xl"));
    }

    [Fact]
    public void An_assign_passes_the_pickup_limit_and_may_name_a_second_id_or_a_booking()
    {
        using var town = new MapTown();
        town.Send(
            Rider("r", 0).ReadyAt(town.Now.AddMinutes(30)),
            Driver("d1", 20).Of("bob"),
            Driver("d2", 20).Of("bob")
        );

        town.Send(Assign("r", "d2"));

        Assert.Equal(["r d1"], town.Pairs);
        Assert.Equal(40, town.Matches[0].PickupTime.ToTimeSpan().TotalMinutes, 0.01);
    }

    [Fact]
    public void An_assign_needs_an_activity_in_a_class_market()
    {
        using var town = new MapTown(
            Load(TestModels.Linear(TestMarkets.Town().WithFirst("courier"), floor: -50, slope: 0))
        );

        var outcome = town.Send(Arrive("c", "courier"), Arrive("d", "driver-n"), Assign("c", "d"));

        Assert.Contains("no activity", outcome.Reason, StringComparison.Ordinal);
    }

    internal static MapTown Holding(string kind) => Priced(kind, -50);

    private static MapTown Eager(string kind) => Priced(kind, 0);

    private static MapTown Priced(string kind, float price) =>
        new(kind == OnMap ? MapTown.Priced(price) : Load(TestModels.Linear(TestMarkets.Town(), price, slope: 0)));

    private static MatchEngine.Models.Model Load(byte[] file) => MatchEngine.Models.ModelFile.Decode(file, "test.onnx");

    private static IEnumerable<Event> In(string kind, params Event[] events) =>
        kind == OnMap ? events.Select(MapEvents.OnMap) : events;
}
