namespace MatchEngine.Harness;

/// <summary>
/// Real replicas on one store, and whatever else a test starts beside them. They serve the town, and a port in which
/// only neighbours match.
/// </summary>
internal sealed class Deployment : IDisposable
{
    private readonly Stack<IDisposable> _parts = [];
    private volatile ServeProcess[] _replicas = [];

    public Deployment()
    {
        Folder = Own(new TempFolder());
        Options =
        [
            "--model",
            Folder.Save("town.onnx", TestModels.Town()),
            Folder.Save("port.onnx", TestModels.Linear(TestMarkets.Town("port"), floor: -3, slope: 0)),
        ];
    }

    public TempFolder Folder { get; }

    /// <summary>Those of each replica that is started from now on.</summary>
    public List<string> Options { get; }

    public Dictionary<string, string> Environment { get; } = [];

    /// <summary>Those that have not exited.</summary>
    public ServeProcess[] Replicas => Array.FindAll(_replicas, replica => !replica.Process.HasExited);

    public string Logs =>
        string.Join("\n---\n", _replicas.Select(replica => replica.Process.Output + replica.Process.Errors));

    public T Own<T>(T part)
        where T : IDisposable
    {
        _parts.Push(part);
        return part;
    }

    public async Task<RedisServer> UseRedisAsync(params string[] options)
    {
        var redis = Own(await RedisServer.StartAsync(options));
        Options.AddRange("--redis", redis.Address);
        return redis;
    }

    /// <summary>A master and its replica behind a proxy, as a managed service has them.</summary>
    /// <returns>What swaps their roles, and points the proxy at the new master. It closes no connection.</returns>
    public async Task<Func<Task>> UseRedisBehindOneAddressAsync(string program = "redis-server")
    {
        var master = Own(await RedisServer.StartProgramAsync(program));
        var standby = Own(await master.StartReplicaAsync());
        var proxy = Own(new TcpProxy(master.Address));
        Options.AddRange("--redis", proxy.Address);
        return async () =>
        {
            await standby.CliAsync("REPLICAOF", "NO", "ONE");
            await master.CliAsync("REPLICAOF", "127.0.0.1", $"{standby.Port}");
            proxy.Target = standby.Address;
        };
    }

    /// <summary>A master, its replicas, and three Sentinels that know them and each other.</summary>
    /// <param name="options">For the master and its replicas.</param>
    public async Task<(RedisServer[] Nodes, RedisServer[] Sentinels)> UseSentinelsAsync(
        int replicas,
        params string[] options
    )
    {
        var master = Own(await RedisServer.StartAsync(options));
        var standbys = Array.ConvertAll(
            await Task.WhenAll(Enumerable.Range(0, replicas).Select(_ => master.StartReplicaAsync(options))),
            Own
        );
        var sentinels = Array.ConvertAll(
            await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => RedisServer.StartSentinelAsync(master))),
            Own
        );
        await Wait.UntilAsync(() =>
            replicas == 0 || sentinels.All(sentinel => sentinel.Process.Output.Split("+sentinel ").Length > 2)
        );
        Options.AddRange(
            "--redis",
            $"{string.Join(',', sentinels.Select(sentinel => sentinel.Address))},serviceName=main"
        );
        return ([master, .. standbys], sentinels);
    }

    /// <summary>
    /// Leaves the port with a journal and no replica. One replica runs, and it and later ones serve the town alone.
    /// </summary>
    public async Task StallPortAsync()
    {
        var first = await AddReplicaAsync();
        (await first.Process.StopAsync(RunningProgram.Terminate)).Succeeded();
        Options.Remove(Folder["port.onnx"]);
        await AddReplicaAsync();
    }

    /// <summary>Adds a replica that serves the port again.</summary>
    public Task ResumePortAsync()
    {
        Options.Insert(1, Folder["port.onnx"]);
        return AddReplicaAsync();
    }

    public TestKafka UseKafka(bool needsMock = false)
    {
        var kafka = Own(new TestKafka(needsMock));
        Options.AddRange(kafka.ServeOptions);
        return kafka;
    }

    /// <param name="launcher">A command that ends by becoming the rest of its arguments.</param>
    public Task<ServeProcess> AddReplicaAsync(params string[] launcher) =>
        AddReplicaOfAsync([.. launcher, .. RunningProgram.CommandOf("matchengine")]);

    /// <param name="engine">The words that start some build of the engine.</param>
    public async Task<ServeProcess> AddReplicaOfAsync(params string[] engine)
    {
        string[] command = [.. engine, .. ServeProcess.Arguments(Options)];
        var replica = Own(
            await ServeProcess.AttachAsync(new RunningProgram(command[0], command[1..], environment: Environment))
        );
        _replicas = [.. _replicas, replica];
        return replica;
    }

    /// <summary>Starts two replicas, and waits until each owns a market.</summary>
    /// <returns>The owner of the town, and the other.</returns>
    public async Task<(ServeProcess Owner, ServeProcess Other)> StartPairAsync()
    {
        await AddReplicaAsync();
        await AddReplicaAsync();
        await WaitForSpreadAsync();
        var owner = await OwnerAsync();
        return (owner, Replicas.Single(replica => replica != owner));
    }

    public Task WaitForSpreadAsync() =>
        Wait.UntilAsync(async () => await OwnerAsync("town") != await OwnerAsync("port"));

    public async Task<ServeProcess> OwnerAsync(string market = "town")
    {
        var address = (await Replicas[^1].StatusAsync(market)).Owner;
        return Replicas.Single(replica => replica.GrpcUrl == address);
    }

    public void Dispose()
    {
        while (_parts.TryPop(out var part))
        {
            part.Dispose();
        }
    }
}
