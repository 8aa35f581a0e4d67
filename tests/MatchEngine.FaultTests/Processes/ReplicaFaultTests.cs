using MatchEngine.Harness;

namespace MatchEngine.FaultTests.Processes;

public class ReplicaFaultTests : FaultTest
{
    [Fact]
    public async Task The_owner_is_killed()
    {
        await Deployment.UseRedisAsync();
        var (owner, other, load, _) = await StartUnderLoadAsync();

        await owner.Process.StopAsync(RunningProgram.Kill);

        await load.CheckAsync();
        Assert.Same(other, await Deployment.OwnerAsync());
    }

    [Fact]
    public async Task The_owner_is_paused_past_its_lease_and_resumed()
    {
        await Deployment.UseRedisAsync();
        var (owner, other, load, _) = await StartUnderLoadAsync();

        owner.Process.Signal(RunningProgram.Pause);
        await Wait.UntilAsync(async () => (await other.StatusAsync()).Owner == other.GrpcUrl);
        await load.GoesOnAsync(answers: 12);
        owner.Process.Signal(RunningProgram.Resume);

        await owner.LogsAsync("Another replica has taken the market 'town'");
        await Deployment.SpreadAsync();
        await load.CheckAsync();
    }

    [Fact]
    public async Task Replicas_are_replaced_one_by_one_and_the_consumer_group_rebalances_each_time()
    {
        await Deployment.UseRedisAsync();
        var (owner, other, load, _) = await StartUnderLoadAsync();

        foreach (var old in new[] { owner, other })
        {
            await Deployment.AddReplicaAsync();
            await load.GoesOnAsync();
            (await old.Process.StopAsync(RunningProgram.Terminate)).Succeeded();
            Assert.Contains("Passing the market", old.Process.Errors, StringComparison.Ordinal);
        }

        await Deployment.SpreadAsync();
        await load.CheckAsync();
    }

    [Fact]
    public async Task The_broker_goes_down_and_comes_back()
    {
        await Deployment.UseRedisAsync();
        var (_, _, load, kafka) = await StartUnderLoadAsync(needsMock: true);

        load.HoldEvents(true);
        kafka.Proxy!.SetDown();
        await SomeReplicaLogsAsync("Kafka is in trouble");
        await load.GoesOnAsync(answers: 300);
        kafka.Proxy.SetUp();
        load.HoldEvents(false);

        await load.CheckAsync();
    }
}
