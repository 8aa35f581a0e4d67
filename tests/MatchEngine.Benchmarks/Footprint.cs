namespace MatchEngine.Benchmarks;

internal static class Footprint
{
    /// <summary>
    /// The peak of memory in the last third of ten million events, over that in the second third. It gives the
    /// engine's ratio or that of Redis, whichever is higher.
    /// </summary>
    public static async Task<double> SoakAsync()
    {
        const int slices = 99;
        using var rig = await Rig.StartAsync();
        var samples = new List<(double Engine, double Store)>();
        for (var slice = 0; slice < slices; slice++)
        {
            var requests = rig.Traffic.Take(1020, eventsInEach: 100);
            await Calls.StreamAsync(
                rig.Client,
                requests.Select(request => request.WithId(Guid.NewGuid().ToString("N")))
            );
            var used = (await rig.Redis.CliAsync("INFO", "memory")).Split("used_memory:")[1].Split('\n')[0];
            samples.Add(
                (
                    rig.Process.WorkingSet64 / 1e6,
                    double.Parse(used, System.Globalization.CultureInfo.InvariantCulture) / 1e6
                )
            );
        }

        var peaks = samples
            .Chunk(slices / 3)
            .Select(third => (Engine: third.Max(sample => sample.Engine), Store: third.Max(sample => sample.Store)))
            .ToList();
        Rounds.Note(
            $"Peaks in MB by thirds. The engine: {string.Join(", ", peaks.Select(peak => $"{peak.Engine:F0}"))}. "
                + $"Redis: {string.Join(", ", peaks.Select(peak => $"{peak.Store:F0}"))}."
        );
        await rig.CheckAsync();
        return Math.Max(peaks[2].Engine / peaks[1].Engine, peaks[2].Store / peaks[1].Store);
    }

    /// <summary>
    /// The share of one core that an engine takes in the ten seconds after it is ready, with no event.
    /// </summary>
    public static async Task<double> IdleAsync()
    {
        var span = TimeSpan.FromSeconds(10);
        using var rig = await Rig.StartAsync();
        var before = rig.Process.TotalProcessorTime;
        await Task.Delay(span);
        return (rig.Process.TotalProcessorTime - before) / span;
    }

    /// <summary>What the server allocates for a call of one event, when calls come one at a time.</summary>
    public static async Task<double> BytesPerCallAsync()
    {
        const int calls = 20_000;
        using var rig = await Rig.StartAsync();
        await CallRatios.WarmAsync(rig.Decide);
        var before = await AllocatedAsync();
        await Calls.OneByOneAsync(calls, rig.Decide(calls));
        var after = await AllocatedAsync();
        await rig.CheckAsync();
        return (after - before) / calls;

        async Task<double> AllocatedAsync() =>
            (await rig.Engine.MetricsAsync())["dotnet_gc_heap_total_allocated_bytes_total"].Sum();
    }
}
