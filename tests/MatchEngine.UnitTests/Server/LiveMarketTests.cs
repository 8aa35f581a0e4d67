using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Record = MatchEngine.Server.Journal.Format.Record;

namespace MatchEngine.UnitTests.Server;

public sealed class LiveMarketTests : IDisposable
{
    private readonly ClassModel _model = TestModels.Load(TestModels.Town());
    private readonly FakeTimeProvider _time = new();

    public void Dispose() => _model.Dispose();

    [Fact]
    public void A_kafka_event_takes_effect_once_even_when_its_job_is_long_forgotten()
    {
        var options = new MarketOptions { RememberedEndings = 1 };
        var records = Events
            .Pairs(10)
            .Select(
                (message, offset) =>
                    new SourcedEvent(Partition: 3, offset, Timestamp: 1000 - offset, message.ToByteArray())
            )
            .ToList();
        var before = Start(new Ledger(_model.Market, options));
        before.Consume(Batch("", records[..12]));
        var recovered = new Ledger(_model.Market, options);
        recovered.Replay(before.TakeCommit()!.Entry);

        Start(recovered).Consume(Batch("", records));

        Assert.Equal((20, 10), (recovered.Jobs.Totals.Arrivals, recovered.Jobs.Totals.Matches));
    }

    [Theory]
    [InlineData("", "", 2000, 3)]
    [InlineData("a", "b", 500, 3)]
    [InlineData("a", "a", 500, 1)]
    public void A_topic_that_was_made_anew_is_told_by_its_id_or_by_its_later_times(
        string firstId,
        string secondId,
        long secondTime,
        int waiting
    )
    {
        var market = Start(new Ledger(_model.Market, new MarketOptions()));
        static SourcedEvent Sourced(string jobId, long offset, long time) =>
            new(Partition: 0, offset, time, Events.Arrive(jobId, "rider-n").ToByteArray());

        market.Consume(Batch(firstId, Sourced("old", offset: 500, time: 1000)));
        market.Consume(Batch(secondId, Sourced("new", offset: 0, secondTime), Sourced("newer", offset: 1, secondTime)));

        Assert.Equal(waiting, market.Ledger.Jobs.WaitingCount);
    }

    [Theory]
    [InlineData(Algorithm.Unlimited)]
    [InlineData(Algorithm.One)]
    public void Repeated_arrivals_get_their_whole_first_answer_even_after_recovery_and_where_they_released_other_jobs(
        Algorithm algorithm
    )
    {
        var info = new ModelInfo(_model.Market, [200, 200, 0, 0], algorithm, DriftBound: 0, Rounding: 1, "");
        using var model = TestModels.Load(
            algorithm == Algorithm.Unlimited ? TestModels.Town() : TestModels.ForeignNetwork(info, new Random(1))
        );
        var random = new Random(1);
        var request = Events.Request(
            Enumerable
                .Range(0, 1000)
                .Select(index => Events.Arrive($"j{index}", model.Market.Classes[random.Next(4)].Id))
        );
        var market = Start(new Ledger(model.Market, new MarketOptions()), model);
        var first = market.Decide(request);
        var replayed = new Ledger(model.Market, new MarketOptions());
        replayed.Replay(market.TakeCommit()!.Entry);
        Ledger[] ledgers =
        [
            market.Ledger,
            replayed,
            Restore(SnapshotFormat.Encode(market.Ledger.TakeSnapshot(), 4096)),
        ];

        Assert.InRange(
            first.Matches.Count - first.Outcomes.Count(outcome => outcome.State == V1.JobState.Matched),
            5,
            500
        );
        Assert.All(ledgers, ledger => Assert.Equal(first, Start(ledger, model).Decide(request).AsFirstAnswer()));
    }

    [Fact]
    public void A_job_that_was_stored_with_no_side_takes_that_of_its_class_once_and_keeps_it()
    {
        var town = TestMarkets.Town();
        using var onTheLeft = TestModels.Load(TestModels.Linear(town.WithFirst("vip"), floor: -3, slope: 0));
        using var onTheRight = TestModels.Load(TestModels.Linear(town.WithLastOnTheRight("vip"), floor: -3, slope: 0));
        var arrived = new Record
        {
            Arrived = new JobRecord
            {
                JobId = "old",
                ClassId = "vip",
                Seniority = 1,
            },
        };
        Ledger[] ledgers = [new(town, new MarketOptions()), new(town, new MarketOptions())];
        Array.ForEach(ledgers, ledger => ledger.Apply(arrived.Clone()));
        var upgraded = Start(ledgers[0], onTheLeft);
        upgraded.Tick();
        ledgers[1].Replay(upgraded.TakeCommit()!.Entry);

        var restarted = Start(ledgers[1], onTheRight);

        Assert.Empty(restarted.Decide(Events.Request(Events.Arrive("r", "rider-n"))).Matches);
        Assert.Equal(Side.Left, ledgers[1].Jobs.FindWaiting("old")!.Side);
    }

    [Theory]
    [InlineData("rider-n", "driver-n", Side.Left)]
    [InlineData("driver-n", "rider-n", Side.Right)]
    public void A_job_with_no_side_and_no_known_class_moves_to_either_side_once_and_keeps_it(
        string classId,
        string otherSide,
        Side side
    )
    {
        var job = new JobRecord
        {
            JobId = "old",
            ClassId = "gone",
            Seniority = 1,
        };
        var first = new Ledger(_model.Market, new MarketOptions());
        first.Apply(new Record { Arrived = job });
        var unsettled = SnapshotFormat.Encode(Start(first).Ledger.TakeSnapshot(), 4096).ToList();
        var market = Start(Restore(unsettled));

        Assert.False(market.Decide(Events.Request(Events.Move("old", classId))).Outcomes[0].Ignored);

        var replayed = Restore(unsettled);
        replayed.Replay(market.TakeCommit()!.Entry);
        Ledger[] ledgers = [market.Ledger, replayed, Restore(SnapshotFormat.Encode(replayed.TakeSnapshot(), 4096))];
        foreach (var ledger in ledgers)
        {
            var restarted = Start(ledger);
            Assert.Equal(side, ledger.Jobs.FindWaiting("old")!.Side);
            Assert.True(restarted.Decide(Events.Request(Events.Move("old", otherSide))).Outcomes[0].Ignored);
            Assert.Single(restarted.Decide(Events.Request(Events.Arrive("partner", otherSide))).Matches);
        }
    }

    [Fact]
    public void The_oldest_answers_are_forgotten_first()
    {
        var market = Start(new Ledger(_model.Market, new MarketOptions { RememberedAnswerBytes = 1000 }));
        for (var index = 0; index < 100; index++)
        {
            market.Decide(Events.Request().WithId($"request-{index}"));
        }

        var kept = market.Ledger.Answers.Copy().Select(answer => answer.RequestId).ToList();
        Assert.InRange(kept.Count, 5, 30);
        Assert.Equal(Enumerable.Range(100 - kept.Count, kept.Count).Select(index => $"request-{index}"), kept);
        Assert.Null(market.Ledger.Answers.Find($"request-{99 - kept.Count}"));
    }

    [Fact]
    public void A_snapshot_has_small_parts_and_holds_all_of_the_ledger()
    {
        var market = Start(new Ledger(_model.Market, new MarketOptions()));
        foreach (var round in Enumerable.Range(0, 200))
        {
            V1.Event[] events =
            [
                .. Events.Pairs(2, $"{round}-"),
                Events.Decline($"{round}-r0"),
                Events.Abandon($"{round}-d1"),
                Events
                    .Arrive($"s{round}", round % 3 == 0 ? "driver-n" : "driver-s")
                    .Of($"p{round / 2}")
                    .Living(round + 1),
                Events.Move($"{round}-r1", "rider-s"),
                Events.Abandon($"s{round + 5 + (round % 2)}x"),
                Events.Abandon($"s{round - 7}"),
                Events.Decline($"s{round - 1}"),
                Events.Arrive($"late{round}", "rider-n").Living(1).At(DateTimeOffset.UnixEpoch),
            ];
            market.Decide(Events.Request(events).WithId($"request-{round}"));
            _time.Advance(TimeSpan.FromSeconds(1));
        }

        market.Consume(Batch("id", new SourcedEvent(Partition: 2, Offset: 7, 9, Events.Abandon("k").ToByteArray())));
        market.Pending.Apply(new Record { ModelPublished = ByteString.CopyFromUtf8("model") });
        market.Pending.Apply(
            new Record
            {
                ModelFailed = new ModelFailureRecord { ModelId = "id", Cause = "cause" },
            }
        );
        market.Pending.Apply(
            new Record
            {
                SourceAdvanced = new() { SourceId = "log", Position = 3 },
            }
        );
        market.Pending.Apply(new Record { Published = 5 });
        market.Pending.Apply(new Record { SettingsPublished = "" });

        var parts = SnapshotFormat.Encode(market.Ledger.TakeSnapshot(), partBytes: 1000).ToList();

        Assert.All(parts, part => Assert.InRange(part.Length, 1, 2500));
        Assert.Equal(market.Ledger.ToLines(), Restore(parts).ToLines());
    }

    [Fact]
    public void A_commit_reports_the_queues_that_it_has_changed_even_of_a_class_that_a_swap_has_dropped()
    {
        var town = _model.Market;
        var market = Start(new Ledger(town, new MarketOptions()));
        market.Decide(Events.Request(Events.Arrive("r1", "rider-s")));
        Assert.Equal(4, market.TakeCommit()!.QueueLengths.Count);
        market.Decide(Events.Request(Events.Arrive("r2", "rider-s")));
        Assert.Equal([new QueueLength("rider-s", 2)], market.TakeCommit()!.QueueLengths);

        var classes = town.Classes.Select(known => known.Id == "rider-s" ? known with { Id = "rider-w" } : known);
        var renamed = new ClassMarket("town", 60, 0.01, 1, classes, town.Activities);
        using var next = TestModels.Load(TestModels.Linear(renamed, floor: -3, slope: 1));
        market.Models.Publish(next, PackedModel.Pack(ByteString.CopyFrom(next.File.Span)));

        Assert.Equal([new QueueLength("rider-w", 0), new QueueLength("rider-s", 2)], market.TakeCommit()!.QueueLengths);
    }

    [Fact]
    public void A_published_model_comes_back_whole_from_the_journal_or_is_called_damaged()
    {
        var packed = PackedModel.Pack(ByteString.CopyFrom(_model.File.Span));
        Assert.Equal(_model.File.ToArray(), PackedModel.Unpack(packed));

        var damaged = packed.ToByteArray();
        damaged[^8] ^= 1;
        Assert.Contains(
            "damaged",
            Assert.Throws<UnreadableJournalException>(() => PackedModel.Unpack(ByteString.CopyFrom(damaged))).Message,
            StringComparison.Ordinal
        );
    }

    private static SourcedEvents Batch(string topicId, params List<SourcedEvent> events)
    {
        var records = new MarketRecords("events", topicId, key: []);
        events.ForEach(sourced => records.Add(sourced));
        return records.ToCall().Consume;
    }

    private Ledger Restore(IEnumerable<byte[]> parts) =>
        new(_model.Market, new MarketOptions(), StoredFormats.ReadSnapshot([.. parts]));

    private LiveMarket Start(Ledger ledger, Model? model = null) =>
        new(
            ledger,
            new MarketParts(model ?? _model, _model.Market),
            fixes: null,
            new MarketOptions(),
            backlog: null,
            ProcessContext.Real(NullLogger.Instance) with
            {
                Time = _time,
            }
        );
}
