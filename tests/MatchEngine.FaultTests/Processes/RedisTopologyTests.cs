using Grpc.Core;
using MatchEngine.Harness;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

public class RedisTopologyTests : FaultTest
{
    [Fact]
    public async Task While_two_nodes_claim_to_be_the_master_nothing_is_decided_and_afterwards_nothing_is_lost()
    {
        var first = Deployment.Own(await RedisServer.StartAsync());
        var second = Deployment.Own(await RedisServer.StartAsync("--replicaof", "127.0.0.1", $"{first.Port}"));
        Deployment.Options.AddRange("--redis", $"{first.Address},{second.Address}");
        var (owner, other, load, _) = await StartUnderLoadAsync();

        await second.CliAsync("REPLICAOF", "NO", "ONE");
        foreach (var replica in new[] { owner, other })
        {
            await Wait.UntilAsync(async () => !await replica.IsReadyAsync());
            using var once = Grpc.Net.Client.GrpcChannel.ForAddress(replica.GrpcUrl);
            await new V1.MatchEngineService.MatchEngineServiceClient(once)
                .DecideAsync(Request(Move("nobody", "rider-n")))
                .ResponseAsync.RefusedAsync(StatusCode.Unavailable, "STORE_UNAVAILABLE", "each claim to be the master");
        }

        // The operator keeps the node that lacks the last answered writes.
        await first.CliAsync("REPLICAOF", "127.0.0.1", $"{second.Port}");

        await WaitForAnyLogAsync("They have been written again");
        await load.CheckAsync();
    }

    [Fact]
    public async Task A_cluster_serves_through_a_move_of_the_markets_slot_and_the_market_can_be_retired()
    {
        var busPorts = Enumerable.Range(0, 3).Select(_ => RedisServer.FreePort()).ToList();
        var nodes = Array.ConvertAll(
            await Task.WhenAll(
                busPorts.Select(port => RedisServer.StartAsync("--cluster-enabled", "yes", "--cluster-port", $"{port}"))
            ),
            Deployment.Own
        );
        foreach (var (index, node) in nodes.Index())
        {
            await node.CliAsync("CLUSTER", "ADDSLOTSRANGE", $"{index * 16384 / 3}", $"{((index + 1) * 16384 / 3) - 1}");
            await node.CliAsync("CLUSTER", "MEET", "127.0.0.1", $"{nodes[0].Port}", $"{busPorts[0]}");
        }

        await Wait.UntilAsync(async () =>
            (await Task.WhenAll(nodes.Select(node => node.CliAsync("CLUSTER", "INFO")))).All(info =>
                info.Contains("cluster_state:ok", StringComparison.Ordinal)
            )
        );
        Deployment.Options.AddRange("--redis", string.Join(',', nodes.Select(node => node.Address)));
        var (_, _, load, _) = await StartUnderLoadAsync();

        var slot = await nodes[0].CliAsync("CLUSTER", "KEYSLOT", "town");
        var home = Array.IndexOf(
            await Task.WhenAll(
                nodes.Select(async node => await node.CliAsync("CLUSTER", "COUNTKEYSINSLOT", slot) != "0")
            ),
            true
        );
        var from = nodes[home];
        var to = nodes[(home + 1) % 3];
        var fromId = await from.CliAsync("CLUSTER", "MYID");
        var toId = await to.CliAsync("CLUSTER", "MYID");
        await to.CliAsync("CLUSTER", "SETSLOT", slot, "IMPORTING", fromId);
        await from.CliAsync("CLUSTER", "SETSLOT", slot, "MIGRATING", toId);
        foreach (var key in (await from.CliAsync("CLUSTER", "GETKEYSINSLOT", slot, "10")).Split('\n'))
        {
            Assert.Equal("OK", await from.CliAsync("MIGRATE", "127.0.0.1", $"{to.Port}", key, "0", "5000"));
        }

        await to.CliAsync("CLUSTER", "SETSLOT", slot, "NODE", toId);
        await from.CliAsync("CLUSTER", "SETSLOT", slot, "NODE", toId);

        await load.CheckAsync();

        // The command is told of one node, and the market is on another.
        string[] retire = ["retire", "--market", "town", "--redis", from.Address, "--copy", Deployment.Folder["copy"]];
        await Task.WhenAll(Deployment.Replicas.Select(replica => replica.Process.StopAsync(RunningProgram.Terminate)));
        (await RunningProgram.RunAsync("matchengine", retire)).Succeeded();
        Assert.Equal("0", await to.CliAsync("CLUSTER", "COUNTKEYSINSLOT", slot));
    }

    [Fact]
    public async Task Redis_is_reached_over_tls_with_a_password_that_no_log_shows()
    {
        const string password = "a-secret-for-redis";
        var tls = Certificates.Make(Deployment.Folder);
        var port = RedisServer.FreePort();
        Deployment.Own(
            await RedisServer.StartAsync(
                "--tls-port",
                $"{port}",
                "--tls-cert-file",
                tls.Certificate,
                "--tls-key-file",
                tls.Key,
                "--tls-auth-clients",
                "no",
                "--requirepass",
                password,
                "--maxmemory-policy",
                "allkeys-lru"
            )
        );
        Deployment.Options.AddRange("--redis", $"rediss://:{password}@127.0.0.1:{port}");
        var untrusting = await RunningProgram.RunAsync("matchengine", ServeProcess.Arguments(Deployment.Options));
        Deployment.Options.AddRange("--redis-ca", tls.Authority);
        Deployment.Environment["Logging__LogLevel__Default"] = "Trace";

        var engine = await Deployment.AddReplicaAsync();

        Assert.Single((await engine.DecideAsync(Pairs(1))).Matches);
        untrusting.Refused(1, "--redis-ca");
        await engine.WaitForLogAsync("maxmemory-policy is allkeys-lru");
        Assert.DoesNotContain(password, Deployment.Logs + untrusting.Errors, StringComparison.Ordinal);
    }
}
