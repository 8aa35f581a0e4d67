using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary><c>Decide</c> beside a server that does nothing, or nothing but one append.</summary>
internal static class CallRatios
{
    private const int Callers = 64;
    private const int StreamedEventsInRequest = 16;

    private static readonly DecideRequest Empty = new();

    public static async Task<double> LatencyP50Async()
    {
        const int calls = 1000;
        using var rig = await Rig.StartAsync();
        await WarmAsync(rig.Decide);
        var baseline = await StartBaselineAsync(rig, appends: true);
        var ratio = await Rounds.RatioAsync(
            "Median µs for a call, one at a time",
            async () => Rounds.Median(await Calls.OneByOneAsync(calls, rig.Decide(calls))),
            async () => Rounds.Median(await Calls.OneByOneAsync(calls, baseline)),
            rounds: 101,
            warmUps: 12
        );
        await rig.CheckAsync();
        return ratio;
    }

    public static async Task<double> UnaryThroughputAsync()
    {
        using var rig = await Rig.StartAsync();
        var ratio = await ThroughputAsync("Calls", rig, rig.Decide);
        await rig.CheckAsync();
        return ratio;
    }

    public static async Task<double> UnaryThroughputWithIdsAsync()
    {
        using var rig = await Rig.StartAsync();
        var ratio = await ThroughputAsync("Calls with request ids", rig, rig.DecideWithIds);
        await rig.CheckAsync();
        return ratio;
    }

    public static async Task<double> MapUnaryThroughputAsync()
    {
        using var folder = new TempFolder();
        using var rig = await Rig.StartAsync("--market", MapTraffic.WriteMarket(folder));
        var calls = new MapCalls(rig.Client);
        var ratio = await ThroughputAsync("Calls to a map market", rig, calls.Decide);
        await calls.CheckAsync();
        return ratio;
    }

    public static async Task<double> BatchedOverPerEventAsync()
    {
        const int events = 160_000;
        using var rig = await Rig.StartAsync();
        await RatioAsync(eventsInRequest: 1);
        var ratio = await RatioAsync(StreamedEventsInRequest);
        await rig.CheckAsync();
        return ratio;

        Task<double> RatioAsync(int eventsInRequest) =>
            Rounds.RatioAsync(
                $"Events a second on a stream, {eventsInRequest} to a request",
                () => StreamAsync(rig.Traffic.Take(events / eventsInRequest, eventsInRequest)),
                () => Calls.InFlightAsync(8000, callers: 1, _ => BaselineCommand.AppendAsync(rig.Database))
            );

        Task<double> StreamAsync(DecideRequest[] requests) =>
            Rounds.PerSecondAsync(events, () => Calls.StreamAsync(rig.Client, requests));
    }

    /// <summary>Calls until the compiler has done with both sides' hot code.</summary>
    public static async Task WarmAsync(Func<int, Func<int, Task>> prepare)
    {
        for (var round = 0; round < 4; round++)
        {
            await Calls.InFlightAsync(15_000, Callers, prepare(15_000));
            await Calls.OneByOneAsync(1000, prepare(1000));
            await Task.Delay(300);
        }
    }

    /// <param name="prepare">Makes a number of requests, and gives the call that sends one by its index.</param>
    private static async Task<double> ThroughputAsync(string what, Rig rig, Func<int, Func<int, Task>> prepare)
    {
        const int calls = 40_000;
        await WarmAsync(prepare);
        var baseline = await StartBaselineAsync(rig, appends: false);
        return await Rounds.RatioAsync(
            $"{what}, a second, with {Callers} in flight",
            () => Calls.InFlightAsync(calls, Callers, prepare(calls)),
            () => Calls.InFlightAsync(calls, Callers, baseline),
            rounds: 25
        );
    }

    private static async Task<Func<int, Task>> StartBaselineAsync(Rig rig, bool appends)
    {
        var (_, url) = await rig.StartBaselineAsync("grpc", appends ? rig.Redis.Address : "");
        var client = rig.Connect(url);
        await WarmAsync(_ => Call);
        return Call;

        Task Call(int index) => client.DecideAsync(Empty).ResponseAsync;
    }
}
