using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;

namespace MatchEngine.Benchmarks;

/// <summary>One process with Manhattan and 999 copies of it, each of which has jobs waiting.</summary>
internal static class ManyMarkets
{
    private const int Copies = 999;

    /// <summary>The share of one core that the process takes while no event comes.</summary>
    public static async Task<double> IdleAsync()
    {
        var span = TimeSpan.FromSeconds(20);
        using var rig = await StartAsync();
        await Task.Delay(span);
        var before = rig.Process.TotalProcessorTime;
        await Task.Delay(span);
        return (rig.Process.TotalProcessorTime - before) / span;
    }

    /// <summary>The 99th percentile of calls to the other markets, while a stream floods one.</summary>
    public static async Task<double> FloodAsync()
    {
        const int rate = 500;
        using var rig = await StartAsync();
        var others = Enumerable.Range(0, Copies).Select(copy => new Traffic($"copy-{copy}")).ToList();
        var client = rig.Connect(rig.Engine.GrpcUrl);
        others.ForEach(traffic => traffic.Take(100));
        await CallRatios.WarmAsync(rig.Decide);
        var quiet = await CallOthersAsync();
        var calling = CallOthersAsync();
        var flooded = 0;
        await Calls.StreamAsync(rig.Client, Flood());
        Rounds.Note(
            $"The 99th percentile was {quiet:F2} ms with no flood, "
                + $"and {await calling:F2} ms beside one of {flooded / 10:N0} events a second."
        );
        await rig.CheckAsync();
        return await calling;

        IEnumerable<V1.DecideRequest> Flood()
        {
            while (!calling.IsCompleted)
            {
                yield return rig.Traffic.NextRequest(100);
                flooded += 100;
            }
        }

        async Task<double> CallOthersAsync() =>
            Rounds.Percentile(
                await Calls.AtRateAsync(10 * rate, rate, index =>
                    client.DecideAsync(others[index % Copies].NextRequest()).ResponseAsync
                ),
                99
            ) / 1000;
    }

    private static async Task<Rig> StartAsync()
    {
        using var folder = new TempFolder();
        var market = Traffic.Model.Market;
        var curves = (PriceCurves)Traffic.Model.CreateGradient();
        var options = new string[Copies];
        for (var index = 0; index < Copies; index++)
        {
            var copy = new ClassMarket(
                $"copy-{index}",
                market.TimeUnitSeconds,
                market.DiscountRate,
                market.Scale,
                market.Classes,
                market.Activities
            );
            options[index] = folder.Save($"{index}.onnx", TestModels.Curves(copy, curves));
        }

        var watch = System.Diagnostics.Stopwatch.StartNew();
        var rig = await Rig.StartAsync(options);
        var seconds = watch.Elapsed.TotalSeconds;
        var requests = Enumerable.Range(0, Copies).Select(copy => new Traffic($"copy-{copy}").NextRequest(100));
        var matches = await Calls.StreamAsync(rig.Client, requests);
        Assert.InRange(matches, Copies, long.MaxValue);
        Rounds.Note(
            $"A thousand markets were ready in {seconds:F1} s, and take {rig.Process.WorkingSet64 / 1e6:F0} MB."
        );
        return rig;
    }
}
