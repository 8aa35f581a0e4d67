using System.Diagnostics;
using MatchEngine.Harness;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>A market in which a great many riders wait.</summary>
internal sealed class LongQueues : IDisposable
{
    public const int Million = 1_000_000;

    // The long queue is that of one zone. Among several, the prices would drain some and let others grow.
    private const string RiderClass = "rider-79";
    private const string DriverClass = "driver-79";

    private readonly int _waiting;
    private int _riders;
    private int _drivers;
    private int _events;

    private LongQueues(Rig rig, int waiting)
    {
        Rig = rig;
        _waiting = waiting;
    }

    public Rig Rig { get; }

    public static async Task<double> TenfoldAsync()
    {
        using var large = await StartAsync(Million);
        using var small = await StartAsync(Million / 10);
        var ratio = await Rounds.RatioAsync(
            "ns for an event with a million waiting, and with 100,000",
            large.TimeEventsAsync,
            small.TimeEventsAsync,
            rounds: 7,
            warmUps: 2
        );
        await Task.WhenAll(large.CheckAsync(), small.CheckAsync());
        return ratio;
    }

    /// <summary>
    /// From the start of a process to its first answer, after a kill at the worst moment. It includes the wait for the
    /// dead owner's lease.
    /// </summary>
    public static async Task<double> RecoveryAsync()
    {
        using var queues = await StartAsync(Million);
        await queues.RunUntilSnapshotIsStalestAsync();
        await queues.Rig.Engine.Process.StopAsync(RunningProgram.Kill);
        var watch = Stopwatch.StartNew();
        await queues.Rig.StartEngineAsync();
        await queues.CheckAsync();
        return watch.Elapsed.TotalSeconds;
    }

    /// <summary>
    /// The engine's peak resident memory, as a million jobs come, turn over and go through snapshots.
    /// </summary>
    public static async Task<double> MegabytesAsync()
    {
        using var queues = await StartAsync(Million);
        Rounds.Note($"The million jobs took {queues.Rig.Process.WorkingSet64 / 1e6:F0} MB when they had come.");
        await queues.RunUntilSnapshotIsStalestAsync();
        await queues.CheckAsync();
        return queues.Rig.Process.PeakWorkingSet64 / 1e6;
    }

    /// <summary>The longest call, from just before a snapshot of a million jobs starts until it is stored.</summary>
    public static async Task<double> SnapshotPauseAsync()
    {
        const int everyBytes = 128 << 20;
        const int marginBytes = 200_000;
        const int callsPerSecond = 2000;
        using var queues = await StartAsync(Million, "--snapshot-every-mb", $"{everyBytes >> 20}");
        await CallRatios.WarmAsync(queues.Decide);
        List<double> pauses = [];
        while (pauses.Count < 3)
        {
            var last = (await queues.ReadJournalAsync()).SnapshotPosition;
            while ((await queues.ReadJournalAsync()).Position < last + everyBytes - marginBytes)
            {
                await queues.Rig.Client.DecideAsync(queues.Request(500));
            }

            List<double> latencies = [];
            while ((await queues.ReadJournalAsync()).SnapshotPosition == last)
            {
                const int calls = callsPerSecond / 2;
                latencies.AddRange(await Calls.AtRateAsync(calls, callsPerSecond, queues.Decide(calls)));
            }

            pauses.Add(latencies.Max() / 1000);
        }

        Rounds.Note($"The longest calls in three snapshots, in ms: {string.Join(", ", pauses.Select(Math.Ceiling))}.");
        await queues.CheckAsync();
        return pauses.Max();
    }

    public static async Task<LongQueues> StartAsync(int waiting, params string[] options)
    {
        var queues = new LongQueues(await Rig.StartAsync(options), waiting);
        await Calls.StreamAsync(
            queues.Rig.Client,
            Enumerable
                .Range(0, waiting)
                .Select(_ => queues.Rider())
                .Chunk(1000)
                .Select(chunk => new DecideRequest { Market = "manhattan", Events = { chunk } })
        );
        return queues;
    }

    public DecideRequest Request(int events) =>
        new() { Market = "manhattan", Events = { Enumerable.Range(0, events).Select(_ => Next()) } };

    public Func<int, Task> Decide(int count)
    {
        var requests = Enumerable.Range(0, count).Select(_ => Request(1)).ToArray();
        return index => Rig.Client.DecideAsync(requests[index]).ResponseAsync;
    }

    public async Task CheckAsync()
    {
        var status = await Rig.Engine.StatusAsync("manhattan");
        Assert.InRange(status.Matches, 0.99 * _drivers, _drivers);
        Assert.InRange(status.Waiting, 0.99 * _waiting, 1.2 * _waiting);
    }

    public void Dispose() => Rig.Dispose();

    private Event Rider() => Events.Arrive($"r{_riders++}", RiderClass);

    /// <summary>
    /// A rider comes, a driver takes the oldest, another rider comes, and one of the latest goes. The queues stay about
    /// as long as they were.
    /// </summary>
    private Event Next() =>
        (_events++ % 4) switch
        {
            1 => Events.Arrive($"d{_drivers++}", DriverClass),
            3 => Events.Abandon($"r{Scatter(_riders - (_waiting / 8))}"),
            _ => Rider(),
        };

    /// <summary>
    /// Moves a number within its block, one to one, so that no rider is chosen twice and those chosen in turn lie far
    /// apart.
    /// </summary>
    private int Scatter(int number)
    {
        var block = _waiting / 8;
        return (number / block * block) + (int)(number % block * 7919L % block);
    }

    /// <summary>
    /// Learns how much journal follows a snapshot of the whole queue when the next one replaces it, and then stops just
    /// short of that.
    /// </summary>
    private async Task RunUntilSnapshotIsStalestAsync()
    {
        var behind = 0L;
        List<long> peaks = [];
        while (peaks.Count < 2 || behind < 0.95 * peaks[^1])
        {
            await Calls.StreamAsync(Rig.Client, Enumerable.Range(0, 400).Select(_ => Request(100)));
            var (position, snapshotPosition) = await ReadJournalAsync();
            var before = behind;
            behind = position - snapshotPosition;
            if (behind < before)
            {
                peaks.Add(before);
            }
        }

        Rounds.Note($"The journal has {behind / 1e6:F0} MB after its snapshot.");
    }

    private async Task<(long Position, long SnapshotPosition)> ReadJournalAsync()
    {
        var head = await Rig.Database.HashGetAsync("matchengine:{manhattan}:owner", ["position", "snapshotPosition"]);
        return ((long)head[0], (long)head[1]);
    }

    /// <summary>A round is long enough to hold its share of snapshots.</summary>
    private async Task<double> TimeEventsAsync() =>
        1e9
        / await Rounds.PerSecondAsync(Million, () =>
            Calls.StreamAsync(Rig.Client, Enumerable.Range(0, Million / 100).Select(_ => Request(100)))
        );
}
