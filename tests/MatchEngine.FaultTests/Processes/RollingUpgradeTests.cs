using MatchEngine.Harness;
using MatchEngine.V1;

namespace MatchEngine.FaultTests.Processes;

/// <summary>
/// RELEASED_ENGINE is the path of the last release's <c>matchengine.dll</c>. A released replica cannot read what a new
/// owner has written, so every new replica starts before the first old one stops.
/// </summary>
[Trait("Needs", "Release")]
public class RollingUpgradeTests : FaultTest
{
    [Theory]
    [InlineData("town")]
    [InlineData("port")]
    public async Task New_replicas_take_over_from_released_ones_under_load_and_nothing_is_lost(string firstMarket)
    {
        var releasedEngine = Environment.GetEnvironmentVariable("RELEASED_ENGINE");
        Assert.SkipWhen(string.IsNullOrEmpty(releasedEngine), "RELEASED_ENGINE is not set.");
        await Deployment.UseRedisAsync();
        var kafka = Deployment.UseKafka();
        await Deployment.AddReplicaOfAsync("dotnet", releasedEngine);
        await Deployment.AddReplicaOfAsync("dotnet", releasedEngine);
        await Deployment.WaitForSpreadAsync();
        var firstToStop = await Deployment.OwnerAsync(firstMarket);
        var lastToStop = Deployment.Replicas.Single(replica => replica != firstToStop);

        // The load calls every live replica in turn, so each version forwards calls to an owner of the other.
        var load = new Load(Deployment, kafka);
        await load.WaitForAnswersAsync(answers: 300);
        ServeProcess[] upgraded = [await Deployment.AddReplicaAsync(), await Deployment.AddReplicaAsync()];
        await Wait.UntilAsync(async () => await upgraded[0].IsReadyAsync() && await upgraded[1].IsReadyAsync());
        await load.WaitForAnswersAsync();

        await StopAsync(firstToStop);
        await load.WaitForAnswersAsync();
        Assert.Contains(await Deployment.OwnerAsync(firstMarket), upgraded);
        await StopAsync(lastToStop);
        await load.WaitForAnswersAsync();

        // The town's next owner has only the store to go by, and both versions have written to it.
        await Deployment.AddReplicaAsync();
        await (await Deployment.OwnerAsync("town")).Process.StopAsync(RunningProgram.Kill);

        await load.CheckAsync();
        await AssertFeedIsWholeAsync(kafka, "town");
        await AssertFeedIsWholeAsync(kafka, "port");
    }

    private static async Task StopAsync(ServeProcess replica)
    {
        (await replica.Process.StopAsync(RunningProgram.Terminate)).Succeeded();
        Assert.Contains("Passing the market", replica.Process.Errors, StringComparison.Ordinal);
    }

    /// <summary>A watcher that starts from the first update gets all that both versions have published.</summary>
    private async Task AssertFeedIsWholeAsync(TestKafka kafka, string market)
    {
        var engine = Deployment.Replicas[^1];
        var last = (await engine.StatusAsync(market)).LastSequence;
        var feed = await engine.UpdatesAsync(first: 1, count: last, market);
        Assert.NotEmpty(feed);
        Assert.Equal(Enumerable.Range(1, (int)last), feed.Select(update => (int)update.Sequence));

        var records = await kafka.ReadAsync(kafka.MatchesTopic, read =>
            read.Exists(record => Update.Parser.ParseFrom(record.Value).Equals(feed[^1]))
        );
        var published = records.ConvertAll(record => Update.Parser.ParseFrom(record.Value));

        // Jobs go on expiring after the load has stopped.
        Assert.Equal(published.Where(update => update.Market == market && update.Sequence <= last).Distinct(), feed);
    }
}
