using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Models;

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
        var (others, client) = (
            Enumerable.Range(0, Copies).Select(copy => new Traffic($"copy-{copy}")).ToList(),
            rig.Connect(rig.Engine.GrpcUrl)
        );
        others.ForEach(traffic => traffic.Take(100));
        await CallRatios.WarmAsync(rig.Decide);
        var quiet = await CallOthersAsync();
        var (calling, flooded) = (CallOthersAsync(), 0);
        await Calls.StreamAsync(rig.Client, Flood());
        Rounds.Note(
            $"The 99th percentile was {quiet:F2} ms with no flood, and {await calling:F2} ms beside one of {flooded / 10:N0} events a second."
        );
        return await rig.CheckedAsync(await calling);

        IEnumerable<V1.DecideRequest> Flood()
        {
            for (; !calling.IsCompleted; flooded += 100)
            {
                yield return rig.Traffic.NextRequest(100);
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
        var (market, curves) = (Traffic.Model.Market, (PriceCurves)Traffic.Model.CreateGradient());
        var paths = Enumerable
            .Range(0, Copies)
            .Select(copy =>
                folder.Save(
                    $"{copy}.onnx",
                    ModelFile.Encode(
                        TestModels.Info(
                            new ClassMarket(
                                $"copy-{copy}",
                                market.TimeUnitSeconds,
                                market.DiscountRate,
                                market.Scale,
                                market.Classes,
                                market.Activities
                            ),
                            Algorithm.Unlimited
                        ),
                        PriceCurveGraph.Build(curves)
                    )
                )
            );
        string[] options = [.. paths];
        var watch = System.Diagnostics.Stopwatch.StartNew();
        var rig = await Rig.StartAsync(options);
        var seconds = watch.Elapsed.TotalSeconds;
        Assert.InRange(
            await Calls.StreamAsync(
                rig.Client,
                Enumerable.Range(0, Copies).Select(copy => new Traffic($"copy-{copy}").NextRequest(100))
            ),
            Copies,
            long.MaxValue
        );
        Rounds.Note(
            $"A thousand markets were ready in {seconds:F1} s, and take {rig.Process.WorkingSet64 / 1e6:F0} MB."
        );
        return rig;
    }
}
