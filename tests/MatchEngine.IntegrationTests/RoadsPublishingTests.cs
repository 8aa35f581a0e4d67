using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Roads;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Protocol;
using MatchEngine.Terminal;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.TestRoads;
using Record = MatchEngine.Server.Journal.Format.Record;

namespace MatchEngine.IntegrationTests;

/// <summary>Changes of roads, by an owner in this process, on a real store.</summary>
public sealed class RoadsPublishingTests : IAsyncDisposable
{
    private static readonly DateTimeOffset Past = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    /// <summary>Its file takes more than one entry of the journal.</summary>
    private static readonly Lazy<MarketRoads> Large = new(() => Of(new GeneratedStreets(new Place(40, -74), 130, 130)));

    private readonly MapModel _model = GeneralModel.For(Town());
    private TestStore? _place;
    private IJournalStore _store = null!;
    private OwnedMarket? _owned;
    private int _second;

    public async ValueTask DisposeAsync()
    {
        await _owned!.StopAsync();
        await _store.DisposeAsync();
        _place!.Dispose();
        _model.Dispose();
    }

    [Theory]
    [InlineData(StoreKind.Sqlite, false)]
    [InlineData(StoreKind.Sqlite, true)]
    [InlineData(StoreKind.Redis, true)]
    public async Task Published_roads_outlast_models_settings_and_restarts_and_so_do_straight_lines(
        StoreKind kind,
        bool trimsJournal
    )
    {
        await UseStoreAsync(kind);
        var options = trimsJournal ? new MarketOptions { SnapshotEveryBytes = 1, HistoryBytes = 0 } : new();
        await OpenAsync(Slow, options);
        await AssertRunsOnAsync(Slow);

        Assert.True((await PublishAsync(Large.Value)).Changed);
        Assert.False((await PublishAsync(Large.Value)).Changed);
        await ChangeAsync(new() { MarketFile = MarketFile.ToJson(Town(settings: Settings with { LossCost = 4 })) });
        var model = await ChangeAsync(new() { Model = ByteString.CopyFrom(TestModels.OnMap(Town(), "Trained.")) });
        await ChangeAsync(new() { RollBackFrom = model.Model.ModelId });
        await AssertRunsOnAsync(Large.Value);
        if (trimsJournal)
        {
            await WaitForSnapshotAsync();
        }

        await OpenAsync(own: null, options);
        await AssertRunsOnAsync(Large.Value);
        Assert.True((await StatusAsync()).Roads.Published);

        Assert.True((await SendAsync(new() { StraightLines = true })).Changed);
        await AssertRunsOnAsync(null);
        await OpenAsync(Slow, options);
        await AssertRunsOnAsync(null);
    }

    [Fact]
    public async Task The_own_file_gives_the_roads_until_they_are_published_even_if_they_are_the_same()
    {
        await OpenAsync(Slow);
        await OpenAsync(Fast);
        await AssertRunsOnAsync(Fast);
        Assert.False((await StatusAsync()).Roads.Published);

        Assert.False((await PublishAsync(Fast)).Changed);
        await OpenAsync(Slow);
        await AssertRunsOnAsync(Fast);
    }

    [Fact]
    public async Task An_owner_writes_the_roads_again_if_the_store_loses_them()
    {
        await UseStoreAsync(StoreKind.Redis);
        await OpenAsync(own: null, new MarketOptions { RepairBytes = 100 });
        await PublishAsync(Fast);
        await AssertRunsOnAsync(Fast);

        await _place!.Redis.CliAsync("FLUSHALL");
        await AssertRunsOnAsync(Fast);
        await OpenAsync(own: null);
        await AssertRunsOnAsync(Fast);
    }

    [Fact]
    public async Task Jobs_that_wait_are_matched_on_the_new_roads()
    {
        await OpenAsync(own: null);
        await DecideAsync(Rider("r", 0), Driver("d", 1), Tick());
        await PublishAsync(Fast);

        var job = (await AskAsync(new Call { GetJob = new() { JobId = "r" } })).Job;
        Assert.Equal(PickupSeconds(Fast, 1, 0), job.Match.PickupTime.ToTimeSpan().TotalSeconds, 0.01);
    }

    [Fact]
    public async Task A_file_that_an_owner_stored_only_in_part_is_not_used_and_a_snapshot_keeps_the_parts_before_it()
    {
        await OpenAsync(Slow, new MarketOptions { SnapshotEveryBytes = 1, HistoryBytes = 0 });
        await StorePartAsync(first: true, Slow.File);
        await OpenAsync(Slow, new MarketOptions { SnapshotEveryBytes = 1, HistoryBytes = 0 });
        await AssertRunsOnAsync(Slow);

        await StorePartAsync(first: true, Fast.File[..100]);
        await WaitForSnapshotAsync();
        await OpenAsync(Slow);
        await StorePartAsync(first: false, Fast.File[100..]);
        await _owned!.Writer.TryChangeAsync(live => live.Models.PublishRoads(Fast));
        await OpenAsync(own: null);
        await AssertRunsOnAsync(Fast);

        Task StorePartAsync(bool first, ReadOnlyMemory<byte> bytes)
        {
            var part = new RoadsPartRecord { First = first, Part = ByteString.CopyFrom(bytes.Span) };
            return _owned!.Writer.TryChangeAsync(live => live.Pending.Apply(new Record { RoadsPart = part }));
        }
    }

    [Fact]
    public async Task A_bad_file_is_refused_with_its_cause_and_nothing_is_stored()
    {
        await OpenAsync(Slow);
        await AssertRefusedAsync(Whole(OfAnotherCity.File.Span), "nowhere near the roads in use");
        await AssertRunsOnAsync(Slow);
        var position = _owned!.Journal.Position;
        var (damaged, newer) = (Fast.File.ToArray(), Fast.File.ToArray());
        damaged[^9] ^= 1;
        newer[8] = RoadsFile.Version + 1;
        var part = ByteString.CopyFromUtf8("ME-ROADS");

        await AssertRefusedAsync(Whole(damaged), "is damaged");
        await AssertRefusedAsync(Whole(newer), "newer than this program's");
        await AssertRefusedAsync(Whole(Fast.File.Span[..500]), "cut short");
        await AssertRefusedAsync(Whole([]), "cut short");
        await AssertRefusedAsync(Whole(_model.File.Span), "not a roads file");
        await AssertRefusedAsync(Whole(OfAnotherCity.File.Span), "do not cover the market's area");
        await AssertRefusedAsync(new() { Part = part, FileBytes = (64 << 20) + 1 }, "64 MiB");
        await AssertRefusedAsync(new() { Part = part, FileBytes = 7 }, "does not lie in");
        await AssertRefusedAsync(new() { Part = part, Offset = -1 }, "does not lie in");
        await AssertRefusedAsync(new() { Part = part, Offset = long.MaxValue }, "does not lie in");
        await AssertRefusedAsync(new() { Part = part, Offset = 8 }, "from offset 0");
        await AssertRefusedAsync(new() { StraightLines = false }, "needs a part");

        Assert.Equal(position, _owned.Journal.Position);
        await AssertRunsOnAsync(Slow);
    }

    [Fact]
    public async Task A_part_may_be_repeated_but_a_new_owner_needs_them_all()
    {
        await OpenAsync(own: null);
        await SendAsync(PartOfFast(0..100));
        await OpenAsync(own: null);
        await AssertRefusedAsync(PartOfFast(100..), "from offset 0");

        Range[] parts = [0..100, 0..100, 100..200, 100..200];
        foreach (var part in parts)
        {
            Assert.Equal(new PublishRoadsResponse(), await SendAsync(PartOfFast(part)));
        }

        await AssertRefusedAsync(PartOfFast(201..), "from offset 0");
        Assert.True((await SendAsync(PartOfFast(200..))).Changed);
        await AssertRunsOnAsync(Fast);

        static PublishRoadsRequest PartOfFast(Range range) =>
            new()
            {
                Part = ByteString.CopyFrom(Fast.File.Span[range]),
                Offset = range.Start.Value,
                FileBytes = Fast.File.Length,
            };
    }

    [Fact]
    public async Task One_stray_job_does_not_keep_a_market_from_opening_on_its_own_roads()
    {
        await OpenAsync(Slow);
        await DecideAsync([Driver("stray", 0), Tick()]);

        await OpenAsync(OfAnotherCity);

        Assert.Equal(OfAnotherCity.Id, (await StatusAsync()).Roads.RoadsId);
    }

    [Fact]
    public async Task Own_roads_of_another_city_show_in_the_status_and_cannot_take_a_market_that_has_jobs()
    {
        await OpenAsync(OfAnotherCity);
        await DecideAsync([.. Enumerable.Range(0, 20).Select(index => Driver($"far{index}", 0)), Tick()]);
        Assert.Contains("20 of 20 recent jobs", (await StatusAsync()).Roads.Problem, StringComparison.Ordinal);

        // The roads that a market runs already never keep it from being opened.
        await OpenAsync(OfAnotherCity);
        await OpenAsync(Slow);
        await DecideAsync([.. Enumerable.Range(0, 20).Select(index => Driver($"near{index}", 0)), Tick()]);
        Assert.Empty((await StatusAsync()).Roads.Problem);

        var error = await Assert.ThrowsAsync<CommandFailedException>(() => OpenAsync(OfAnotherCity));
        Assert.Contains("do not cover the market's area", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task No_path_that_a_caller_names_is_opened_and_a_model_for_roads_needs_some()
    {
        await OpenAsync(own: null);
        var named = Town().WithRoadsPath(_place!.Folder.Save("fast.roads", Fast.File.ToArray()));
        var model = new PublishModelRequest
        {
            Model = ByteString.CopyFrom(ModelFile.WithMarket(_model.File.Span, named)),
        };

        var settings = await ChangeAsync(new() { MarketFile = MarketFile.ToJson(named) });
        Assert.Contains("were not taken", settings.Warning, StringComparison.Ordinal);
        var refusal = await Assert.ThrowsAsync<RefusalException>(() => ChangeAsync(model));
        Assert.Contains("Publish the roads first", refusal.Message, StringComparison.Ordinal);
        await OpenAsync(own: null);
        await AssertRunsOnAsync(null);

        await PublishAsync(Slow);
        await ChangeAsync(model);
        await OpenAsync(own: null);
        await AssertRunsOnAsync(Slow);
        Assert.Equal($"{Slow.Id}.roads", await FetchRoadsPathAsync());

        var straight = await SendAsync(new() { StraightLines = true });
        Assert.Contains("made for a market with roads", straight.Warning, StringComparison.Ordinal);
        Assert.Null(await FetchRoadsPathAsync());

        async Task<string?> FetchRoadsPathAsync()
        {
            var file = (await AskAsync(new Call { GetModel = new() })).Model.Model.ToByteArray();
            return ModelFile.MarketOf(file).RoadsPath;
        }
    }

    [Fact]
    public async Task A_trial_lists_each_change_of_roads_and_goes_on()
    {
        await OpenAsync(Slow);
        await DecideAsync(Tick());
        await AskAsync(new Call { StartTrial = new() });
        await OpenAsync(Slow);
        await OpenAsync(Fast);
        await PublishAsync(Fast);
        await PublishAsync(Slow);
        await SendAsync(new() { StraightLines = true });
        await OpenAsync(Fast);

        var trial = (await AskAsync(new Call { GetTrial = new() })).Trial;
        Assert.Equal(TrialState.Running, trial.State);
        Assert.Equal(Enumerable.Repeat(TrialChangeKind.Roads, 3), trial.Changes.Select(change => change.Kind));
    }

    [Fact]
    public async Task A_class_market_has_no_roads()
    {
        await UseStoreAsync(StoreKind.Sqlite);
        using var model = TestModels.Load(TestModels.Town());
        _owned = await LoneOwner.OpenAsync(new MarketSetup(model, new(), _store.Open("town"), Kafka: null));

        await AssertRefusedAsync(Whole(Fast.File.Span), "Only a map market");
        Assert.Equal(new GetRoadsResponse(), (await AskAsync(new Call { GetRoads = new() })).Roads);
    }

    private static PublishRoadsRequest Whole(ReadOnlySpan<byte> file) => new() { Part = ByteString.CopyFrom(file) };

    private async Task<Reply> AskAsync(Call call) =>
        (await _owned!.AnswerAsync(call, CancellationToken.None)).Accepted();

    private async Task<MarketStatus> StatusAsync() => (await AskAsync(new Call { Describe = false })).Status;

    private async Task<PublishRoadsResponse> SendAsync(PublishRoadsRequest request) =>
        (await AskAsync(new Call { PublishRoads = request })).RoadsPublished;

    private Task<PublishRoadsResponse> PublishAsync(MarketRoads roads) => SendAsync(Whole(roads.File.Span));

    private async Task<PublishModelResponse> ChangeAsync(PublishModelRequest request) =>
        (await AskAsync(new Call { PublishModel = request })).Published;

    private async Task AssertRefusedAsync(PublishRoadsRequest request, string cause)
    {
        var refusal = await Assert.ThrowsAsync<RefusalException>(() => SendAsync(request));
        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
    }

    /// <summary>By the status, and by the time of a pickup.</summary>
    private async Task AssertRunsOnAsync(MarketRoads? roads)
    {
        await AskAsync(new Call { SetMode = new() { Mode = V1.Mode.Baseline } });
        await DecideAsync(Rider($"r{_second}", 0), Driver($"d{_second}", 0.6));
        var match = Assert.Single((await DecideAsync(Tick())).Matches);
        Assert.Equal(PickupSeconds(roads, 0.6, 0), match.PickupTime.ToTimeSpan().TotalSeconds, 0.01);
        Assert.Equal(roads?.Id, (await StatusAsync()).Roads?.RoadsId);
    }

    /// <summary>Each call is a second after the last, so every other one ends with a round.</summary>
    private async Task<DecideResponse> DecideAsync(params Event[] events)
    {
        _second++;
        var request = Events.Request(events.Select(message => message.At(Past.AddSeconds(_second))));
        return (await AskAsync(new Call { Decide = new() { Requests = { request } } })).Decisions[0];
    }

    /// <summary>A snapshot is due only once the journal has grown by the size of the last.</summary>
    private async Task WaitForSnapshotAsync()
    {
        var position = _owned!.Journal.Position;
        await Wait.UntilAsync(async () =>
        {
            await DecideAsync([.. Enumerable.Range(0, 200).Select(_ => Events.Abandon($"{Guid.NewGuid(), 250}"))]);
            await DecideAsync(Tick());
            return (await _store.Open("town").ReadHeadAsync()).Snapshot.Position >= position;
        });
    }

    private async Task UseStoreAsync(StoreKind kind)
    {
        _place = await TestStore.CreateAsync(kind);
        _store = await _place.OpenAsync();
    }

    private async Task OpenAsync(MarketRoads? own, MarketOptions? options = null)
    {
        await (_place is null ? UseStoreAsync(StoreKind.Sqlite) : _owned?.StopAsync() ?? Task.CompletedTask);
        var setup = new MarketSetup(_model, options ?? new(), _store.Open("town"), Kafka: null) { Roads = own };
        _owned = await LoneOwner.OpenAsync(setup);
    }
}
