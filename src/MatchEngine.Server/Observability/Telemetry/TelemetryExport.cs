using System.Diagnostics.Metrics;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Ingress.Access;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace MatchEngine.Server.Observability.Telemetry;

/// <summary>
/// Serves metrics on /metrics. It also sends traces, metrics and logs over OTLP, each if OpenTelemetry's variables give
/// it an endpoint.
/// </summary>
internal sealed class TelemetryExport : IDisposable
{
    private const int SpareSeries = 500;
    private const int SeriesPerMarket = 16;
    private const int MaxSeries = 200_000;

    private readonly Gauges _gauges;
    private readonly MeterProvider _metrics;
    private readonly TracerProvider? _traces;

    public TelemetryExport(Replica replica, KafkaSource? source)
    {
        var metrics = Sdk.CreateMeterProviderBuilder()
            .ConfigureResource(Describe)
            .AddMeter(Instruments.Name, "System.Runtime")
            .AddView(instrument => new MetricStreamConfiguration
            {
                CardinalityLimit = SeriesLimit(instrument, replica),
            })
            .AddPrometheusExporter(prometheus => prometheus.ScrapeResponseCacheDurationMilliseconds = 0);
        if (OtlpSignal.Find("METRICS") is { } ofMetrics)
        {
            metrics.ConfigureServices(ofMetrics.AddVariables).AddOtlpExporter(ofMetrics.Configure);
        }

        _gauges = new Gauges(replica, source);
        _metrics = metrics.Build();
        if (OtlpSignal.Find("TRACES") is { } ofTraces)
        {
            var traces = Sdk.CreateTracerProviderBuilder().ConfigureResource(Describe).AddSource(Instruments.Name);
            _traces = traces.ConfigureServices(ofTraces.AddVariables).AddOtlpExporter(ofTraces.Configure).Build();
        }
    }

    public static void AddLogs(ILoggingBuilder logging)
    {
        if (OtlpSignal.Find("LOGS") is { } ofLogs)
        {
            ofLogs.AddVariables(logging.Services);
            logging.AddOpenTelemetry(logs =>
            {
                var resource = ResourceBuilder.CreateDefault();
                Describe(resource);
                logs.IncludeFormattedMessage = true;
                logs.SetResourceBuilder(resource).AddOtlpExporter(ofLogs.Configure);
            });
        }
    }

    public void MapMetrics(WebApplication app, Authenticator authenticator) =>
        app.MapPrometheusScrapingEndpoint(
            "/metrics",
            _metrics,
            branch => branch.Use((context, next) => AdmitScrapeAsync(authenticator, context, next)),
            optionsName: null
        );

    public void Dispose()
    {
        _traces?.Dispose();
        _metrics.Dispose();
        _gauges.Dispose();
    }

    /// <summary>The metrics name every market, so a caller needs the right to read them all.</summary>
    private static Task AdmitScrapeAsync(Authenticator authenticator, HttpContext context, RequestDelegate next)
    {
        if (!authenticator.GrantOf(context).Allows(Right.Read, Grant.EveryMarket))
        {
            return RefusalException.Denied("read", Grant.EveryMarket).WriteAsync(context);
        }

        return next(context);
    }

    /// <summary>OpenTelemetry allocates all of a metric's series at once, so the limit follows the markets.</summary>
    private static int SeriesLimit(Instrument instrument, Replica replica)
    {
        if (instrument.Meter.Name != Instruments.Name)
        {
            return SpareSeries;
        }

        var series = SeriesPerMarket * replica.Markets.Length;
        if (instrument.Name == Gauges.QueueLengthName)
        {
            // A later model may have more classes.
            series = 2 * replica.Markets.Sum(market => market.Setup.Model.Market.Classes.Length);
        }

        return Math.Min(SpareSeries + series, MaxSeries);
    }

    /// <summary>OpenTelemetry's variables are read last, so they win.</summary>
    private static void Describe(ResourceBuilder resource) =>
        resource
            .AddService("matchengine", serviceVersion: typeof(TelemetryExport).Assembly.GetName().Version?.ToString(3))
            .AddEnvironmentVariableDetector();
}
