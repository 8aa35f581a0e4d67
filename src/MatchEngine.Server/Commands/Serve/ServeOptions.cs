using System.CommandLine;
using MatchEngine.Server.Hosting;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Markets.Deciding;

namespace MatchEngine.Server.Commands.Serve;

/// <summary>The options of <c>serve</c>, with their help. <see cref="ServeSettingsReader"/> reads them.</summary>
internal static class ServeOptions
{
    private static readonly MarketOptions Defaults = new();

    public static readonly Option<string[]> ModelFiles = new("--model")
    {
        HelpName = "FILE",
        Description = "A model to serve. Give one for each market.",
        AllowMultipleArgumentsPerToken = true,
    };
    public static readonly Option<string[]> MarketFiles = new("--market")
    {
        HelpName = "FILE",
        Description = "A map market to serve with the general model, which needs no training. It may repeat.",
        AllowMultipleArgumentsPerToken = true,
    };
    public static readonly Option<string> Data = Text(
        "--data",
        "DIR",
        $"The folder of the SQLite journal. [default: {ServeSettings.DefaultDataFolder}]"
    );
    public static readonly Option<string> Redis = Text(
        "--redis",
        "CONNECTION",
        "Keep the journal in this Redis instead, such as localhost:6379. Replicas on one Redis share the markets."
    );
    public static readonly Option<string> RedisAuthority = Text(
        "--redis-ca",
        "FILE",
        "A certificate authority to trust for Redis over TLS."
    );
    public static readonly Option<string> Kafka = Text(
        "--kafka",
        "BOOTSTRAP",
        "Also take events from these Kafka brokers, and publish updates to them."
    );
    public static readonly Option<string> Format = Text(
        "--kafka-format",
        "protobuf|json",
        "How updates are written. Events are read in either. [default: protobuf]"
    );
    public static readonly Option<string> EventsTopic = Text(
        "--kafka-events-topic",
        "TOPIC",
        $"[default: {KafkaSettings.DefaultEventsTopic}]"
    );
    public static readonly Option<string> MatchesTopic = Text(
        "--kafka-matches-topic",
        "TOPIC",
        $"[default: {KafkaSettings.DefaultMatchesTopic}]"
    );
    public static readonly Option<string> DeadLettersTopic = Text(
        "--kafka-dead-letters-topic",
        "TOPIC",
        $"[default: {KafkaSettings.DefaultDeadLettersTopic}]"
    );
    public static readonly Option<string> Group = Text(
        "--kafka-group",
        "GROUP",
        $"The consumer group. [default: {KafkaSettings.DefaultGroup}]"
    );
    public static readonly Option<string[]> KafkaOption = new("--kafka-option")
    {
        HelpName = "NAME=VALUE",
        Description = "A setting of librdkafka, such as those of TLS and SASL. It may repeat.",
    };
    public static readonly Option<string> Host = Text(
        "--host",
        "ADDRESS",
        "The IP address to listen on. [default: 127.0.0.1]"
    );
    public static readonly Option<string> GrpcPort = Text(
        "--grpc-port",
        "N",
        $"The port for gRPC. Zero takes any free one. [default: {ServeSettings.DefaultGrpcPort}]"
    );
    public static readonly Option<string> HttpPort = Text(
        "--http-port",
        "N",
        $"The port for JSON, the dashboard, metrics and health checks. [default: {ServeSettings.DefaultHttpPort}]"
    );
    public static readonly Option<string> Advertise = Text(
        "--advertise",
        "HOST:PORT",
        "Where other replicas reach the gRPC port. [default: an address of this machine]"
    );
    public static readonly Option<string> TlsCertificate = Text(
        "--tls-cert",
        "FILE",
        "Serve both ports over TLS, with this certificate and its chain, in PEM."
    );
    public static readonly Option<string> TlsKey = Text(
        "--tls-key",
        "FILE",
        "Its private key, in PEM. [default: in the same file]"
    );
    public static readonly Option<string> TokensFile = Text(
        "--tokens",
        "FILE",
        "Take only calls with one of these bearer tokens."
    );
    public static readonly Option<bool?> AllowAnonymous = new("--allow-anonymous")
    {
        Description = "Listen beyond loopback with no tokens.",
    };
    public static readonly Option<string> Tiles = Text(
        "--map-tiles",
        "URL",
        "Draw the dashboard's map on tiles from this address, which has {z}, {x} and {y} in it."
    );
    public static readonly Option<string> TilesCredit = Text(
        "--map-credit",
        "TEXT",
        "The credit that the tiles' licence asks for."
    );
    public static readonly Option<string> AlgorithmNumber = Text(
        "--algorithm",
        "1|2",
        "The paper's algorithm to run a network by. [default: the model's own]"
    );
    public static readonly Option<string> DeviceName = Text(
        "--device",
        "cpu|cuda",
        "Where ONNX Runtime runs a model. [default: cpu]"
    );
    public static readonly Option<string> Endings = Text(
        "--remembered-endings",
        "N",
        "How many of a market's latest matches, abandonments and expiries are known to a retry. "
            + $"[default: {Defaults.RememberedEndings}]"
    );
    public static readonly Option<string> Answers = Text(
        "--remembered-answers-mb",
        "N",
        "MiB of a market's latest responses that are kept by request id. "
            + DefaultMebibytes(Defaults.RememberedAnswerBytes)
    );
    public static readonly Option<string> History = Text(
        "--history-mb",
        "N",
        "MiB of a market's journal that are kept for WatchMatches and export. "
            + DefaultMebibytes(Defaults.HistoryBytes)
    );
    public static readonly Option<string> SnapshotEvery = Text(
        "--snapshot-every-mb",
        "N",
        "The least MiB of journal between two snapshots. " + DefaultMebibytes(Defaults.SnapshotEveryBytes)
    );
    public static readonly Option<string> MaxWaiting = Text(
        "--max-waiting",
        "N",
        $"How many jobs may wait on each side of a market. [default: {Defaults.MaxWaitingJobs}]"
    );
    public static readonly Option<string> MaxLiveMatches = Text(
        "--max-live-matches",
        "N",
        $"How many matches of a market may be live at once. [default: {Defaults.MaxLiveMatches}]"
    );
    public static readonly Option<string> Memory = Text(
        "--memory-mb",
        "N",
        "MiB for the jobs, matches and windows of all markets that this replica owns. [default: 55% of the free heap]"
    );
    public static readonly Option<string> MaxUnpublished = Text(
        "--max-unpublished-mb",
        "N",
        "MiB of a market's journal that may wait for Kafka. " + DefaultMebibytes(Defaults.MaxUnpublishedBytes)
    );
    public static readonly Option<string> SettingsFile = Text(
        "--settings",
        "FILE",
        "A JSON settings file. [default: appsettings.json, if there is one]"
    );

    public static IEnumerable<Option> All =>
        [
            ModelFiles,
            MarketFiles,
            Data,
            Redis,
            RedisAuthority,
            Kafka,
            Format,
            EventsTopic,
            MatchesTopic,
            DeadLettersTopic,
            Group,
            KafkaOption,
            Host,
            GrpcPort,
            HttpPort,
            Advertise,
            TlsCertificate,
            TlsKey,
            TokensFile,
            AllowAnonymous,
            Tiles,
            TilesCredit,
            AlgorithmNumber,
            DeviceName,
            Endings,
            Answers,
            History,
            SnapshotEvery,
            MaxWaiting,
            MaxLiveMatches,
            Memory,
            MaxUnpublished,
            SettingsFile,
        ];

    private static Option<string> Text(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };

    private static string DefaultMebibytes(long bytes) => $"[default: {bytes / MarketOptions.Mebibyte}]";
}
