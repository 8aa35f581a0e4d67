using MatchEngine.Harness;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.IntegrationTests;

public class SendTests
{
    private const int Riders = 3000;

    /// <summary>
    /// The engine remembers one ending, so only the log's positions can keep an event from counting twice.
    /// </summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_send_that_was_cut_off_goes_on_from_where_it_was(bool usesKafka)
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var kafka = new TestKafka();
        string[] options = ["--remembered-endings", "1", .. usesKafka ? kafka.ServeOptions : []];

        // An hour passes in the middle of the log, so a send at the log's own pace stops there.
        var rows = Enumerable.Range(0, Riders).Select(rider => (Rider: rider, Time: rider < Riders / 2 ? 1000 : 4600));
        var log = SaveLog(
            store,
            rows.Select(row => $"{row.Time},arrival,r{row.Rider},rider-n,\n{row.Time},abandonment,r{row.Rider},,")
        );
        using (var first = await ServeProcess.StartTownAsync(store, options))
        {
            using var cutOff = new RunningProgram("matchengine", [.. Send(first), "--speed", "1"]);
            await Wait.UntilAsync(async () => (await first.StatusAsync()).Abandonments == Riders / 2);
            await cutOff.StopAsync(RunningProgram.Kill);
            await first.Process.StopAsync(RunningProgram.Kill);
        }

        using var engine = await ServeProcess.StartTownAsync(store, options);
        var output = (await RunningProgram.RunAsync("matchengine", Send(engine))).Succeeded();

        await Wait.UntilAsync(async () => (await engine.StatusAsync()).SourcePositions.Values.Single() == 2 * Riders);
        Assert.Equal(Riders, (await engine.StatusAsync()).Arrivals);
        Assert.Equal(!usesKafka, output.Contains("had the first 3,000 events", StringComparison.Ordinal));

        string[] Send(ServeProcess to) =>
            ["send", log, "--market", "town", .. usesKafka ? kafka.SendOptions : ["--to", to.GrpcUrl]];
    }

    /// <summary>At this speed, two seconds pass between events that are a tenth of a second apart.</summary>
    [Fact]
    public async Task A_stall_changes_no_time_of_a_replay_and_the_clock_runs_on_after_it()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await ServeProcess.StartTownAsync(store);
        var log = SaveLog(
            store,
            ["1000,arrival,r1,rider-n,1", "1000.1,arrival,r2,rider-n,1", "1000.1,tick,,,", "1000.1,move,r2,rider-n,"]
        );

        var run = await RunningProgram.RunAsync(
            "matchengine",
            "send",
            log,
            "--market",
            "town",
            "--to",
            engine.GrpcUrl,
            "--speed",
            "0.05"
        );

        run.Succeeded();
        var arrival = (await engine.JobAsync("r2")).ArrivalTime;
        Assert.Equal((1000, 100_000_000), (arrival.Seconds, arrival.Nanos));
        await Wait.UntilAsync(async () => (await engine.JobAsync("r2")).State == V1.JobState.Expired);
    }

    [Fact]
    public async Task Behind_the_markets_clock_it_says_what_will_expire()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await ServeProcess.StartTownAsync(store);
        string[] send = ["send", "--market", "town", "--to", engine.GrpcUrl];
        var intoNewMarket = SaveLog(store, ["1000,arrival,r1,rider-n,120", "1100,arrival,d1,driver-n,120"]);
        var first = await RunningProgram.RunAsync("matchengine", [.. send, intoNewMarket]);
        Assert.Equal(("", 1), (first.Errors, (await engine.StatusAsync()).Matches));

        await engine.DecideAsync(Arrive("live", "driver-n"));
        var behind = SaveLog(
            store,
            ["2000,arrival,r2,rider-n,120", "2000,arrival,r3,rider-n,120", "2001,arrival,r4,rider-s,"]
        );
        var second = await RunningProgram.RunAsync("matchengine", [.. send, behind]);

        Assert.Contains("2 of its jobs", second.Errors, StringComparison.Ordinal);
        Assert.Contains("2 jobs expired on arrival", second.Succeeded(), StringComparison.Ordinal);
    }

    private static string SaveLog(TestStore store, IEnumerable<string> rows)
    {
        File.WriteAllLines(store.Folder["log.csv"], ["time,event,job_id,class,time_to_live", .. rows]);
        return store.Folder["log.csv"];
    }
}
