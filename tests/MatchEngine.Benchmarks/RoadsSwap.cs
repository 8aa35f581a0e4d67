using System.Diagnostics;
using MatchEngine.Harness;
using MatchEngine.Roads;

namespace MatchEngine.Benchmarks;

/// <summary>Roads of a million directed streets are published to the megacity, while it runs at real time.</summary>
internal static class RoadsSwap
{
    private const int Swaps = 3;

    private static readonly TimeSpan RealTime = TimeSpan.FromSeconds(2);

    /// <summary>
    /// The longest call from the start of a publish until two rounds after it. The city has half an hour of rides
    /// behind it, since a new dispatcher learns from those.
    /// </summary>
    public static async Task<double> LongestCallAsync()
    {
        using var folder = new TempFolder();
        RoadsFile.Write(folder["0.roads"], (RoadSpeed.MillionStreets with { KmPerHour = 22 }).Build());
        RoadsFile.Write(folder["1.roads"], RoadSpeed.Million.Value);
        using var city = await Megacity.StartAsync(Ground.Roads);
        await city.AddHistoryAsync(rounds: 900);
        await city.RunAsync(3, RealTime);
        Rounds.Note(
            $"With no publish, the longest call took {await LongestDuringAsync(city.RunAsync(5, RealTime)):F0} ms."
        );

        List<double> longest = [];
        for (var swap = 0; swap < Swaps; swap++)
        {
            var before = (await city.Engine.StatusAsync()).Roads.RoadsId;
            longest.Add(await LongestDuringAsync(PublishAsync(folder[$"{swap % 2}.roads"])));
            Assert.NotEqual(before, (await city.Engine.StatusAsync()).Roads.RoadsId);
        }

        var megabytes = Process.GetProcessById(city.Engine.Process.Id).PeakWorkingSet64 / 1e6;
        Rounds.Note(
            $"In each publish, it took {string.Join(", ", longest.Select(call => $"{call:F0}"))} ms. "
                + $"The engine's peak was {megabytes:F0} MB."
        );
        return longest.Max();

        async Task PublishAsync(string path)
        {
            var publishing = RunningProgram.RunAsync("matchengine-train", "publish", path, "--to", city.Engine.GrpcUrl);
            while (!publishing.IsCompleted)
            {
                await city.RunAsync(1, RealTime);
            }

            (await publishing).Succeeded();
            await city.RunAsync(2, RealTime);
        }

        // A read waits for the writer as an event does.
        async Task<double> LongestDuringAsync(Task work)
        {
            var milliseconds = 0.0;
            while (!work.IsCompleted)
            {
                var call = Stopwatch.StartNew();
                await city.Engine.StatusAsync();
                milliseconds = Math.Max(milliseconds, call.Elapsed.TotalMilliseconds);
                await Task.Delay(5);
            }

            await work;
            return milliseconds;
        }
    }
}
