using MatchEngine.Harness;

namespace MatchEngine.FaultTests.Processes;

public class StoreFaultTests : FaultTest
{
    [Theory]
    [InlineData("yes")]
    [InlineData("no")]
    public async Task Redis_is_killed_and_restarts(string keepsItsData)
    {
        var redis = await Deployment.UseRedisAsync("--appendonly", keepsItsData);
        var (owner, other, load, _) = await StartUnderLoadAsync();

        await redis.Process.StopAsync(RunningProgram.Kill);
        await Wait.UntilAsync(async () => !await owner.IsReadyAsync() && !await other.IsReadyAsync());
        await redis.ResumeAsync();

        await load.CheckAsync();
        Assert.Equal(keepsItsData == "no", Deployment.Logs.Contains("appendonly is off", StringComparison.Ordinal));
        await AssertStoreIsWholeAsync();
    }

    [Fact]
    public async Task Sentinel_fails_over_to_a_replica_that_lacks_answered_writes()
    {
        var (nodes, _) = await Deployment.UseSentinelsAsync(replicas: 1);
        var master = nodes[0];
        var standby = nodes[1];
        var (_, _, load, _) = await StartUnderLoadAsync();

        // With a wrong password the standby cannot come back once it is cut off.
        await standby.CliAsync("CONFIG", "SET", "masteruser", "nobody", "masterauth", "wrong");
        await master.CliAsync("CLIENT", "KILL", "TYPE", "replica");
        await load.WaitForAnswersAsync(answers: 30);
        await master.Process.StopAsync(RunningProgram.Kill);

        await WaitForAnyLogAsync("They have been written again");
        await load.CheckAsync();
        await AssertStoreIsWholeAsync();
    }

    [Fact]
    public async Task Redis_runs_out_of_memory()
    {
        var redis = await Deployment.UseRedisAsync();
        var (owner, _, load, _) = await StartUnderLoadAsync();

        await redis.CliAsync("CONFIG", "SET", "maxmemory", "1");
        await owner.WaitForLogAsync("OOM");
        await Wait.UntilAsync(async () => !await owner.IsReadyAsync());
        await redis.CliAsync("CONFIG", "SET", "maxmemory", "0");

        await load.CheckAsync();
        await AssertStoreIsWholeAsync();
    }

    [Fact]
    public async Task The_disk_under_sqlite_fills()
    {
        RunningProgram.SkipUnlessInstalled("unshare");
        var data = Directory.CreateDirectory(Deployment.Folder["data"]).FullName;
        var kafka = Deployment.UseKafka();
        Deployment.Options.AddRange("--data", data);

        // The engine gets a small disk of its own. Where the system allows no such mount, a cap on the size of its
        // files stands in.
        string[] onOwnDisk =
        [
            "unshare",
            "-rm",
            "sh",
            "-c",
            """mount -t tmpfs -o size=32m none "$0" && exec "$@" """,
            data,
        ];
        var hasOwnDisk = (await RunningProgram.RunAsync(onOwnDisk[0], [.. onOwnDisk[1..], "true"])).ExitCode == 0;
        var engine = await Deployment.AddReplicaAsync(
            hasOwnDisk ? onOwnDisk : ["sh", "-c", """trap "" XFSZ && exec "$@" """, "sh"]
        );
        var load = new Load(Deployment, kafka);
        var filler = $"/proc/{engine.Process.Id}/root{data}/filler";
        await load.WaitForAnswersAsync(answers: 20);

        await (
            hasOwnDisk ? RunningProgram.RunAsync("dd", "if=/dev/zero", $"of={filler}", "bs=64k") : CapFilesAsync("0")
        );
        await engine.WaitForLogAsync(hasOwnDisk ? "disk is full" : "disk I/O error");
        Assert.False(await engine.IsReadyAsync());
        await (hasOwnDisk ? RunningProgram.RunAsync("rm", filler) : CapFilesAsync("unlimited"));

        await load.CheckAsync();

        Task<Finished> CapFilesAsync(string bytes) =>
            RunningProgram.RunAsync("prlimit", "--pid", $"{engine.Process.Id}", $"--fsize={bytes}:");
    }

    /// <summary>
    /// The owners' memory has passed the check. A replica that has only the store to go by must agree with it.
    /// </summary>
    private async Task AssertStoreIsWholeAsync()
    {
        var town = await Deployment.Replicas[0].StatusAsync();
        var port = await Deployment.Replicas[0].StatusAsync("port");
        var waiting = await Deployment.Replicas[0].WaitingAsync();
        await Task.WhenAll(Deployment.Replicas.Select(replica => replica.Process.StopAsync(RunningProgram.Kill)));
        var fresh = await Deployment.AddReplicaAsync();

        Assert.Equal(waiting, await fresh.WaitingAsync());
        Assert.Equal(
            (town.LastSequence, port.LastSequence),
            ((await fresh.StatusAsync()).LastSequence, (await fresh.StatusAsync("port")).LastSequence)
        );
    }
}
