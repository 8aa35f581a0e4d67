using System.Net;
using System.Reflection;
using MatchEngine.Harness;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Hosting;
using MatchEngine.Server.Ingress.Access;
using MatchEngine.Server.Observability.Dashboard;
using MatchEngine.Server.Observability.Telemetry;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.Server.Routing;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Testing;

namespace MatchEngine.IntegrationTests;

/// <summary>The engine's host in this process, with no market.</summary>
public sealed class ApiHostTests : IAsyncDisposable
{
    private readonly Ports _ports = new(
        ApiHost.Listen(IPAddress.Loopback, 0, ""),
        ApiHost.Listen(IPAddress.Loopback, 0, "")
    );
    private readonly GrpcPeerLinks _links = new("");
    private readonly TelemetryExport _telemetry;
    private readonly WebApplication _host;

    public ApiHostTests()
    {
        var process = ProcessContext.Real(NullLogger.Instance);
        var replica = new Replica([], roster: null, new Profile(), process);
        _telemetry = new TelemetryExport(replica, source: null);
        var page = new DashboardPage(tiles: null);
        _host = ApiHost.Build(
            replica,
            new Router(replica, _links, _ => throw new InvalidOperationException("No call names a market."), process),
            new Authenticator(tokens: null, replica.Membership, page.WriteSignInAsync),
            page,
            _telemetry,
            _ports,
            tls: null,
            NullLoggerFactory.Instance
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        _telemetry.Dispose();
        _links.Dispose();
    }

    [Fact]
    public void The_workaround_for_kestrel_warns_only_if_it_does_not_fit_the_runtime()
    {
        var logger = new FakeLogger();

        KestrelLostResponseBug.WorkAround(_host, logger);
        Assert.Equal(0, logger.Collector.Count);

        KestrelLostResponseBug.WorkAround(_host, logger, stream: typeof(object));
        Assert.Equal(LogLevel.Warning, logger.LatestRecord.Level);
    }

    /// <summary>The race is too rare to wait for, so this takes the step of the late window update itself.</summary>
    [Fact]
    public async Task A_call_is_answered_on_a_pooled_stream_that_was_scheduled_after_its_last_response()
    {
        List<object> outputs = [];
        _host.MapGet("/probe", context =>
        {
            outputs.Add(
                context
                    .Features.GetType()
                    .BaseType!.GetField("_http2Output", BindingFlags.Instance | BindingFlags.NonPublic)!
                    .GetValue(context.Features)!
            );
            return context.Response.WriteAsync("answer");
        });
        await _host.StartAsync();
        using var client = new HttpClient
        {
            DefaultRequestVersion = HttpVersion.Version20,
            DefaultVersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Timeout = Wait.Limit,
        };

        await Wait.UntilAsync(async () =>
        {
            Assert.Equal("answer", await client.GetStringAsync($"http://{_ports.Grpc.LocalEndPoint}/probe"));
            var output = outputs[^1];
            await Wait.UntilAsync(() => output.GetType().GetProperty("CompletedResponse")!.GetValue(output) is true);
            output.GetType().GetMethod("Schedule")!.Invoke(output, null);
            var reuses = outputs.Count - outputs.Distinct().Count();
            return reuses >= 5;
        });
    }
}
