using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.IntegrationTests;

/// <summary>Changes of model and of settings, by an owner in this process, on a real store.</summary>
public sealed class PublishingTests : IAsyncLifetime
{
    private static readonly DateTimeOffset Past = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    private TestStore _place = null!;
    private IJournalStore _store = null!;
    private OwnedMarket? _owned;

    public async ValueTask InitializeAsync()
    {
        _place = await TestStore.CreateAsync(StoreKind.Sqlite);
        _store = await _place.OpenAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await _owned!.StopAsync();
        await _store.DisposeAsync();
        _place.Dispose();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Published_settings_outlast_models_and_restarts_and_use_up_no_rollback(bool takesSnapshots)
    {
        var options = takesSnapshots ? new MarketOptions { SnapshotEveryBytes = 1 } : new MarketOptions();
        var ownId = await OpenAsync(ModelAt(pace: 2), options);
        var id = (await PublishAsync(ModelAt(pace: 2, "First."))).Model.ModelId;
        for (var pace = 3; pace <= 8; pace++)
        {
            var changed = await PublishPaceAsync(pace);
            Assert.Equal((id, true, ""), (changed.Model.ModelId, changed.SettingsChanged, changed.ReplacedModelId));
        }

        Assert.False((await PublishPaceAsync(8)).SettingsChanged);
        var second = await PublishAsync(ModelAt(pace: 5, "Second."));
        Assert.Contains("were not taken", second.Warning, StringComparison.Ordinal);
        await OpenAsync(ModelAt(pace: 2), options);
        Assert.Equal((second.Model.ModelId, 8), await InUseAsync());

        await RollBackAsync(second.Model.ModelId);
        Assert.Equal((id, 8), await InUseAsync());
        await RollBackAsync(id);
        await OpenAsync(ModelAt(pace: 2), options);
        Assert.Equal((ownId, 8), await InUseAsync());

        await DecideAsync(second: 1, Rider("r", 0), Driver("d", 1));
        var match = Assert.Single((await DecideAsync(second: 2, Tick())).Matches);
        Assert.Equal(8, match.PickupTime.ToTimeSpan().TotalMinutes, 0.01);
    }

    [Fact]
    public async Task The_own_file_gives_the_settings_until_some_are_published()
    {
        await OpenAsync(ModelAt(pace: 2));
        Assert.Empty((await PublishAsync(ModelAt(pace: 2, "First."))).Warning);
        var id = (await PublishAsync(ModelAt(pace: 5, "Second."))).Model.ModelId;
        Assert.Equal((id, 2), await InUseAsync());

        await OpenAsync(ModelAt(pace: 3));
        Assert.Equal((id, 3), await InUseAsync());

        await PublishPaceAsync(3);
        await OpenAsync(ModelAt(pace: 4));
        Assert.Equal((id, 3), await InUseAsync());
    }

    [Fact]
    public async Task A_market_file_of_another_market_is_refused_and_a_map_market_alone_has_rounds()
    {
        await OpenAsync(ModelAt(pace: 2));
        Assert.Equal(2, (await StatusAsync()).Round.Seconds);
        await AssertRefusedAsync(Town("other"), "not of 'town'");
        await AssertRefusedAsync(TestMarkets.Town(), "Only a map market");

        await OpenAsync(TestModels.Town());
        Assert.Null((await StatusAsync()).Round);
        await AssertRefusedAsync(Town(), "Only a map market");

        async Task AssertRefusedAsync(Market market, string cause)
        {
            var reply = await AskAsync(new Call { PublishModel = new() { MarketFile = MarketFile.ToJson(market) } });
            Assert.Contains(cause, reply.Refusal.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task A_publish_is_refused_once_the_model_that_it_expects_has_gone_but_may_be_repeated()
    {
        var ownId = await OpenAsync(ModelAt(pace: 2));
        await PublishPaceAsync(8);
        var first = await PublishAsync(ModelAt(pace: 8, "First."), ownId);
        Assert.Empty((await PublishAsync(ModelAt(pace: 8, "First."), ownId)).ReplacedModelId);

        var late = await Assert.ThrowsAsync<RefusalException>(() => PublishAsync(ModelAt(pace: 8, "Late."), ownId));
        Assert.Equal("MODEL_CHANGED", late.Reason);

        await RollBackAsync(first.Model.ModelId);
        await Assert.ThrowsAsync<RefusalException>(() => PublishAsync(ModelAt(pace: 8, "Late."), first.Model.ModelId));
        Assert.Equal((ownId, 8), await InUseAsync());
    }

    [Fact]
    public async Task A_trial_lists_each_change_with_its_time_and_a_fallback_keeps_the_settings()
    {
        var ownId = await OpenAsync(ModelAt(pace: 2));
        await DecideAsync(second: 0, Tick());
        await PublishPaceAsync(3);
        Assert.Equal("NO_TRIAL", (await AskAsync(new Call { GetTrial = new() })).Refusal.Reason);

        // The model can fail only in one of its own blocks, so this looks for a seed that starts with one.
        var start = new StartTrialRequest { Seed = 1 };
        while ((await AskAsync(new Call { StartTrial = start })).Trial.Mode != V1.Mode.Model)
        {
            await AskAsync(new Call { StopTrial = new() });
            start.Seed++;
        }

        await DecideAsync(second: 10, Tick());
        await PublishPaceAsync(8);
        await DecideAsync(second: 20, Tick());
        var id = (await PublishAsync(ModelAt(pace: 5, "Trained."))).Model.ModelId;
        await DecideAsync(second: 30, Tick());
        await RollBackAsync(id);
        await PublishAsync(ModelAt(pace: 5, "Trained."));
        await DecideAsync(second: 40, Rider("r", 0), Driver("d", 1), Tick());
        Assert.NotEmpty((await StatusAsync()).Model.Failure);
        await Wait.UntilAsync(async () => (await StatusAsync()).Model.ModelId == ownId);
        await AskAsync(new Call { StopTrial = new() });
        Assert.Equal((ownId, 8), await InUseAsync());
        await PublishPaceAsync(9);
        await OpenAsync(ModelAt(pace: 2));

        var changes = (await AskAsync(new Call { GetTrial = new() })).Trial.Changes;
        Assert.Equal(
            [
                "10 Settings own",
                "20 Publish new",
                "30 Rollback own",
                "30 Publish new",
                "40 Fallback greedy",
                "40 Fallback own",
            ],
            changes.Select(change =>
                $"{(change.Time.ToDateTimeOffset() - Past).TotalSeconds} {change.Kind} {NameOf(change.ModelId)}"
            )
        );

        string NameOf(string modelId) =>
            modelId.Replace(ownId, "own", StringComparison.Ordinal).Replace(id, "new", StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_map_whose_heat_cannot_be_priced_lacks_it_and_the_model_goes_on()
    {
        var id = await OpenAsync(ModelAt(pace: 2));
        await DecideAsync(second: 1, Rider("r", 0), Driver("d", 1), Tick());

        var earth = new MapArea { Width = 1, Height = 1 };
        var picture = (await AskAsync(new Call { Map = new() { Area = earth } })).Map;

        Assert.Equal((1, null), (picture.Drivers.Count, picture.Heat));
        Assert.Equal(id, Assert.Single((await DecideAsync(second: 2, Tick())).Matches).ModelId);
        Assert.Empty((await StatusAsync()).Model.Failure);
    }

    [Fact]
    public async Task Reads_of_queues_that_cannot_be_priced_lack_the_prices_and_the_model_goes_on()
    {
        var market = TestMarkets.Town().WithFirst("courier");
        var id = await OpenAsync(TestModels.NotFiniteAt(market, jobClass: 0, length: 2));
        await DecideAsync(second: 0, Events.Arrive("c1", "courier"), Events.Arrive("c2", "courier"), Tick());

        Assert.All((await StatusAsync()).Classes, entry => Assert.Equal(0, entry.Price));
        Assert.Equal(id, (await AskAsync(new Call { Overview = new() })).Overview.Status.Model.ModelId);
        var explanation = (await AskAsync(new Call { Explain = "c1" })).Explanation;
        Assert.Contains("cannot price", explanation.Reasons[0], StringComparison.Ordinal);

        await DecideAsync(second: 0, Events.Abandon("c2"), Tick());
        var status = await StatusAsync();
        Assert.Equal((id, ""), (status.Model.ModelId, status.Model.Failure));
        Assert.All(status.Classes, entry => Assert.Equal(-3, entry.Price, 0.1));
    }

    [Theory]
    [InlineData(1e-45, 0.3)]
    [InlineData(1e-45, 0)]
    [InlineData(double.Epsilon, 0.3)]
    public async Task A_tiny_first_fare_with_no_loss_cost_does_not_make_the_model_fail(double fare, double waitCost)
    {
        var settings = Settings with { LossCost = 0, WaitCostPerMinute = waitCost };
        using var general = GeneralModel.For(Town(settings: settings));
        await OpenAsync(general.File.ToArray());

        await DecideAsync(second: 1, Rider("tiny", 0, fare), Driver("d", 0.5));
        await DecideAsync(second: 2, Tick());
        double[] fares = [12, fare, fare, fare, fare, fare, fare, 12, 1e12, 12];
        List<Match> matches = [];
        foreach (var (index, next) in fares.Index())
        {
            await DecideAsync(second: 3 + (2 * index), Rider($"r{index}", 0, next), Driver($"d{index}", 0.5));
            matches.AddRange((await DecideAsync(second: 4 + (2 * index), Tick())).Matches);
        }

        var model = (await StatusAsync()).Model;
        Assert.Equal((general.Id, ""), (model.ModelId, model.Failure));
        Assert.Contains(matches, match => match.LeftJobId == "r8");
        Assert.All(matches, match => Assert.True(double.IsFinite(match.ShadowValue)));
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(true, true)]
    [InlineData(false, false)]
    [InlineData(false, true)]
    public async Task A_restart_scores_each_loss_with_the_costs_that_were_in_use(bool isOnMap, bool takesSnapshot)
    {
        var town = TestMarkets.Town();
        var ownFile = isOnMap ? ModelAt(pace: 2) : TestModels.Town();
        await OpenAsync(ownFile, takesSnapshot ? new MarketOptions { SnapshotEveryBytes = 1 } : null);
        var ofOwnFile = await LoseRiderAsync("first", second: 1);
        if (isOnMap)
        {
            await ChangeAsync(
                new() { MarketFile = MarketFile.ToJson(Town(settings: Settings with { LossCost = 50 })) }
            );
        }
        else
        {
            var classes = town.Classes.Select(jobClass => jobClass with { AbandonmentCost = 50 });
            var dearer = new ClassMarket("town", 60, 0.01, 1, classes, town.Activities);
            await PublishAsync(TestModels.Linear(dearer, floor: -3, slope: 1));
        }

        if (takesSnapshot)
        {
            var published = _owned!.Journal.Position;
            await Wait.UntilAsync(async () =>
            {
                await DecideAsync(second: 2, Events.Abandon($"{Guid.NewGuid()}"));
                var head = await _store.Open("town").ReadHeadAsync();
                return head.Snapshot.Position >= published;
            });
            await OpenAsync(ownFile);
        }

        var before = await LoseRiderAsync("second", second: 3);
        await OpenAsync(ownFile);

        Assert.Equal((ofOwnFile - 50) / 2, before, 1e-6);
        Assert.Equal(before, await NetValueAsync(), 1e-6);

        async Task<double> LoseRiderAsync(string jobId, int second)
        {
            var rider = isOnMap ? Rider(jobId, 0) : Events.Arrive(jobId, "rider-n");
            await DecideAsync(second, rider, Events.Abandon(jobId), Tick());
            return await NetValueAsync();
        }

        async Task<double> NetValueAsync() =>
            (await AskAsync(new Call { Overview = new() })).Overview.Recent.NetValuePerRequest!.Value;
    }

    private static byte[] ModelAt(double pace, string training = "The own file.") =>
        TestModels.OnMap(Town(settings: Settings with { MinutesPerKm = pace }), training);

    private async Task<Reply> AskAsync(Call call) => await _owned!.AnswerAsync(call, CancellationToken.None);

    private async Task<MarketStatus> StatusAsync() => (await AskAsync(new Call { Describe = true })).Status;

    private async Task<PublishModelResponse> ChangeAsync(PublishModelRequest request) =>
        (await AskAsync(new Call { PublishModel = request })).Accepted().Published;

    private Task<PublishModelResponse> PublishAsync(byte[] model, string expectedId = "") =>
        ChangeAsync(new() { Model = ByteString.CopyFrom(model), ExpectedModelId = expectedId });

    private Task<PublishModelResponse> PublishPaceAsync(double pace) =>
        ChangeAsync(new() { MarketFile = MarketFile.ToJson(Town(settings: Settings with { MinutesPerKm = pace })) });

    private Task<PublishModelResponse> RollBackAsync(string modelId) => ChangeAsync(new() { RollBackFrom = modelId });

    /// <summary>As a fetch gives them.</summary>
    private async Task<(string ModelId, double Pace)> InUseAsync()
    {
        var fetched = (await AskAsync(new Call { GetModel = new() })).Model;
        using var model = ModelFile.Decode(fetched.Model.ToByteArray(), "The fetched model");
        return (fetched.ModelId, ((MapMarket)model.Market).Settings.MinutesPerKm);
    }

    private async Task<DecideResponse> DecideAsync(int second, params Event[] events)
    {
        var request = Events.Request(events.Select(message => message.At(Past.AddSeconds(second))));
        return (await AskAsync(new Call { Decide = new() { Requests = { request } } })).Accepted().Decisions[0];
    }

    /// <returns>The id of the file.</returns>
    private async Task<string> OpenAsync(byte[] ownFile, MarketOptions? options = null)
    {
        await (_owned?.StopAsync() ?? Task.CompletedTask);
        var model = ModelFile.Decode(ownFile, "The own file");
        var setup = new MarketSetup(model, options ?? new MarketOptions(), _store.Open("town"), Kafka: null);
        _owned = await LoneOwner.OpenAsync(setup);
        return model.Id;
    }
}
