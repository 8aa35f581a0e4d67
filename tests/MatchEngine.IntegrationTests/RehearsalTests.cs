using System.Net;
using MatchEngine.Server;
using MatchEngine.Server.Api;
using MatchEngine.Server.Peer;
using MatchEngine.Server.Replicas;
using MatchEngine.Server.Serve;
using MatchEngine.Server.Telemetry;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.IntegrationTests;

/// <summary>The engine ignores a rehearsal's answer, so only this would notice one that stops short.</summary>
public class RehearsalTests
{
    [Fact]
    public async Task A_model_is_published_and_rolled_back_through_a_host_that_has_no_market()
    {
        var ambient = Ambient.Real(NullLogger.Instance);
        var replica = new Replica([], roster: null, new Profile(), ambient);
        var ports = new Ports(ApiHost.Listen(IPAddress.Loopback, 0, ""), ApiHost.Listen(IPAddress.Loopback, 0, ""));
        using var links = new GrpcPeerLinks("");
        using var telemetry = new TelemetryExport(sendsOtlp: false, replica, source: null);
        await using var host = ApiHost.Build(replica, new Router(replica, links, ambient), new Gate(null, replica.Membership), telemetry, ports, tls: null, NullLoggerFactory.Instance);
        await host.StartAsync();

        var rehearsal = await SwapRehearsal.OpenAsync(host, links);

        var (first, second) = (await rehearsal.SwapAsync(), await rehearsal.SwapAsync());
        await rehearsal.RepeatAsync(new CancellationToken(canceled: true));

        Assert.Equal((false, true), (first.Model.Published, first.ReplacedModelId.Length > 0));
        Assert.Equal(first, second);
    }
}
