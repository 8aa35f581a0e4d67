using Google.Protobuf;
using MatchEngine.Benchmarks.Floors;
using MatchEngine.Models;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary><c>Decide</c> beside a server that does nothing, or nothing but one append.</summary>
internal static class CallRatios
{
    public const int FixedRate = 2000;

    private const int Callers = 64;
    private const int StreamedEventsInRequest = 16;

    private static readonly DecideRequest Empty = new();

    public static async Task<double> LatencyP50Async()
    {
        const int calls = 4000;
        using var rig = await Rig.StartAsync();
        var floor = await StartWarmAsync(rig, appends: true);
        return await rig.CheckedAsync(await Rounds.RatioAsync(
            "Median µs for a call, one at a time", async () => Rounds.Median(await Calls.OneByOneAsync(calls, rig.Decide(calls))), async () => Rounds.Median(await Calls.OneByOneAsync(calls, floor))));
    }

    public static async Task<double> LatencyP99Async()
    {
        using var rig = await Rig.StartAsync();
        var floor = await StartWarmAsync(rig, appends: true);
        return await rig.CheckedAsync(await Rounds.RatioAsync($"99th percentile in µs, at {FixedRate} calls a second", () => P99Async(rig.Decide(FixedRate)), () => P99Async(floor), rounds: 11, warmUps: 2));

        static async Task<double> P99Async(Func<int, Task> call) => Rounds.Percentile(await Calls.AtRateAsync(FixedRate, FixedRate, call), 99);
    }

    /// <summary>Calls at a fixed rate, among which a model is published or rolled back.</summary>
    public static async Task<double> SwapAsync()
    {
        var (model, swaps, swapP99s) = (Traffic.Model, 0, new List<double>());
        var copy = ByteString.CopyFrom(ModelFile.Encode(model.Info with { Training = "A copy." }, PriceCurveGraph.Build((Core.PriceCurves)model.CreateGradient())));
        var (publish, rollBack) = (new PublishModelRequest { Market = "manhattan", Model = copy }, new PublishModelRequest { Market = "manhattan" });

        // A real publisher is another process than the callers. Here its code is compiled beforehand, against another engine, so as not to hold them up.
        using (var other = await Rig.StartAsync())
        {
            while (swaps < 300)
            {
                await SwapAfterAsync(other.Client, milliseconds: 10);
            }
        }

        using var rig = await Rig.StartAsync();
        var publisher = rig.Connect(rig.Engine.GrpcUrl);
        await WarmAsync(rig.Decide);

        // Two quiet rounds can differ by a factor of two, so it takes many.
        var ratio = await Rounds.RatioAsync("99th percentile in µs over 5 s with a swap, and with none", SwapRoundAsync, () => P99Async(Task.CompletedTask), rounds: 25, warmUps: 2);
        Rounds.Note($"  With the engine's first swap, in a round of the warm-up, it was {swapP99s[0]:N0}.");
        return await rig.CheckedAsync(ratio);

        async Task SwapAfterAsync(MatchEngineService.MatchEngineServiceClient client, int milliseconds)
        {
            await Task.Delay(milliseconds);
            var swap = await client.PublishModelAsync(swaps++ % 2 == 0 ? publish : rollBack);
            Assert.NotEmpty(swap.ReplacedModelId);
            rollBack.RollBackFrom = swap.Model.ModelId;
        }

        async Task<double> SwapRoundAsync()
        {
            swapP99s.Add(await P99Async(SwapAfterAsync(publisher, milliseconds: 1000)));
            return swapP99s[^1];
        }

        async Task<double> P99Async(Task beside)
        {
            var latencies = await Calls.AtRateAsync(5 * FixedRate, FixedRate, rig.Decide(5 * FixedRate));
            await beside;
            return Rounds.Percentile(latencies, 99);
        }
    }

    public static async Task<double> UnaryThroughputAsync()
    {
        const int calls = 40_000;
        using var rig = await Rig.StartAsync();
        var floor = await StartWarmAsync(rig, appends: false);
        return await rig.CheckedAsync(await Rounds.RatioAsync(
            $"Calls a second, {Callers} in flight", () => Calls.InFlightAsync(calls, Callers, rig.Decide(calls)), () => Calls.InFlightAsync(calls, Callers, floor), rounds: 15));
    }

    public static async Task<double> BatchedOverPerEventAsync()
    {
        using var rig = await Rig.StartAsync();
        await RatioAsync(eventsInRequest: 1);
        return await rig.CheckedAsync(await RatioAsync(StreamedEventsInRequest));

        Task<double> RatioAsync(int eventsInRequest) => Rounds.RatioAsync(
            $"Events a second on a stream, {eventsInRequest} to a request",
            () => rig.Traffic.Take(160_000 / eventsInRequest, eventsInRequest) is var requests ? Rounds.PerSecondAsync(160_000, () => Calls.StreamAsync(rig.Client, requests)) : null,
            () => Calls.InFlightAsync(8000, callers: 1, _ => FloorCommand.AppendAsync(rig.Database)));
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

    private static async Task<Func<int, Task>> StartWarmAsync(Rig rig, bool appends)
    {
        var client = rig.Connect((await rig.StartFloorAsync("grpc", appends ? rig.Redis.Address : "")).Ready);
        await WarmAsync(rig.Decide);
        await WarmAsync(_ => Call);
        return Call;

        Task Call(int index) => client.DecideAsync(Empty).ResponseAsync;
    }
}
