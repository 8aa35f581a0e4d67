using System.Net;
using Google.Protobuf;
using Grpc.Core;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

public class DamageTests : FaultTest
{
    [Fact]
    public async Task A_damaged_market_alone_is_refused_and_after_its_repair_takes_the_events_that_waited()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        Deployment.Options.AddRange(store.Options);
        var first = await Deployment.AddReplicaAsync();
        var lost = Assert.Single((await first.DecideAsync(Pairs(1, "a"))).Matches);
        await first.Process.StopAsync(RunningProgram.Kill);
        await store.RunSqlAsync("UPDATE entries SET bytes = randomblob(length(bytes)) WHERE market = 'town'");
        var kafka = Deployment.UseKafka();
        kafka.Produce("town", Pairs(1, "b").Select(message => message.ToByteArray()));
        kafka.Produce("port", Arrive("p", "rider-n").ToByteArray());

        var engine = await Deployment.AddReplicaAsync();

        await engine
            .StatusAsync()
            .RefusedAsync(StatusCode.Unavailable, "MARKET_OUT_OF_SERVICE", "Run matchengine repair --market 'town'");
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await engine.Http.GetAsync("/v1/markets/town")).StatusCode);
        var listed = await engine.Client.Service.ListMarketsAsync(new ListMarketsRequest());
        Assert.Equal([false, true], listed.Markets.Select(market => market.OutOfService.Length > 0));
        Assert.True(await engine.IsReadyAsync());
        await Wait.UntilAsync(async () => (await engine.StatusAsync("port")).Arrivals == 1);
        (await RunAsync("retire")).Refused(1, "still serves the market 'town'");

        Assert.Contains("are skipped", (await RunAsync("repair")).Succeeded(), StringComparison.Ordinal);

        var next = Update.Parser.ParseFrom(
            (await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count > 0))[0].Value
        );
        Assert.Equal(("br0", true), (next.Match.LeftJobId, next.Sequence > lost.Sequence));
        Assert.Equal(1, (await engine.StatusAsync("port")).Arrivals);
        var files = Directory.GetFiles(store.Folder["data"], "*", SearchOption.AllDirectories);
        Assert.Equal(
            ["journal.db", "journal.db", "journal.db-shm", "journal.db-wal", "lock", "lock"],
            files.Select(Path.GetFileName).Order()
        );
        Assert.All(files, file =>
            Assert.True(
                OperatingSystem.IsWindows()
                    || File.GetUnixFileMode(file) == (UnixFileMode.UserRead | UnixFileMode.UserWrite),
                file
            )
        );

        await engine.Process.StopAsync(RunningProgram.Kill);
        (await RunAsync("retire")).Succeeded();
        Assert.Equal(
            "port",
            await store.RunSqlAsync(
                "SELECT group_concat(name) FROM (SELECT name FROM markets UNION SELECT market FROM entries)"
            )
        );

        Task<Finished> RunAsync(string command) =>
            RunningProgram.RunAsync("matchengine", [command, "--market", "town", .. store.Options]);
    }
}
