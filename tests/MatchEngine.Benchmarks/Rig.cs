using System.Diagnostics;
using Grpc.Net.Client;
using MatchEngine.Harness;
using MatchEngine.V1;
using StackExchange.Redis;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The real server on the Manhattan market, with a Redis of its own at appendfsync everysec. Its client is the plain
/// stub, as a baseline's is.
/// </summary>
internal sealed class Rig : IDisposable
{
    private Rig() { }

    public Deployment Deployment { get; } = new();

    public Traffic Traffic { get; } = new();

    public RedisServer Redis { get; private set; } = null!;

    public IDatabase Database { get; private set; } = null!;

    public ServeProcess Engine { get; private set; } = null!;

    public MatchEngineService.MatchEngineServiceClient Client { get; private set; } = null!;

    public Process Process => Process.GetProcessById(Engine.Process.Id);

    public static async Task<Rig> StartAsync(params string[] options)
    {
        var rig = new Rig();
        rig.Deployment.Options.Clear();
        rig.Deployment.Options.AddRange(["--max-live-matches", "100000000", "--model", Traffic.ModelPath, .. options]);
        rig.Redis = await rig.Deployment.UseRedisAsync("--appendfsync", "everysec");
        rig.Database = rig.Deployment.Own(await ConnectionMultiplexer.ConnectAsync(rig.Redis.Address)).GetDatabase();
        await rig.StartEngineAsync();
        return rig;
    }

    public async Task StartEngineAsync() => Use(await Deployment.AddReplicaAsync());

    public void Use(ServeProcess engine)
    {
        Engine = engine;
        Client = Connect(engine.GrpcUrl);
    }

    /// <summary>Starts a <see cref="BaselineCommand"/>, and gives the line that it prints when it is ready.</summary>
    public async Task<(RunningProgram Process, string Ready)> StartBaselineAsync(params string[] arguments)
    {
        var baseline = Deployment.Own(new RunningProgram("MatchEngine.Benchmarks", ["baseline", .. arguments]));
        await Wait.UntilAsync(() => baseline.Output.Length > 0 || baseline.HasExited);
        Assert.False(baseline.HasExited, baseline.Errors);
        return (baseline, baseline.Output.Trim());
    }

    public MatchEngineService.MatchEngineServiceClient Connect(string url) =>
        new(Deployment.Own(GrpcChannel.ForAddress(url)));

    /// <summary>Gives a way of calling the traffic's next events, one to a call.</summary>
    public Func<int, Task> Decide(int count) => Send(Traffic.Take(count));

    public Func<int, Task> DecideWithIds(int count) =>
        Send(Array.ConvertAll(Traffic.Take(count), request => request.WithId(Guid.NewGuid().ToString())));

    /// <summary>Checks that the matches were made. Calls that race change their order, and so a few of them.</summary>
    public async Task CheckAsync()
    {
        var status = await Engine.StatusAsync("manhattan");
        Assert.InRange(status.Matches, Math.Max(0.97 * Traffic.Matches, 1), 1.03 * Traffic.Matches);

        var metrics = await Engine.MetricsAsync();
        var megabytes = metrics["dotnet_gc_heap_total_allocated_bytes_total"].Sum() / 1e6;
        var pauseSeconds = metrics["dotnet_gc_pause_time_seconds_total"].Sum();
        var collections = string.Join(" + ", metrics["dotnet_gc_collections_total"]);
        var appends = metrics["matchengine_append_duration_seconds_count"].Sum();
        var appendSeconds = metrics["matchengine_append_duration_seconds_sum"].Sum();
        Rounds.Note(
            $"  The engine allocated {megabytes:N0} MB, and paused {pauseSeconds:F2} s for {collections} collections. "
                + $"It made {appends:N0} appends in {appendSeconds:F2} s."
        );
    }

    public void Dispose() => Deployment.Dispose();

    private Func<int, Task> Send(DecideRequest[] requests) =>
        index => Client.DecideAsync(requests[index]).ResponseAsync;
}
