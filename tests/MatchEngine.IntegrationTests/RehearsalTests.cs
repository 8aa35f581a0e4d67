using System.Net;
using MatchEngine.Models;
using MatchEngine.Server;
using MatchEngine.Server.Api;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Peer;
using MatchEngine.Server.Replicas;
using MatchEngine.Server.Serve;
using MatchEngine.Server.Telemetry;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.IntegrationTests;

/// <summary>The engine ignores a rehearsal's answer, so only these would notice one that stops short.</summary>
public class RehearsalTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_swap_is_made_and_rolled_back(bool needsOnnxRuntime)
    {
        using var model = TestModels.Load(needsOnnxRuntime ? TestModels.ForeignNetwork(TestModels.Info(TestMarkets.Town(), Algorithm.Two), new Random(1)) : TestModels.Town());

        var rollback = (await SwapRehearsal.RunAsync(model, new MarketOptions())).Accepted().Published;

        Assert.Equal(model.Id, rollback.Model.ModelId);
        Assert.NotEmpty(rollback.ReplacedModelId);
    }

    [Fact]
    public async Task A_call_reaches_the_service()
    {
        var ambient = Ambient.Real(NullLogger.Instance);
        var replica = new Replica([], roster: null, new Profile(), ambient);
        var ports = new Ports(ApiHost.Listen(IPAddress.Loopback, 0, ""), ApiHost.Listen(IPAddress.Loopback, 0, ""));
        using var links = new GrpcPeerLinks("");
        using var telemetry = new TelemetryExport(sendsOtlp: false, replica, source: null);
        await using var host = ApiHost.Build(replica, new Router(replica, links, ambient), new Gate(null, replica.Membership), telemetry, ports, tls: null, NullLoggerFactory.Instance);
        await host.StartAsync();

        var response = await host.Services.GetRequiredService<CallRehearsal>().RunAsync();

        Assert.Equal(RefusalException.UnknownMarket("", []).Message, Uri.UnescapeDataString($"{response.Headers.GrpcMessage}"));
    }
}
