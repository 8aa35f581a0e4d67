using MatchEngine.Harness;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

/// <summary>The benchmark <c>pauses</c> times these failovers.</summary>
public class RedisFailoverTests : FaultTest
{
    [Theory]
    [InlineData("redis-server")]
    [InlineData("valkey-server")]
    public async Task The_master_is_demoted_behind_one_address_and_its_connections_stay_open(string program)
    {
        RunningProgram.SkipUnlessInstalled(program);
        var demote = await Deployment.UseRedisBehindOneAddressAsync(program);
        var (_, _, load, _) = await StartUnderLoadAsync();

        await demote();

        await WaitForAnyLogAsync("lease is being renewed again");
        await load.CheckAsync();
    }

    [Fact]
    public async Task Sentinel_fails_over_with_the_settings_that_the_manual_advises()
    {
        var (nodes, sentinels) = await Deployment.UseSentinelsAsync(replicas: 2, "--min-replicas-to-write", "1");

        // On a busy machine, hasty Sentinels could fail over twice, and the third master would have no replica.
        string[] patience = ["SENTINEL", "SET", "main", "down-after-milliseconds", "4000", "failover-timeout", "10000"];
        await Task.WhenAll(sentinels.Select(sentinel => sentinel.CliAsync(patience)));
        var (_, _, load, _) = await StartUnderLoadAsync();

        await nodes[0].Process.StopAsync(RunningProgram.Kill);

        await WaitForAnyLogAsync("lease is being renewed again");
        await load.CheckAsync();
        Assert.DoesNotContain("is a risk", Deployment.Logs, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_master_that_needs_its_only_replica_is_warned_of_and_each_new_cause_of_an_outage_is_logged()
    {
        var master = await Deployment.UseRedisAsync(
            "--min-replicas-to-write",
            "1",
            "--maxmemory-policy",
            "volatile-lru"
        );
        Deployment.Own(await master.StartReplicaAsync());
        var engine = await Deployment.AddReplicaAsync();
        await engine.WaitForLogAsync("after a failover every write is refused");

        await master.CliAsync("CLIENT", "PAUSE", "2500");
        await engine.WaitForLogAsync("Redis does not answer");
        await master.CliAsync("CONFIG", "SET", "maxmemory", "1");
        await engine.WaitForLogAsync("OOM");
        await master.CliAsync("CONFIG", "SET", "maxmemory", "0", "min-replicas-to-write", "2");

        await engine.WaitForLogAsync("NOREPLICAS");
        Assert.DoesNotContain("maxmemory-policy", engine.Process.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public async Task After_a_kill_the_next_start_is_ready_only_once_it_owns_its_markets()
    {
        await Deployment.UseRedisAsync();
        var first = await Deployment.AddReplicaAsync();
        await first.Process.StopAsync(RunningProgram.Kill);

        var second = await Deployment.AddReplicaAsync();

        Assert.Equal(2, (await second.MetricsAsync())["matchengine_waiting"].Count());
        Assert.True(await second.IsReadyAsync());
    }

    [Fact]
    public async Task A_bundle_of_authorities_and_an_intermediate_are_trusted_and_a_namesake_of_the_authority_is_not()
    {
        var tls = Certificates.Make(Deployment.Folder, hasIntermediate: true);
        var namesake = Certificates.Make(Deployment.Own(new TempFolder()));
        var bundle = Deployment.Folder.Write(
            "bundle.pem",
            $"{File.ReadAllText(namesake.Certificate)}\n{File.ReadAllText(tls.Authority)}"
        );
        var port = RedisServer.FreePort();
        string[] overTls = ["--tls-port", $"{port}", "--tls-cert-file", tls.Certificate, "--tls-key-file", tls.Key];
        Deployment.Own(await RedisServer.StartAsync([.. overTls, "--tls-auth-clients", "no"]));
        Deployment.Options.AddRange("--redis", $"rediss://127.0.0.1:{port}");

        var untrusting = await RunningProgram.RunAsync(
            "matchengine",
            ServeProcess.Arguments([.. Deployment.Options, "--redis-ca", namesake.Authority])
        );
        Deployment.Options.AddRange("--redis-ca", bundle);
        var engine = await Deployment.AddReplicaAsync();

        untrusting.Refused(1, "--redis-ca");
        Assert.Single((await engine.DecideAsync(Pairs(1))).Matches);
    }
}
