using Google.Protobuf;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.IntegrationTests;

public class TrialTests
{
    private static readonly DateTimeOffset Past = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    [Fact]
    public async Task A_trial_goes_on_with_its_totals_through_a_kill_and_a_change_of_owner()
    {
        using var deployment = new Deployment();
        await deployment.UseRedisAsync();
        var (owner, other) = await deployment.StartPairAsync();
        await RunAsync(other, "trial", "start", "--block-minutes", "10", "--seed", "7");
        await other.DecideAsync(Minutes(0, 65));
        var model = ByteString.CopyFrom(TestModels.Linear(TestMarkets.Town(), floor: 0, slope: 0));
        var published = await other.Client.Service.PublishModelAsync(new() { Market = "town", Model = model });
        var before = await TrialAsync(other);
        Assert.Contains(
            "6 count, and an interval takes 6 more",
            await RunAsync(other, "trial", "report"),
            StringComparison.Ordinal
        );

        await owner.Process.StopAsync(RunningProgram.Kill);

        Assert.Equal(before, await TrialAsync(other));
        await other.DecideAsync(Minutes(65, 125));
        var after = await TrialAsync(other);
        Assert.Equal((12, 42, 42), (after.BlocksCounted, after.ModelRequests, after.ControlRequests));
        Assert.Null(after.PickupSeconds);
        var report = await RunAsync(other, "trial", "stop");
        Assert.Contains("Over 12 blocks", report, StringComparison.Ordinal);
        Assert.Contains(
            $"09:04:00 UTC: The model {published.Model.ModelId} was published",
            report,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task The_off_switch_answers_once_all_of_a_crowd_is_matched()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await ServeProcess.StartTownAsync(store);
        await engine.Client.Service.SetModeAsync(new SetModeRequest { Market = "town", Mode = Mode.Manual });
        foreach (var events in Pairs(15_000).Chunk(10_000))
        {
            await engine.DecideAsync(events);
        }

        await engine.Client.Service.SetModeAsync(new SetModeRequest { Market = "town", Mode = Mode.Baseline });

        Assert.Equal(15_000, (await engine.StatusAsync()).Matches);
    }

    [Fact]
    public async Task The_commands_of_the_page_on_rolling_out_work()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await ServeProcess.StartAsync([
            "--market",
            Repository.PathOf("examples/city.json"),
            .. store.Options,
        ]);

        var output = await DocsExamples.RunAsync(
            "docs/rollout.md",
            "city",
            ("http://127.0.0.1:50051", engine.GrpcUrl),
            ("http://127.0.0.1:8080", engine.HttpUrl),
            ("matchengine ", $"{string.Join(' ', RunningProgram.CommandOf("matchengine"))} ")
        );

        string[] expected =
        [
            "is in manual mode",
            "\"assigned\":true",
            "Too few blocks",
            "STEP_KIND_MATCHED",
            "MODE_BASELINE",
        ];
        Assert.All(expected, text => Assert.Contains(text, output, StringComparison.Ordinal));
        Assert.Equal(Mode.Baseline, (await engine.StatusAsync("city")).Mode);
    }

    /// <summary>One ride in each minute. The last tick holds the clock.</summary>
    private static IEnumerable<Event> Minutes(int from, int until) =>
        Enumerable
            .Range(from, until - from)
            .SelectMany(minute =>
                Pairs(1, $"{minute}").Append(MapEvents.Tick()).Select(one => one.At(Past.AddMinutes(minute)))
            );

    private static Task<Trial> TrialAsync(ServeProcess engine) =>
        engine.Client.Service.GetTrialAsync(new GetTrialRequest { Market = "town" }).ResponseAsync;

    private static async Task<string> RunAsync(ServeProcess engine, params string[] arguments) =>
        (
            await RunningProgram.RunAsync("matchengine", [.. arguments, "--market", "town", "--to", engine.GrpcUrl])
        ).Succeeded();
}
