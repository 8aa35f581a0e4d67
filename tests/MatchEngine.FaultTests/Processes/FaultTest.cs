using MatchEngine.Harness;

// These tests mostly wait, for leases and for timeouts.
[assembly: Xunit.v3.Parallelization(MaxThreads = 3)]

namespace MatchEngine.FaultTests.Processes;

/// <summary>A test with a deployment of its own, whose logs and responsiveness are shown if it fails.</summary>
public abstract class FaultTest : IDisposable
{
    private protected Deployment Deployment { get; } = new();

    public void Dispose()
    {
        TestContext.Current.TestOutputHelper?.WriteLine(Deployment.Logs);
        foreach (var replica in TestContext.Current.TestState?.Result == TestResult.Failed ? Deployment.Replicas : [])
        {
            TestContext.Current.TestOutputHelper?.WriteLine($"{replica.GrpcUrl}: {DescribeResponsiveness(replica)}");
        }

        Deployment.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Two replicas with Kafka, each with a market, under a load that has got going.</summary>
    private protected async Task<(
        ServeProcess Owner,
        ServeProcess Other,
        Load Load,
        TestKafka Kafka
    )> StartUnderLoadAsync(bool needsMock = false)
    {
        var kafka = Deployment.UseKafka(needsMock);
        var (owner, other) = await Deployment.StartPairAsync();
        var load = new Load(Deployment, kafka);
        await load.WaitForAnswersAsync();
        return (owner, other, load, kafka);
    }

    private protected Task WaitForAnyLogAsync(string text) =>
        Wait.UntilAsync(() => Deployment.Logs.Contains(text, StringComparison.Ordinal), $"'{text}' in a log");

    /// <summary>
    /// A call that hung leaves nothing in a log. These tell a frozen process from a stuck writer, and both from a stuck
    /// connection.
    /// </summary>
    private static string DescribeResponsiveness(ServeProcess replica)
    {
        var metrics = replica.Http.GetStringAsync("/metrics");
        var markets = replica.Http.GetStringAsync("/v1/markets");
        Task.WhenAny(Task.WhenAll(metrics, markets), Task.Delay(TimeSpan.FromSeconds(3))).Wait();
        return $"Its metrics {Describe(metrics)}, and its markets' writers {Describe(markets)}.";

        static string Describe(Task answer) =>
            answer.IsCompletedSuccessfully
                ? "answer"
                : $"do not ({answer.Exception?.InnerException?.Message ?? "no reply"})";
    }
}
