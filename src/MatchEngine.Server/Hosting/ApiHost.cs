using System.Net;
using System.Net.Sockets;
using System.Runtime;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Ingress.Access;
using MatchEngine.Server.Ingress.Grpc;
using MatchEngine.Server.Observability.Dashboard;
using MatchEngine.Server.Observability.Telemetry;
using MatchEngine.Server.Protocol;
using MatchEngine.Server.Routing;
using MatchEngine.Terminal;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Hosting;

/// <summary>
/// The web host. Cleartext gRPC needs a port that speaks only HTTP/2, so JSON and the probes have a second port.
/// </summary>
internal static class ApiHost
{
    public const int MaxRequestBytes = RequestLimits.MaxBytes;

    private const int MaxForwardedBytes = 4 * MaxRequestBytes;
    private const int MaxConnections = 10_000;

    /// <summary>
    /// Each open watch takes one, and a client of Python or Go holds its next call until one is free.
    /// </summary>
    private const int MaxStreamsPerConnection = 10_000;

    /// <summary>A balancer closes a connection that has been silent, most often for a minute.</summary>
    private static readonly TimeSpan PingInterval = TimeSpan.FromSeconds(15);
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
            var cause = $"{error.Message}. Check --host and {option}.";
            if (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
            {
                cause = $"port {port} is already in use. Stop what uses it, or choose another with {option}.";
            }

            throw new CommandFailedException($"Cannot listen on {endPoint}: {cause}", error);
        }
    }

    /// <summary>The web server alone, with no service on it.</summary>
    /// <param name="tls">Null for cleartext.</param>
    public static WebApplicationBuilder CreateBuilder(Ports ports, TlsIdentity? tls)
    {
        // Otherwise the garbage collector now and then stops every call to compact the heap, which takes 0.3 s with a
        // million jobs.
        GCSettings.LatencyMode = GCLatencyMode.SustainedLowLatency;
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration();
        builder.WebHost.UseSockets(sockets => sockets.CreateBoundListenSocket = ports.SocketAt);
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.MaxRequestBodySize = MaxRequestBytes;
            kestrel.Limits.MaxConcurrentConnections = MaxConnections;
            kestrel.Limits.Http2.MaxStreamsPerConnection = MaxStreamsPerConnection;
            kestrel.Limits.Http2.KeepAlivePingDelay = PingInterval;

            // A client that is busy may read nothing for long, and a Python one then answers no ping.
            kestrel.Limits.Http2.KeepAlivePingTimeout = TimeSpan.FromMinutes(2);
            kestrel.Listen(ports.Grpc.LocalEndPoint!, port => ConfigurePort(port, HttpProtocols.Http2, tls));
            kestrel.Listen(ports.Http.LocalEndPoint!, port => ConfigurePort(port, HttpProtocols.Http1, tls));
        });
        return builder;
    }

    public static WebApplication Build(
        Replica replica,
        Router router,
        Authenticator auth,
        DashboardPage page,
        TelemetryExport telemetry,
        Ports ports,
        TlsIdentity? tls,
        ILoggerFactory logging
    )
    {
        var builder = CreateBuilder(ports, tls);
        var services = builder.Services;
        services.AddSingleton(logging).AddSingleton(replica).AddSingleton(router).AddSingleton(auth).AddRoutingCore();
        services.AddSingleton<EngineService>().AddSingleton<ForwardedCalls>().AddSingleton<RefusalInterceptor>();
        services.Configure<HostOptions>(host => host.ShutdownTimeout = DrainTimeout);
        var inFlight = BytesInFlight.ForHeap();
        var json = new JsonRequests(inFlight);
        services.AddSingleton(inFlight).AddSingleton(json);
        AddGrpc(services);
        AddHealthChecks(services, replica);

        var app = builder.Build();
        KestrelLostResponseBug.WorkAround(app, logging.CreateLogger("MatchEngine"));
        app.Use(auth.AdmitAsync);
        app.UseRoutingWithEscapedIds();
        app.Use(json.ReadAsync);
        app.Use((context, next) => ProtobufRequestValidator.CheckFrameAsync(context, next, inFlight));
        app.MapGrpcService<EngineService>();
        app.MapGrpcService<ForwardedCalls>().WithMetadata(new RequestSizeLimitAttribute(MaxForwardedBytes));
        app.MapGrpcReflectionService();
        app.MapGrpcHealthChecksService();
        DashboardRoutes.Map(app, page);
        telemetry.MapMetrics(app, auth);
        app.MapHealthChecks("/healthz", new HealthCheckOptions { Predicate = _ => false });
        app.MapHealthChecks("/readyz");
        return app;
    }

    private static void ConfigurePort(ListenOptions port, HttpProtocols protocols, TlsIdentity? tls)
    {
        port.Protocols = protocols;
        if (tls is not null)
        {
            var https = new HttpsConnectionAdapterOptions
            {
                ServerCertificate = tls.Certificate,
                ServerCertificateChain = tls.Chain,
            };
            port.UseHttps(https);
        }
    }

    private static void AddHealthChecks(IServiceCollection services, Replica replica)
    {
        services
            .AddGrpcHealthChecks(health => health.Services.Map(V1.MatchEngineService.Descriptor.FullName, _ => true))
            .AddCheck("markets", () => CheckReadiness(replica));
        services.Configure<HealthCheckPublisherOptions>(publisher =>
        {
            publisher.Delay = TimeSpan.Zero;
            publisher.Period = TimeSpan.FromSeconds(1);
        });
    }

    private static HealthCheckResult CheckReadiness(Replica replica)
    {
        var cause = replica.WhyNotReady();
        return cause is null ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy(cause);
    }

    private static void AddGrpc(IServiceCollection services)
    {
        services
            .AddGrpc(grpc => grpc.MaxReceiveMessageSize = MaxRequestBytes)
            .AddServiceOptions<EngineService>(grpc => grpc.Interceptors.Add<RefusalInterceptor>())
            .AddServiceOptions<EngineService>(grpc => grpc.Interceptors.Add<JsonRequests>())
            .AddServiceOptions<ForwardedCalls>(grpc => grpc.MaxReceiveMessageSize = MaxForwardedBytes)
            .AddJsonTranscoding(json =>
            {
                json.JsonSettings.WriteInt64sAsStrings = true;
                json.TypeRegistry = RefusalReplies.DetailTypes;
            });
        services.AddGrpcReflection();
    }
}

/// <summary>The two sockets that the host listens on.</summary>
internal sealed record Ports(Socket Grpc, Socket Http)
{
    public Socket SocketAt(EndPoint endPoint) => endPoint.Equals(Grpc.LocalEndPoint) ? Grpc : Http;
}
