using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

public class CollectorTests : FaultTest
{
    /// <summary>The runtime takes a setting that it does not know without a word.</summary>
    [Fact]
    public async Task The_young_generation_stays_small_on_a_processor_with_a_large_cache()
    {
        // This is the 256 MiB that such a cache would ask for.
        Deployment.Environment["DOTNET_GCgen0size"] = "10000000";
        var engine = await Deployment.AddReplicaAsync();
        var metrics = await engine.MetricsAsync();
        for (var round = 0; metrics["dotnet_gc_heap_total_allocated_bytes_total"].Sum() < 150e6; round++)
        {
            await engine.DecideAsync(Pairs(5000, $"{round}-"));
            metrics = await engine.MetricsAsync();
        }

        Assert.True(metrics["dotnet_gc_collections_total"].Sum() >= 3, $"{string.Join(" + ", metrics["dotnet_gc_collections_total"])} collections.");
    }
}
