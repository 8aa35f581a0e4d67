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
        await load.WaitForAnswersAsync(answers: 12);
        owner.Process.Signal(RunningProgram.Resume);

        await owner.WaitForLogAsync("Another replica has taken the market 'town'");
        await Deployment.WaitForSpreadAsync();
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
            await load.WaitForAnswersAsync();
            (await old.Process.StopAsync(RunningProgram.Terminate)).Succeeded();
            Assert.Contains("Passing the market", old.Process.Errors, StringComparison.Ordinal);
        }

        await Deployment.WaitForSpreadAsync();
        await load.CheckAsync();
    }

    [Fact]
    public async Task The_broker_goes_down_and_comes_back()
    {
        await Deployment.UseRedisAsync();
        var (_, _, load, kafka) = await StartUnderLoadAsync(needsMock: true);

        load.HoldEvents(true);
        kafka.Proxy!.SetDown();
        await WaitForAnyLogAsync("Kafka is in trouble");
        await load.WaitForAnswersAsync(answers: 300);
        kafka.Proxy.SetUp();
        load.HoldEvents(false);

        await load.CheckAsync();
    }
}
