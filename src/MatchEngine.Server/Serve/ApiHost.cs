using System.Net;
using System.Net.Sockets;
using MatchEngine.Server.Api;
using MatchEngine.Server.Markets;
using MatchEngine.Terminal;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Serve;

/// <summary>The web host. Cleartext gRPC needs a port that speaks HTTP/2 alone, so JSON and probes have a second one.</summary>
internal static class ApiHost
{
    private const int MaxRequestBytes = 8 * 1024 * 1024;

    private static readonly TimeSpan DrainTimeout = TimeSpan.FromSeconds(5);

    /// <summary>Takes a port now. Callers that come before the host has started wait in its backlog.</summary>
    public static Socket Listen(IPAddress host, int port, string option)
    {
        var endPoint = new IPEndPoint(host, port);
        Socket? socket = null;
        try
        {
            socket = SocketTransportOptions.CreateDefaultBoundListenSocket(endPoint);
            socket.Listen();
            return socket;
        }
        catch (SocketException error)
        {
            socket?.Dispose();
            throw new CommandFailedException(
                error.SocketErrorCode == SocketError.AddressAlreadyInUse
                    ? $"Cannot listen on {endPoint}: port {port} is already in use. Stop what uses it, or choose another with {option}."
                    : $"Cannot listen on {endPoint}: {error.Message}. Check --host and {option}.",
                error);
        }
    }

    public static WebApplication Build(MarketDirectory markets, Socket grpc, Socket http, ILoggerFactory logging)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore()
            .UseSockets(sockets => sockets.CreateBoundListenSocket = endPoint => endPoint.Equals(grpc.LocalEndPoint) ? grpc : http)
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Limits.MaxRequestBodySize = MaxRequestBytes;
                kestrel.Listen(grpc.LocalEndPoint!, port => port.Protocols = HttpProtocols.Http2);
                kestrel.Listen(http.LocalEndPoint!, port => port.Protocols = HttpProtocols.Http1);
            });

        var services = builder.Services;
        services.AddSingleton(logging).AddSingleton(markets).AddSingleton<EngineService>().AddSingleton<RefusalInterceptor>().AddRoutingCore();
        services.Configure<HostOptions>(host => host.ShutdownTimeout = DrainTimeout);
        services.AddGrpc(grpcOptions =>
        {
            grpcOptions.MaxReceiveMessageSize = MaxRequestBytes;
            grpcOptions.Interceptors.Add<RefusalInterceptor>();
        }).AddJsonTranscoding(json =>
        {
            json.JsonSettings.WriteInt64sAsStrings = true;
            json.TypeRegistry = Google.Protobuf.Reflection.TypeRegistry.FromMessages(Google.Rpc.ErrorInfo.Descriptor);
        });
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks(health => health.Services.Map(V1.MatchEngineService.Descriptor.FullName, _ => true))
            .AddCheck("markets", () => markets.All.All(served => served.Writer.IsReady) ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy("A journal cannot be written."));
        services.Configure<HealthCheckPublisherOptions>(publisher => (publisher.Delay, publisher.Period) = (TimeSpan.Zero, TimeSpan.FromSeconds(5)));

        var app = builder.Build();
        app.UseRoutingWithEscapedIds();
        app.MapGrpcService<EngineService>();
        app.MapGrpcReflectionService();
        app.MapGrpcHealthChecksService();
        app.MapHealthChecks("/healthz", new HealthCheckOptions { Predicate = _ => false });
        app.MapHealthChecks("/readyz");
        return app;
    }
}
