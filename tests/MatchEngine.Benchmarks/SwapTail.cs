using Google.Protobuf;
using MatchEngine.Models;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>
/// How far a swap moves the 99th percentile of the last five seconds: it is read as the swap begins, and again a second later.
/// The two readings share four seconds, and so most of the machine's noise. Two that share none can differ by a factor of two.
/// The same is read over the second before, which has no swap, to show how much noise is left.
/// </summary>
internal static class SwapTail
{
    private const int Rate = CallRatios.FixedRate;
    private const int WindowCalls = 5 * Rate;
    private const int RoundsOfEach = 30;

    // The first calls of a round meet the collections that preparing it sets off.
    private const int LeadInCalls = Rate / 2;

    /// <returns>The ratio of a publish or that of a rollback, whichever is worse.</returns>
    public static async Task<double> RatioAsync()
    {
        var (publish, rollBack) = (PublishCopy("A copy."), new PublishModelRequest { Market = "manhattan" });

        // A real publisher is another process than the callers. Here its code is compiled beforehand, against another engine, so as not to hold them up.
        using (var other = await Rig.StartAsync())
        {
            for (var swap = 0; swap < 300; swap++)
            {
                await Task.Delay(10);
                await SwapAsync(other.Client, swap % 2 == 0 ? publish : rollBack);
            }
        }

        using var rig = await Rig.StartAsync();
        var publisher = rig.Connect(rig.Engine.GrpcUrl);
        await CallRatios.WarmAsync(rig.Decide);

        List<(double After, double Before)> publishes = [], rollbacks = [], controls = [];

        // It stays below the others, so that a rollback has a model to load.
        var first = await RoundAsync(PublishCopy("The first copy."));
        Rounds.Note($"The engine's first swap took the 99th percentile from {first.Before:N0} to {first.After:N0} µs.");
        while (publishes.Count < RoundsOfEach)
        {
            publishes.Add(await RoundAsync(publish));
            rollbacks.Add(await RoundAsync(rollBack));
        }

        Rounds.Compare("99th percentile in µs over a second with no swap, after and before", controls);
        return await rig.CheckedAsync(Math.Max(
            Rounds.Compare("99th percentile in µs with a publish, and before it", publishes), Rounds.Compare("99th percentile in µs with a rollback, and before it", rollbacks)));

        async Task SwapAsync(MatchEngineService.MatchEngineServiceClient client, PublishModelRequest request)
        {
            var swap = await client.PublishModelAsync(request);
            Assert.NotEmpty(swap.ReplacedModelId);
            rollBack.RollBackFrom = swap.Model.ModelId;
        }

        async Task<(double After, double Before)> RoundAsync(PublishModelRequest request)
        {
            const int swapIndex = LeadInCalls + WindowCalls + Rate;
            var (decide, swap) = (rig.Decide(swapIndex + Rate), Task.CompletedTask);
            var latencies = await Calls.AtRateAsync(swapIndex + Rate, Rate, index =>
            {
                swap = index == swapIndex ? Task.Run(() => SwapAsync(publisher, request)) : swap;
                return decide(index);
            });
            Assert.True(swap.IsCompleted, "The swap outlasted the calls that were to show it.");
            await swap;
            controls.Add((P99(upTo: swapIndex), P99(upTo: swapIndex - Rate)));
            return (P99(upTo: swapIndex + Rate), P99(upTo: swapIndex));

            double P99(int upTo) => Rounds.Percentile(latencies[(upTo - WindowCalls)..upTo], 99);
        }
    }

    private static PublishModelRequest PublishCopy(string remark) => new()
    {
        Market = "manhattan",
        Model = ByteString.CopyFrom(ModelFile.Encode(Traffic.Model.Info with { Training = remark }, PriceCurveGraph.Build((Core.PriceCurves)Traffic.Model.CreateGradient()))),
    };
}
