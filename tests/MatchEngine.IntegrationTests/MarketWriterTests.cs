using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.IntegrationTests;

/// <summary>An owner in this process, on a real store whose appends the test can hold up or spoil.</summary>
public sealed class MarketWriterTests : IAsyncLifetime
{
    private readonly ClassModel _model = TestModels.Load(TestModels.Town());
    private readonly ProcessContext _process = ProcessContext.Real(NullLogger.Instance);
    private TestStore _place = null!;
    private IJournalStore _store = null!;
    private Interposer _journal = null!;
    private OwnedMarket? _owned;

    public async ValueTask InitializeAsync()
    {
        _place = await TestStore.CreateAsync(StoreKind.Sqlite);
        _store = await _place.OpenAsync();
        _journal = new Interposer(_store.Open("town"));
    }

    public async ValueTask DisposeAsync()
    {
        await _owned!.StopAsync();
        await _store.DisposeAsync();
        _place.Dispose();
        _model.Dispose();
    }

    [Fact]
    public async Task Nothing_is_answered_or_published_before_its_append_and_what_queues_meanwhile_shares_the_next()
    {
        await ReopenAsync();
        var (held, appends) = (new TaskCompletionSource(), 0);
        _journal.AroundAppend = async append =>
        {
            Interlocked.Increment(ref appends);
            await held.Task;
            await append();
        };
        var (watch, first) = (AskAsync(new Call { UpdatesFrom = 1 }), DecideAsync(Events.Pairs(1)));
        await Wait.UntilAsync(() => appends == 1);
        var read = AskAsync(new Call { Describe = false });
        var rest = Enumerable.Range(0, 30).Select(index => DecideAsync(Events.Pairs(1, $"{index}-"))).ToList();

        Assert.Equal((false, false, false), (first.IsCompleted, read.IsCompleted, watch.IsCompleted));
        held.SetResult();
        await Task.WhenAll(rest);
        Assert.Equal((2, 31), (appends, (await AskAsync(new Call { UpdatesFrom = 1 })).Updates.Items.Count));
    }

    [Fact]
    public async Task An_append_whose_reply_was_lost_takes_effect_once_and_is_answered()
    {
        await ReopenAsync();
        _journal.AroundAppend = async append =>
        {
            await append();
            throw new StoreUnavailableException("The reply was lost.");
        };

        Assert.Equal([1, 2, 3], (await DecideAsync(Events.Pairs(3))).Matches.Select(match => match.Sequence));
        await ReopenAsync();
        Assert.Equal(6, (await AskAsync(new Call { Describe = false })).Status.Arrivals);
    }

    [Fact]
    public async Task Work_past_the_limit_of_the_queue_is_refused_at_once()
    {
        await ReopenAsync();
        var (held, reached) = (new TaskCompletionSource(), new TaskCompletionSource());
        _journal.AroundAppend = async append =>
        {
            reached.SetResult();
            await held.Task;
            await append();
        };
        _ = DecideAsync(Events.Pairs(1));
        await reached.Task;
        var queued = _owned!.Writer.SubmitAsync(_ => new Reply(), WorkQueue.MaxQueuedEvents);

        Assert.Equal("OVERLOADED", (await AskAsync(new Call { Describe = false })).Refusal.Reason);
        held.SetResult();
        Assert.Equal(
            (null, 2),
            ((await queued).Refusal, (await AskAsync(new Call { Describe = false })).Status.Arrivals)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Snapshots_trim_the_journal_but_for_what_kafka_still_needs_and_recovery_gives_the_same_state(
        bool isKafkaDown
    )
    {
        var options = new MarketOptions
        {
            SnapshotEveryBytes = 2000,
            HistoryBytes = 0,
            RememberedEndings = 20,
            RememberedAnswerBytes = 2000,
        };
        await ReopenAsync(
            options,
            isKafkaDown
                ? new KafkaOutput(
                    new SilentBroker(),
                    new KafkaSettings(""),
                    new KafkaLog(_process.Logger, _process.Time)
                )
                : null
        );
        for (var round = 0; round < 200; round++)
        {
            await DecideAsync(
                [
                    .. Events.Pairs(1, $"{round}-"),
                    Events.Arrive($"s{round}", "driver-s"),
                    Events.Abandon($"s{round - 3}"),
                ],
                $"request-{round}"
            );
        }

        var before = await StopAndCaptureAsync();
        await ReopenAsync(options);
        Assert.Equal(before, await StopAndCaptureAsync());

        await ReopenAsync(options);
        Assert.NotEqual(0, (await _journal.ReadHeadAsync()).Snapshot.Parts);
        Assert.InRange(
            (await AskAsync(new Call { UpdatesFrom = 1 })).Updates.FirstSequence,
            isKafkaDown ? 1 : 100,
            isKafkaDown ? 1 : 201
        );
    }

    [Fact]
    public async Task Calls_are_answered_while_a_snapshot_is_stored_and_a_silent_market_finishes_it()
    {
        var held = new TaskCompletionSource();
        var options = new MarketOptions { SnapshotEveryBytes = 50_000, SnapshotPartBytes = 1000 };
        await ReopenAsync(options);
        _journal.BeforePart = held.Task;
        await DecideAsync(Enumerable.Range(0, 200).SelectMany(Drivers));
        var position = (await _journal.ReadHeadAsync()).Position;

        var later = await DecideAsync([Events.Arrive("r", "rider-s"), Events.Abandon("s7-7")]);
        Assert.Equal("s0-0", Assert.Single(later.Matches).RightJobId);
        Assert.Equal(SnapshotMark.None, (await _journal.ReadHeadAsync()).Snapshot);
        held.SetResult();

        await Wait.UntilAsync(async () => (await _journal.ReadHeadAsync()).Snapshot.Position == position);
        var before = await StopAndCaptureAsync();
        await ReopenAsync(options);
        Assert.Equal(before, await StopAndCaptureAsync());
    }

    [Fact]
    public async Task An_orderly_stop_finishes_the_snapshot_that_is_under_way()
    {
        var held = new TaskCompletionSource();
        await ReopenAsync(new MarketOptions { SnapshotEveryBytes = 50_000 });
        _journal.BeforePart = held.Task;
        await DecideAsync(Enumerable.Range(0, 200).SelectMany(Drivers));

        var stopping = _owned!.StopAsync();
        await _owned.Writer.Completion;
        held.SetResult();
        await stopping;

        var head = await _journal.ReadHeadAsync();
        Assert.Equal(head.Position, head.Snapshot.Position);
    }

    [Fact]
    public async Task A_reader_gets_every_update_from_any_sequence_whether_memory_or_the_journal_has_it()
    {
        await ReopenAsync();
        var matches = new List<Match>();
        for (var round = 0; matches.Count < 20_000; round++)
        {
            matches.AddRange((await DecideAsync(Events.Pairs(round * 7 % 200, $"{round}-"))).Matches);
        }

        foreach (var first in new[] { 1, 2, 777, 3000, 16_000, matches.Count })
        {
            var read = new List<Match>();
            while (first + read.Count <= matches.Count)
            {
                read.AddRange(
                    (await AskAsync(new Call { UpdatesFrom = first + read.Count })).Updates.Items.Select(update =>
                        update.Match
                    )
                );
            }

            Assert.Equal(matches[(first - 1)..], read);
        }
    }

    [Fact]
    public async Task Each_rollback_goes_back_one_model()
    {
        await ReopenAsync();
        var ids = new Stack<string>([_model.Id]);
        foreach (var floor in new int?[] { 1, 2, 3, null, 4, null, null, null })
        {
            var expected = floor is null ? ids.ElementAt(1) : null;
            var swap = (await (floor is null ? RollBackAsync(ids.Pop()) : PublishAsync(floor.Value))).Published;
            if (expected is null)
            {
                ids.Push(swap.Model.ModelId);
            }

            Assert.Equal(
                expected ?? swap.Model.ModelId,
                (await AskAsync(new Call { Describe = false })).Status.Model.ModelId
            );
        }

        Assert.Equal([_model.Id], ids);
    }

    [Fact]
    public async Task A_rollback_to_a_damaged_model_is_refused_and_the_one_in_use_stays()
    {
        await ReopenAsync();
        var id = (await PublishAsync(floor: 1)).Published.Model.ModelId;
        await _owned!.Writer.TryChangeAsync(live =>
            new[] { ByteString.CopyFromUtf8("no gzip"), live.Ledger.Models.Latest! }
                .ToList()
                .ForEach(live.Ledger.Models.Add)
        );

        Assert.Contains("damaged", (await RollBackAsync(id)).Refusal.Message, StringComparison.Ordinal);
        Assert.Equal(id, (await AskAsync(new Call { Describe = false })).Status.Model.ModelId);
    }

    private static IEnumerable<Event> Drivers(int round) =>
        Enumerable.Range(0, 20).Select(index => Events.Arrive($"s{round}-{index}", "driver-s"));

    private Task<Reply> AskAsync(Call call) => _owned!.AnswerAsync(call, CancellationToken.None);

    private Task<Reply> PublishAsync(int floor) =>
        AskAsync(
            new Call
            {
                PublishModel = new PublishModelRequest
                {
                    Model = ByteString.CopyFrom(TestModels.Linear(_model.Market, floor, slope: 1)),
                },
            }
        );

    private Task<Reply> RollBackAsync(string modelId) =>
        AskAsync(new Call { PublishModel = new PublishModelRequest { RollBackFrom = modelId } });

    private async Task<DecideResponse> DecideAsync(IEnumerable<Event> events, string requestId = "")
    {
        var decisions = new Decisions { Requests = { Events.Request(events).WithId(requestId) } };
        var reply = await AskAsync(new Call { Decide = decisions });
        return Assert.Single(reply.Decisions);
    }

    private async Task<List<string>> StopAndCaptureAsync()
    {
        Ledger? ledger = null;
        await _owned!.Writer.TryChangeAsync(live => ledger = live.Ledger);
        await _owned.StopAsync();
        return ledger!.ToLines();
    }

    private async Task ReopenAsync(MarketOptions? options = null, KafkaOutput? kafka = null)
    {
        await (_owned?.StopAsync() ?? Task.CompletedTask);
        _owned = await LoneOwner.OpenAsync(new MarketSetup(_model, options ?? new MarketOptions(), _journal, kafka));
    }

    private sealed class SilentBroker : IRecordSender
    {
        public Task SendAsync(
            string topic,
            IReadOnlyCollection<Message<byte[], byte[]>> messages,
            CancellationToken cancellationToken
        ) => Task.Delay(Timeout.Infinite, cancellationToken);
    }

    private sealed class Interposer(IJournal inner) : IJournal
    {
        public Func<Func<Task>, Task> AroundAppend { get; set; } = append => append();

        public Task BeforePart { get; set; } = Task.CompletedTask;

        public Task<JournalHead> ReadHeadAsync() => inner.ReadHeadAsync();

        public Task MarkDamagedAsync() => inner.MarkDamagedAsync();

        public Task ReplaceAsync(JournalHead seen, Replacement replacement) => inner.ReplaceAsync(seen, replacement);

        public Task AppendAsync(
            string token,
            long position,
            byte[] entry,
            IReadOnlyList<QueueLength> queueLengths,
            byte[]? fixes = null
        ) => AroundAppend(() => inner.AppendAsync(token, position, entry, queueLengths, fixes));

        public Task<byte[]?> ReadFixesAsync(string token) => inner.ReadFixesAsync(token);

        public Task<IReadOnlyList<StoredEntry>> ReadAsync(string token, long position, int maxBytes) =>
            inner.ReadAsync(token, position, maxBytes);

        public async Task WriteSnapshotPartAsync(string token, SnapshotPart part)
        {
            await BeforePart;
            await inner.WriteSnapshotPartAsync(token, part);
        }

        public Task CommitSnapshotAsync(string token, SnapshotMark snapshot, long trimPosition) =>
            inner.CommitSnapshotAsync(token, snapshot, trimPosition);

        public Task<byte[]?> ReadSnapshotPartAsync(string token, string snapshotId, int index) =>
            inner.ReadSnapshotPartAsync(token, snapshotId, index);
    }
}
