using System.Text.RegularExpressions;
using MatchEngine.Client;
using MatchEngine.V1;

namespace MatchEngine.Harness;

/// <summary>A real <c>matchengine serve</c> on free ports, with clients for it.</summary>
internal sealed partial class ServeProcess : IDisposable
{
    private ServeProcess(RunningProgram process, string grpcUrl, string httpUrl)
    {
        Process = process;
        GrpcUrl = grpcUrl;
        HttpUrl = httpUrl;
        Client = new MatchEngineClient(new Uri(grpcUrl)) { Timeout = Wait.Limit };
        Http = new HttpClient { BaseAddress = new Uri(httpUrl) };
    }

    public RunningProgram Process { get; }

    public string GrpcUrl { get; }

    public string HttpUrl { get; }

    public MatchEngineClient Client { get; }

    public HttpClient Http { get; }

    public static string[] Arguments(params IEnumerable<string> options)
    {
        string[] ports = ["--grpc-port", "--http-port"];
        return ["serve", .. options, .. ports.Except(options).SelectMany(port => new[] { port, "0" })];
    }

    public static Task<ServeProcess> StartAsync(params IEnumerable<string> options) =>
        AttachAsync(new RunningProgram("matchengine", Arguments(options)));

    /// <summary>Serves <see cref="TestModels.Town"/>.</summary>
    public static Task<ServeProcess> StartTownAsync(TestStore store, params IEnumerable<string> options) =>
        StartAsync(["--model", store.Folder.Save("town.onnx", TestModels.Town()), .. store.Options, .. options]);

    public static async Task<ServeProcess> AttachAsync(RunningProgram process)
    {
        await Wait.UntilAsync(() => process.HasExited || ReadyLine().IsMatch(process.Output))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (ReadyLine().Match(process.Output) is { Success: true } ready)
        {
            return new ServeProcess(process, ready.Groups[1].Value, ready.Groups[2].Value);
        }

        process.Dispose();
        throw new InvalidOperationException($"The engine did not get ready.\n{process.Errors}");
    }

    public Task WaitForLogAsync(string text) =>
        Wait.UntilAsync(() => Process.Errors.Contains(text, StringComparison.Ordinal), $"'{text}' in the log");

    public async Task<bool> IsReadyAsync() => (await Http.GetAsync("/readyz")).IsSuccessStatusCode;

    /// <summary>The samples of /metrics, by name.</summary>
    /// <param name="label">Keeps only the samples that have this text, such as <c>side="left"</c>.</param>
    public async Task<ILookup<string, double>> MetricsAsync(string label = "") =>
        (await Http.GetStringAsync("/metrics"))
            .Split('\n')
            .Where(line => line is [not '#', ..] && line.Contains(label, StringComparison.Ordinal))
            .ToLookup(
                line => line.Split('{', ' ')[0],
                line =>
                    double.Parse(
                        line[(line.LastIndexOf('}') + 1)..].Split(' ')[1],
                        System.Globalization.CultureInfo.InvariantCulture
                    )
            );

    public Task<DecideResponse> DecideAsync(params IEnumerable<Event> events) =>
        Client.Service.DecideAsync(Events.Request(events)).ResponseAsync;

    public Task<MarketStatus> StatusAsync(string market = "town") =>
        Client.Service.GetMarketAsync(new GetMarketRequest { Market = market }).ResponseAsync;

    public Task<Job> JobAsync(string jobId) =>
        Client.Service.GetJobAsync(new GetJobRequest { Market = "town", JobId = jobId }).ResponseAsync;

    public async Task<List<Job>> WaitingAsync(string market = "town")
    {
        var jobs = new List<Job>();
        var request = new ListJobsRequest { Market = market, PageSize = 1000 };
        do
        {
            var page = await Client.Service.ListJobsAsync(request);
            jobs.AddRange(page.Jobs);
            request.PageToken = page.NextPageToken;
        } while (request.PageToken.Length > 0);
        return jobs;
    }

    public async Task<List<Update>> UpdatesAsync(long first, long count, string market = "town")
    {
        using var limit = new CancellationTokenSource(Wait.Limit);
        return await Client.WatchAsync(market, first, limit.Token).Take((int)count).ToListAsync();
    }

    public void Dispose()
    {
        Client.Dispose();
        Http.Dispose();
        Process.Dispose();
    }

    [GeneratedRegex(@"Ready: gRPC on (\S+), HTTP on (\S+)\n")]
    private static partial Regex ReadyLine();
}
