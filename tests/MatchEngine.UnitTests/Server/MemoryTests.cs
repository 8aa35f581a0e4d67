using System.Runtime.CompilerServices;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Jobs;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.RunEvents;
using JobState = MatchEngine.V1.JobState;

namespace MatchEngine.UnitTests.Server;

/// <summary>A market with little memory, and jobs that are large.</summary>
public class MemoryTests
{
    private const int Limit = 2 << 20;

    private static readonly string[] Blocked = [.. Enumerable.Range(0, 256).Select(index => LongId($"p{index}"))];

    private readonly ReplicaMemory _memory = new(Limit);

    [Fact]
    public void A_finished_job_keeps_no_list_and_one_that_may_return_keeps_its_own()
    {
        using var town = new MapTown();
        town.Send(Large(Rider("gone", 0)), Abandon("gone"), Large(Rider("r", 0)), Driver("d", 0), Assign("r", "d"));
        town.Send(Decline("d"));
        town.FailOver();

        var jobs = town.Live.Ledger.Jobs;
        Assert.Equal(256, jobs.FindWaiting("r")!.Map!.Avoid.Items.Length);
        town.Send(Assign("r", "d"), DroppedOff("r"));
        Assert.InRange(jobs.FinishedBytes, 1, 10_000);
        Assert.Equal(0, jobs.WaitingBytes);
        Assert.Equal(JobState.Abandoned, town.Job("gone").State);
    }

    [Fact]
    public void The_dispatcher_lets_go_of_a_job_that_has_left_though_no_round_follows()
    {
        using var town = new MapTown();
        town.Send(Large(Rider("r", 0)), Driver("far", 50));
        town.RunFor(2);
        var list = WeakListOf(town, "r");

        town.Send(Abandon("r"), Abandon("far"), Rider("next", 0));
        GC.Collect();

        Assert.False(list.IsAlive);

        [MethodImpl(MethodImplOptions.NoInlining)]
        static WeakReference WeakListOf(MapTown town, string jobId) =>
            new(town.Live.Ledger.Jobs.FindWaiting(jobId)!.Map!.Avoid);
    }

    [Fact]
    public void A_full_market_refuses_riders_and_still_takes_repeats_drivers_and_cancels()
    {
        using var town = new MapTown(memory: _memory);

        var (taken, refusal) = Fill(town, job => [Large(Rider($"r{job}", 0))]);

        Assert.Equal("TOO_MANY_WAITING", refusal.Reason);
        Assert.InRange(town.Live.Ledger.Jobs.HeldBytes, 0.6 * Limit, Limit);
        Fill(town, job => [Rider($"small{job}", 0)]);
        Assert.True(town.Send(Large(Rider("r0", 0))).Repeat);
        Assert.Equal(JobState.Waiting, town.Send(Driver("d", 0)).State);
        town.Send(Abandon("r0"), Abandon("r1"));
        Assert.Equal(JobState.Waiting, town.Send(Large(Rider($"r{taken}", 0))).State);
    }

    [Fact]
    public void One_request_cannot_pass_the_limit_and_changes_nothing()
    {
        using var town = new MapTown(memory: _memory);

        Assert.Throws<RefusalException>(() =>
            town.Send(Enumerable.Range(0, 20).Select(job => Large(Rider($"r{job}", 0))))
        );

        Assert.Equal(0, town.Live.Ledger.Jobs.Totals.Arrivals);
    }

    [Fact]
    public void Live_matches_count_and_so_do_runs_that_a_move_brings()
    {
        using var matched = new MapTown(memory: new(Limit));
        using var moved = new MapTown(memory: new(Limit));
        moved.Send(Enumerable.Range(0, 100).Select(job => Driver($"d{job}", 0)));

        var ofMatches = Fill(matched, job =>
            [Large(Rider($"r{job}", 0)), Driver($"d{job}", 0), Assign($"r{job}", $"d{job}")]
        );
        var ofMoves = Fill(moved, job => [NewRun($"d{job}", LongRun(job))]);

        Assert.Equal("TOO_MANY_LIVE_MATCHES", ofMatches.Refusal.Reason);
        Assert.InRange(ofMoves.Taken, 10, 99);
        Assert.False(moved.Send(NewRun("d0", LongRun(999))).Ignored);
    }

    [Fact]
    public void Tags_that_a_move_brings_count()
    {
        using var town = new MapTown(memory: new(Limit));
        town.Send(Enumerable.Range(0, 200).Select(job => Driver($"d{job}", 0)));
        var move = new MatchEngine.V1.Move { Offers = { Enumerable.Range(0, 32).Select(tag => LongId($"{tag}")) } };

        var (taken, _) = Fill(town, job => [new Event { JobId = $"d{job}", Move = move }], most: 200);

        Assert.InRange(taken, 10, 199);
    }

    [Fact]
    public void A_flood_in_one_market_leaves_room_for_another_and_takes_its_windows()
    {
        using var quiet = new MapTown(memory: _memory);
        using var flooded = new MapTown(memory: _memory);
        quiet.Send(Enumerable.Range(0, 2000).Select(job => Abandon(LongId($"x{job}"))));
        var remembered = quiet.Live.Ledger.Jobs.FinishedBytes;

        Fill(flooded, job => [Large(Rider($"r{job}", 0))]);
        quiet.Commit();

        Assert.InRange(
            quiet.Live.Ledger.Jobs.FinishedBytes,
            1,
            Math.Min(remembered - 1, Limit - flooded.Live.Ledger.Jobs.HeldBytes)
        );
        Assert.Equal(JobState.Waiting, quiet.Send(Enumerable.Range(0, 100).Select(job => Rider($"r{job}", 0))).State);
    }

    [Fact]
    public void Windows_forget_their_oldest_and_a_recovery_has_the_same_state_and_sizes()
    {
        using var town = new MapTown(memory: _memory);
        for (var job = 0; job < 300; job++)
        {
            var driver = Driver(LongId($"d{job}"), 0).Of(LongId($"q{job}")).WithRun(LongRun(job).Take(30));
            var rider = Rider($"r{job}", 0);
            var end = job % 2 == 0 ? DroppedOff(rider.JobId) : Decline(driver.JobId, leave: true);
            town.Decide(Request(driver, rider, Assign(rider.JobId, driver.JobId), end).WithId($"q{job}"));
        }

        town.Commit();
        var before = town.Live.Ledger;
        town.FailOver();

        var after = town.Live.Ledger;
        Assert.InRange(after.Jobs.HeldBytes + after.Jobs.FinishedBytes + after.Answers.MemoryBytes, Limit / 2, Limit);
        Assert.Equal(before.ToLines(), after.ToLines());
        Assert.Equal(
            (before.Jobs.HeldBytes, before.Jobs.FinishedBytes),
            (after.Jobs.HeldBytes, after.Jobs.FinishedBytes)
        );
        Assert.Equal((null, null), (after.Jobs.Find("r0"), after.Answers.Find("q0")));
        Assert.NotNull(after.Jobs.Find("r298"));
    }

    [Fact]
    public void New_jobs_wait_for_a_snapshot_that_still_has_those_which_were_forgotten()
    {
        using var town = new MapTown(memory: _memory);
        Fill(town, Cancelled, most: 200);
        var snapshot = new TaskCompletionSource();
        town.Storing = snapshot.Task;

        var (_, refusal) = Fill(town, job => Cancelled(1000 + job));
        snapshot.SetResult();

        Assert.Equal("OVERLOADED", refusal.Reason);
        Assert.Equal(JobState.Abandoned, town.Send(Cancelled(9999)).State);

        static Event[] Cancelled(int job) => [Driver($"d{job}", 0).WithRun(LongRun(job)), Abandon($"d{job}")];
    }

    [Fact]
    public void A_move_stores_neither_the_lists_nor_the_run_that_it_leaves()
    {
        using var town = new MapTown();
        town.Send(Large(Driver("d", 0)).WithRun(LongRun(0)));
        var stored = town.JournalBytes;

        town.Send(Enumerable.Range(1, 100).Select(NewShift));
        var before = town.Live.Ledger.Jobs.FindWaiting("d");
        town.FailOver();

        Assert.InRange(town.JournalBytes - stored, 1, 20_000);
        Assert.Equal(before, town.Live.Ledger.Jobs.FindWaiting("d"));
        Assert.Equal((256, 32), (before!.Map!.Avoid.Items.Length, before.Map.Duty.Run.Stops.Length));

        static Event NewShift(int hours) =>
            new()
            {
                JobId = "d",
                Move = new Move { ShiftEnd = MapTown.Start.AddHours(hours).ToTimestamp() },
            };
    }

    [Fact]
    public void Short_events_that_would_store_large_jobs_over_and_over_are_refused_and_kafka_takes_them_in_parts()
    {
        using var town = new MapTown();
        town.Send(Large(Rider("r", 0)), Large(Driver("d", 0)));
        Event[] events = [.. Enumerable.Range(0, 100).SelectMany(_ => new[] { Assign("r", "d"), Decline("d") })];

        var refusal = Assert.Throws<RefusalException>(() => town.Send(events));
        var batch = ToBatch(events);
        var refusedParts = 0;
        while (town.Live.Consume(batch).Refusal is not null)
        {
            town.Commit();
            refusedParts++;
        }

        Assert.Contains("Split it", refusal.Message, StringComparison.Ordinal);
        Assert.InRange(refusedParts, 1, 3);
        Assert.Equal(100, town.Live.Ledger.Jobs.Totals.Declines);
    }

    [Fact]
    public void Logins_that_each_add_to_a_long_list_are_refused_and_those_that_add_nothing_are_not()
    {
        using var town = new MapTown();
        town.Send(Large(Driver("d", 0)).Of("p"));
        var stored = town.JournalBytes;
        Event[] logins = [.. Enumerable.Range(0, 500).Select(job => Driver($"d{job}", 0).Of("p"))];

        var adding = logins.Select(login => login.Clone().With(arrival => arrival.Avoid.Add(login.JobId)));
        Assert.Contains(
            "Split it",
            Assert.Throws<RefusalException>(() => town.Send(adding)).Message,
            StringComparison.Ordinal
        );
        Assert.True(town.Send(logins).Duplicate);
        Assert.InRange(town.JournalBytes - stored, 1, 100_000);
    }

    [Fact]
    public void Assigns_past_the_work_of_one_commit_are_ignored_with_a_reason_and_pass_when_sent_again()
    {
        using var town = new MapTown(Delivery);
        var pairs = Enumerable.Range(0, 3600).ToList();
        town.SetMode(V1.Mode.Manual);
        town.Send(
            pairs.Select(job =>
                Driver($"d{job}", 0).WithRun(Enumerable.Range(0, 30).Select(stop => Dropoff($"{job}-{stop}", 0)))
            )
        );
        town.Send(pairs.Select(job => Rider($"r{job}", 0)));

        var last = town.Send(pairs.Select(job => Assign($"r{job}", $"d{job}")));

        Assert.Contains("Send it again", last.Reason, StringComparison.Ordinal);
        Assert.InRange(town.Matches.Count, 2000, 3599);
        Assert.Equal(JobState.Matched, town.Send(Assign("r3599", "d3599")).State);
    }

    [Fact]
    public void Offers_that_time_out_do_not_grow_a_full_market_without_end()
    {
        using var town = new MapTown(Settings with { OfferSeconds = 1 }, memory: new(Limit / 8));
        town.SetMode(V1.Mode.Baseline);
        Fill(town, job => [Rider(LongId($"r{job}"), 0), Driver(LongId($"d{job}"), 0)]);

        town.RunFor(10);
        var early = town.Live.Ledger.Jobs;
        var (declines, bytes) = (early.Totals.Declines, early.HeldBytes);
        town.RunFor(20);

        Assert.InRange(early.Totals.Declines - declines, 40, 10_000);
        Assert.InRange(early.HeldBytes, 0, 1.1 * bytes);
    }

    [Fact]
    public void Bars_between_people_with_long_ids_are_limited_by_their_size()
    {
        var state = new MatchEngine.Core.State.MarketState(Town());
        var person = new Person(LongId("p"), 0);
        for (var bar = 1; bar <= 50_000; bar++)
        {
            state.Apply(new Effect.PeopleBarred(bar, new PeopleBar(person, person with { Seniority = bar }, bar)));
        }

        Assert.InRange(state.HeldBytes, 39 << 20, 40 << 20);

        // An earlier release kept the first bar, and has stored its end.
        var kept = state.HeldBytes;
        state.Apply(new Effect.PeopleUnbarred(1));
        Assert.Equal(kept, state.HeldBytes);
    }

    private static string LongId(string start) => start.PadRight(256, '車');

    private static Event Large(Event job) => job.With(arrival => arrival.Avoid.Add(Blocked));

    private static IEnumerable<Stop> LongRun(int job) =>
        Enumerable.Range(0, 16).SelectMany(order => StopsOf(LongId($"o{job}-{order}")));

    private static (int Taken, RefusalException Refusal) Fill(
        MapTown town,
        Func<int, Event[]> eventsOf,
        int most = 2000
    )
    {
        for (var job = 0; job < most; job++)
        {
            if (Record.Exception(() => town.Send(eventsOf(job))) is { } error)
            {
                return (job, Assert.IsType<RefusalException>(error));
            }
        }

        return (most, RefusalException.Invalid("Nothing was refused."));
    }

    private static SourcedEvents ToBatch(Event[] events)
    {
        var batch = new SourcedEvents { Topic = "events", TopicId = "1" };
        List<byte> bytes = [];
        foreach (var (offset, message) in events.Index())
        {
            bytes.AddRange(message.ToByteArray());
            batch.Ends.Add(bytes.Count);
            batch.Partitions.Add(0);
            batch.Offsets.Add(offset);
            batch.Timestamps.Add(0);
        }

        batch.Events = ByteString.CopyFrom([.. bytes]);
        return batch;
    }
}
