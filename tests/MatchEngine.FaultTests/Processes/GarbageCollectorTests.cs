using MatchEngine.Harness;

namespace MatchEngine.FaultTests.Processes;

/// <summary>The runtime ignores a setting that it does not know, so this asks it which ones are in force.</summary>
public class GarbageCollectorTests
{
    [Fact]
    public async Task The_runtime_takes_the_settings_of_the_engine()
    {
        var environment = new Dictionary<string, string>
        {
            ["DOTNET_STARTUP_HOOKS"] = typeof(StartupHook).Assembly.Location,
        };
        using var engine = new RunningProgram("matchengine", ["--version"], environment: environment);

        var settings = (await engine.FinishAsync()).Succeeded().Split('\n');

        Assert.Contains($"GCGen0MaxBudget={64 << 20}", settings);
        Assert.Contains($"LOHThreshold={2 << 20}", settings);
        Assert.Contains("GCConserveMem=6", settings);

        // The runtime has no server collector for one processor.
        if (Environment.ProcessorCount > 1)
        {
            Assert.Contains("ServerGC=True", settings);
            Assert.Contains("HeapCount=2", settings);
        }
    }
}
