using MatchEngine.IntegrationTests.Harness;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets;
using MatchEngine.V1;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.IntegrationTests;

/// <summary>The writer in this process, on a real store whose appends the test can hold up or spoil.</summary>
public sealed class MarketWriterTests : IAsyncLifetime
{
    private readonly Model _model = TestModels.Load(TestModels.Town());
    private readonly List<ServedMarket> _opened = [];
    private TestStore _place = null!;
    private Interposer _store = null!;

    public async ValueTask InitializeAsync()
    {
        _place = await TestStore.CreateAsync(StoreKind.Sqlite);
        _store = new Interposer(await _place.OpenAsync());
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var served in _opened)
        {
            await served.Writer.DisposeAsync();
        }

        await _store.DisposeAsync();
        _place.Dispose();
        _model.Dispose();
    }

    [Fact]
    public async Task Nothing_is_answered_or_published_before_its_append_and_what_queues_meanwhile_shares_the_next()
    {
        var served = await OpenAsync();
        var (held, appends) = (new TaskCompletionSource(), 0);
        _store.AroundAppend = async append =>
        {
            Interlocked.Increment(ref appends);
            await held.Task;
            await append();
        };
        var first = DecideAsync(served, Events.Pairs(1));
        await Wait.UntilAsync(() => appends == 1);
        var read = served.Writer.SubmitAsync(live => live.Ledger.Jobs.Totals.Matches);
        var rest = Enumerable.Range(0, 50).Select(index => DecideAsync(served, Events.Pairs(1, $"{index}-"))).ToList();

        Assert.Equal((false, false, 0), (first.IsCompleted, read.IsCompleted, served.Feed.LastSequence));
        held.SetResult();
        await Task.WhenAll(rest);
        Assert.Equal((2, 51), (appends, served.Feed.LastSequence));
    }

    [Fact]
    public async Task An_append_whose_reply_was_lost_takes_effect_once_and_a_retry_gets_its_answer()
    {
        var served = await OpenAsync();
        _store.AroundAppend = async append =>
        {
            await append();
            _store.AroundAppend = next => next();
            throw new StoreUnavailableException("The reply was lost.");
        };

        Assert.Equal("STORE_UNAVAILABLE", (await Assert.ThrowsAsync<RefusalException>(() => DecideAsync(served, Events.Pairs(3), "a"))).Reason);
        await Wait.UntilAsync(() => served.Writer.IsReady);

        Assert.Equal([1, 2, 3], (await DecideAsync(served, Events.Pairs(3), "a")).Matches.Select(match => match.Sequence));
        Assert.Equal(6, await (await OpenAsync()).Writer.SubmitAsync(live => live.Ledger.Jobs.Totals.Arrivals));
    }

    [Fact]
    public async Task Work_past_the_limit_of_the_queue_is_refused_at_once()
    {
        var served = await OpenAsync();
        var (held, reached) = (new TaskCompletionSource(), new TaskCompletionSource());
        _store.AroundAppend = async append =>
        {
            reached.SetResult();
            await held.Task;
            await append();
        };
        _ = DecideAsync(served, Events.Pairs(1));
        await reached.Task;
        var queued = served.Writer.SubmitAsync(_ => 1, MarketWriter.MaxQueuedEvents);

        Assert.Equal("OVERLOADED", (await Assert.ThrowsAsync<RefusalException>(() => served.Writer.SubmitAsync(_ => 2))).Reason);
        held.SetResult();
        Assert.Equal((1, 3), (await queued, await served.Writer.SubmitAsync(_ => 3)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Snapshots_trim_the_journal_but_for_what_kafka_still_needs_and_recovery_gives_the_same_state(bool keepsUnpublished)
    {
        var options = new MarketOptions { SnapshotEveryBytes = 2000, HistoryBytes = 0, RememberedEndings = 20, RememberedAnswerBytes = 2000, KeepsUnpublished = keepsUnpublished };
        var served = await OpenAsync(options);
        await served.Writer.SubmitAsync(live => live.NotePublished(40));
        for (var round = 0; round < 200; round++)
        {
            await DecideAsync(served, [.. Events.Pairs(1, $"{round}-"), Events.Arrive($"s{round}", "driver-s"), Events.Abandon($"s{round - 3}")], $"request-{round}");
        }

        var before = await served.Writer.SubmitAsync(live => live.Ledger.Capture().ToList());
        await served.Writer.DisposeAsync();
        var recovered = await OpenAsync(options);

        Assert.Equal(before, await recovered.Writer.SubmitAsync(live => live.Ledger.Capture().ToList()));
        var oldest = (await recovered.Feed.ReadAsync(1, CancellationToken.None).FirstAsync()).FirstSequence;
        Assert.InRange(oldest, keepsUnpublished ? 41 : 100, keepsUnpublished ? 41 : 201);
    }

    [Fact]
    public async Task A_reader_gets_every_update_from_any_sequence_whether_memory_or_the_journal_has_it()
    {
        var served = await OpenAsync();
        var matches = new List<Match>();
        for (var round = 0; matches.Count < 10_000; round++)
        {
            matches.AddRange((await DecideAsync(served, Events.Pairs(round * 7 % 200, $"{round}-"))).Matches);
        }

        foreach (var first in new[] { 1, 2, 777, 3000, 6000, matches.Count })
        {
            var updates = served.Feed.ReadAsync(first, CancellationToken.None).SelectMany(batch => batch.Updates).Take(matches.Count - first + 1);
            Assert.Equal(matches[(first - 1)..], await updates.Select(update => update.Match).ToListAsync());
        }
    }

    private static Task<DecideResponse> DecideAsync(ServedMarket served, IEnumerable<Event> events, string requestId = "") =>
        served.Writer.SubmitAsync(live => live.Decide(requestId, [.. events.Select(message => CheckedEvent.From(message, served.Market))]));

    private async Task<ServedMarket> OpenAsync(MarketOptions? options = null)
    {
        _opened.Add(await ServedMarket.OpenAsync(_model, _store, options ?? new MarketOptions(), TimeProvider.System, NullLogger.Instance));
        return _opened[^1];
    }

    private sealed class Interposer(IJournalStore store) : IJournalStore
    {
        public Func<Func<Task>, Task> AroundAppend { get; set; } = append => append();

        public async Task<IJournal> ClaimAsync(string market) => new Journal(this, await store.ClaimAsync(market));

        public ValueTask DisposeAsync() => store.DisposeAsync();

        private sealed class Journal(Interposer owner, IJournal inner) : IJournal
        {
            public long ClaimedPosition => inner.ClaimedPosition;

            public SnapshotMark ClaimedSnapshot => inner.ClaimedSnapshot;

            public Task AppendAsync(long position, byte[] entry, IReadOnlyList<(string ClassId, int Length)> queueLengths) =>
                owner.AroundAppend(() => inner.AppendAsync(position, entry, queueLengths));

            public Task<IReadOnlyList<StoredEntry>> ReadAsync(long position, int maxBytes) => inner.ReadAsync(position, maxBytes);

            public Task WriteSnapshotPartAsync(long position, int index, byte[] part) => inner.WriteSnapshotPartAsync(position, index, part);

            public Task CommitSnapshotAsync(SnapshotMark snapshot, long trimPosition) => inner.CommitSnapshotAsync(snapshot, trimPosition);

            public Task<byte[]?> ReadSnapshotPartAsync(long position, int index) => inner.ReadSnapshotPartAsync(position, index);
        }
    }
}
