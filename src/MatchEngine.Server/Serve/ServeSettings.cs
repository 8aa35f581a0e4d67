using System.Net;
using MatchEngine.Models;
using MatchEngine.Server.Kafka;
using MatchEngine.Server.Markets;

namespace MatchEngine.Server.Serve;

/// <summary>What an engine is started with, from wherever it was given.</summary>
internal sealed record ServeSettings(IReadOnlyList<string> ModelPaths)
{
    public const string DefaultDataFolder = "matchengine-data";
    public const int DefaultGrpcPort = 50051;
    public const int DefaultHttpPort = 8080;

    public string DataFolder { get; init; } = DefaultDataFolder;

    /// <summary>If set, the journal is there and not in <see cref="DataFolder"/>.</summary>
    public string? Redis { get; init; }

    public KafkaSettings? Kafka { get; init; }

    public IPAddress Host { get; init; } = IPAddress.Loopback;

    /// <summary>Zero takes any free port.</summary>
    public int GrpcPort { get; init; } = DefaultGrpcPort;

    public int HttpPort { get; init; } = DefaultHttpPort;

    public Device Device { get; init; }

    public MarketOptions Markets { get; init; } = new();
}
