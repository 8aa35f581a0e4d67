using System.Diagnostics;
using MatchEngine.Harness;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>A market in which a great many riders wait.</summary>
internal sealed class LongQueues : IDisposable
{
    private const int Million = 1_000_000;
    private const int SnapshotEveryMebibytes = 48;

    // The last seconds before a snapshot are at the measured rate, so that what the flood left to the collector is not put down to it.
    private const int CalmBytes = 1 << 20;

    // Much larger requests outlive collections. The full one that then clears them up comes a minute later, within the snapshot.
    private const int FillingEvents = 200;

    // The long queue is that of one zone. Among several, the prices would drain some and let others grow.
    private const string RiderClass = "rider-79";
    private const string DriverClass = "driver-79";

    private readonly Rig _rig;
    private readonly int _waiting;
    private int _riders;
    private int _drivers;
    private int _events;

    private LongQueues(Rig rig, int waiting) => (_rig, _waiting) = (rig, waiting);

    public static async Task<double> TenfoldAsync()
    {
        using LongQueues large = await StartAsync(Million), small = await StartAsync(Million / 10);
        var ratio = await Rounds.RatioAsync("ns for an event with a million waiting, and with 100,000", large.TimeEventsAsync, small.TimeEventsAsync, rounds: 7, warmUps: 2);
        await Task.WhenAll(large.CheckAsync(), small.CheckAsync());
        return ratio;
    }

    /// <summary>From the start of a process to its first answer, after a kill. It includes the wait for the dead owner's lease.</summary>
    public static async Task<double> RecoveryAsync()
    {
        using var queues = await StartAsync(Million);
        await queues.TimeEventsAsync();
        await queues._rig.Engine.Process.StopAsync(RunningProgram.Kill);
        var watch = Stopwatch.StartNew();
        await queues._rig.StartEngineAsync();
        await queues.CheckAsync();
        return watch.Elapsed.TotalSeconds;
    }

    /// <summary>The 99th percentile from the second that sets off a snapshot to the snapshot's commit, over that for as long again afterwards.</summary>
    public static async Task<double> SnapshotAsync()
    {
        using var queues = await StartAsync(Million, "--snapshot-every-mb", $"{SnapshotEveryMebibytes}");
        var (rig, seconds, paused) = (queues._rig, 0, 0.0);

        // A rewrite of Redis's own file would take a core, and is no part of the snapshot.
        await rig.Redis.CliAsync("CONFIG", "SET", "auto-aof-rewrite-percentage", "0");
        await CallRatios.WarmAsync(queues.Decide);
        return await Rounds.RatioAsync("99th percentile in µs during a snapshot, and after it", DuringAsync, AfterAsync, rounds: 3, warmUps: 0);

        async Task<double> DuringAsync()
        {
            var (last, latencies) = (await ReadAsync("snapshotPosition"), new List<double>());
            while (last + (SnapshotEveryMebibytes << 20) - await ReadAsync("position") - CalmBytes is > 8000 and var bytesToGo)
            {
                await rig.Client.DecideAsync(queues.Request((int)Math.Min(bytesToGo / 80, FillingEvents)));
            }

            while (await ReadAsync("position") < last + (SnapshotEveryMebibytes << 20))
            {
                (paused, latencies) = (await PausedAsync(), [.. await CallForASecondAsync()]);
            }

            for (seconds = 1; await ReadAsync("snapshotPosition") == last; seconds++)
            {
                latencies.AddRange(await CallForASecondAsync());
            }

            return await NoteAsync($"In a snapshot of {seconds} s", latencies);
        }

        async Task<double> AfterAsync()
        {
            var latencies = new List<double>();
            for (var second = 0; second < seconds; second++)
            {
                latencies.AddRange(await CallForASecondAsync());
            }

            return await NoteAsync("After it", latencies);
        }

        async Task<double> NoteAsync(string when, IReadOnlyCollection<double> latencies)
        {
            (var before, paused) = (paused, await PausedAsync());
            Rounds.Note($"  {when}, the collector paused for {(paused - before) * 1000:F0} ms. The 99th percentile was {Rounds.Percentile(latencies, 99):N0} µs, and the longest {latencies.Max():N0}.");
            return Rounds.Percentile(latencies, 99);
        }

        async Task<double> PausedAsync() => (await rig.Engine.MetricsAsync())["dotnet_gc_pause_time_seconds_total"].Sum();

        async Task<long> ReadAsync(string field) => (long)await rig.Database.HashGetAsync("matchengine:{manhattan}:owner", field);

        Task<double[]> CallForASecondAsync() => Calls.AtRateAsync(CallRatios.FixedRate, CallRatios.FixedRate, queues.Decide(CallRatios.FixedRate));
    }

    public void Dispose() => _rig.Dispose();

    private static async Task<LongQueues> StartAsync(int waiting, params string[] options)
    {
        var queues = new LongQueues(await Rig.StartAsync(options), waiting);
        await Calls.StreamAsync(queues._rig.Client, Enumerable.Range(0, waiting).Select(_ => queues.Rider()).Chunk(1000).Select(chunk => new DecideRequest { Market = "manhattan", Events = { chunk } }));
        return queues;
    }

    private Event Rider() => Events.Arrive($"r{_riders++}", RiderClass);

    /// <summary>A rider comes, a driver takes the oldest, another rider comes, and one of the latest goes. The queues stay about as long as they were.</summary>
    private Event Next() => (_events++ % 4) switch
    {
        1 => Events.Arrive($"d{_drivers++}", DriverClass),
        3 => Events.Abandon($"r{Scatter(_riders - (_waiting / 8))}"),
        _ => Rider(),
    };

    /// <summary>Moves a number within its block, one to one, so that no rider is chosen twice and those chosen in turn lie far apart.</summary>
    private int Scatter(int number) => _waiting / 8 is var block ? (number / block * block) + (int)(number % block * 7919L % block) : default;

    private DecideRequest Request(int events) => new() { Market = "manhattan", Events = { Enumerable.Range(0, events).Select(_ => Next()) } };

    private Func<int, Task> Decide(int count)
    {
        var requests = Enumerable.Range(0, count).Select(_ => Request(1)).ToArray();
        return index => _rig.Client.DecideAsync(requests[index]).ResponseAsync;
    }

    /// <summary>A round is long enough to hold its share of snapshots.</summary>
    private async Task<double> TimeEventsAsync() =>
        1e9 / await Rounds.PerSecondAsync(Million, () => Calls.StreamAsync(_rig.Client, Enumerable.Range(0, Million / 100).Select(_ => Request(100))));

    private async Task CheckAsync()
    {
        var status = await _rig.Engine.StatusAsync("manhattan");
        Assert.InRange(status.Matches, 0.99 * _drivers, _drivers);
        Assert.InRange(status.Waiting, 0.99 * _waiting, 1.2 * _waiting);
    }
}
