using MatchEngine.Harness;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

/// <summary>The engine as a Redis user with exactly the rights that docs/access.md lists.</summary>
public class RedisRightsTests : FaultTest
{
    private const string Login = "user=engine,password=secret";

    [Fact]
    public async Task One_node_takes_a_snapshot_gives_it_back_and_has_it_repaired_and_retired()
    {
        var redis = Deployment.Own(await RedisServer.StartAsync());
        await GrantAsync(redis, RightsFor("Always"));
        Deployment.Options.AddRange(
            "--redis",
            $"{redis.Address},{Login}",
            "--snapshot-every-mb",
            "1",
            "--history-mb",
            "0"
        );
        var engine = await Deployment.AddReplicaAsync();

        await engine.DecideAsync(Pairs(5000, new string('x', 50)));
        await Wait.UntilAsync(async () => await redis.CliAsync("EXISTS", "matchengine:{town}:snapshot") == "1");
        await engine.Process.StopAsync(RunningProgram.Terminate);

        engine = await Deployment.AddReplicaAsync();
        Assert.Equal(5000, (await engine.StatusAsync()).Matches);
        await engine.Process.StopAsync(RunningProgram.Terminate);

        await GrantAsync(redis, RightsFor("Always"));
        await redis.CliAsync("HSET", "matchengine:{town}:owner", "position", "garbled");
        foreach (var command in new[] { "repair", "retire" })
        {
            string[] options =
            [
                "--market",
                "town",
                "--redis",
                $"{redis.Address},{Login}",
                "--copy",
                Deployment.Folder[command],
            ];
            (await RunningProgram.RunAsync("matchengine", [command, .. options])).Succeeded();
        }

        Assert.Equal("", await redis.CliAsync("KEYS", "*town*"));
        Assert.DoesNotContain("lua", await redis.CliAsync("ACL", "LOG", "99"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Several_nodes_need_more_and_the_message_names_what()
    {
        var master = Deployment.Own(await RedisServer.StartAsync());
        var standby = Deployment.Own(await RedisServer.StartAsync("--replicaof", "127.0.0.1", $"{master.Port}"));
        Deployment.Options.AddRange("--redis", $"{master.Address},{standby.Address},{Login}");

        await CheckAsync(
            [master, standby],
            ["~*", "+@all", "-@dangerous"],
            "lacks +info and +role",
            RightsFor("Always", "Several nodes")
        );
    }

    [Fact]
    public async Task A_cluster_needs_more_and_the_message_names_what()
    {
        var busPorts = new[] { RedisServer.FreePort(), RedisServer.FreePort() };
        var starting = busPorts.Select(port =>
            RedisServer.StartAsync("--cluster-enabled", "yes", "--cluster-port", $"{port}")
        );
        var nodes = Array.ConvertAll(await Task.WhenAll(starting), Deployment.Own);
        await nodes[0].CliAsync("CLUSTER", "ADDSLOTSRANGE", "0", "8191");
        await nodes[1].CliAsync("CLUSTER", "ADDSLOTSRANGE", "8192", "16383");
        await nodes[1].CliAsync("CLUSTER", "MEET", "127.0.0.1", $"{nodes[0].Port}", $"{busPorts[0]}");
        foreach (var node in nodes)
        {
            await Wait.UntilAsync(async () =>
                (await node.CliAsync("CLUSTER", "INFO")).Contains("state:ok", StringComparison.Ordinal)
            );
        }

        Deployment.Options.AddRange("--redis", $"{nodes[0].Address},{nodes[1].Address},{Login}");

        await CheckAsync(
            nodes,
            RightsFor("Always", "Several nodes"),
            "lacks +cluster|nodes",
            RightsFor("Always", "A Cluster")
        );
    }

    [Fact]
    public async Task Sentinels_need_their_own_and_the_message_names_what()
    {
        var (nodes, sentinels) = await Deployment.UseSentinelsAsync(replicas: 0);
        Deployment.Options[^1] += $",{Login}";
        await GrantAsync(nodes[0], RightsFor("Always"));

        await CheckAsync(sentinels, ["+@all", "-@dangerous"], "lacks +sentinel", RightsFor("On each Sentinel"));
    }

    /// <summary>The rights in the rows of the table that start with these words.</summary>
    private static string[] RightsFor(params string[] rows) =>
        [
            .. rows.Select(row =>
                    File.ReadLines(Repository.PathOf("docs/access.md"))
                        .Single(line => line.StartsWith($"| {row}", StringComparison.Ordinal))
                )
                .SelectMany(line => line.Split('`')[1].Replace("\\|", "|", StringComparison.Ordinal).Split(' ')),
        ];

    private static async Task GrantAsync(RedisServer node, string[] rights) =>
        Assert.Equal("OK", await node.CliAsync(["ACL", "SETUSER", "engine", "reset", "on", ">secret", .. rights]));

    private async Task CheckAsync(RedisServer[] nodes, string[] tooFew, string cause, string[] enough)
    {
        await Task.WhenAll(nodes.Select(node => GrantAsync(node, tooFew)));
        (await RunningProgram.RunAsync("matchengine", ServeProcess.Arguments(Deployment.Options))).Refused(1, cause);

        await Task.WhenAll(nodes.Select(node => GrantAsync(node, enough)));
        var engine = await Deployment.AddReplicaAsync();
        Assert.Single((await engine.DecideAsync(Pairs(1))).Matches);
    }
}
