using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using MatchEngine.Core.Input;
using MatchEngine.Models;
using MatchEngine.Server.Hosting;
using MatchEngine.Server.Ingress.Access;
using MatchEngine.Server.Journal.Redis;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Observability.Dashboard;

namespace MatchEngine.Server.Commands.Serve;

/// <summary>Checks the values of <c>serve</c>'s options, and makes an engine's settings of them.</summary>
internal sealed class ServeSettingsReader(OptionValues values)
{
    private const int MaxMebibytes = 1_000_000;

    /// <exception cref="BadInputException">A value is wrong, or two do not go together.</exception>
    public ServeSettings Read()
    {
        values.RejectUnknownSettings(ServeOptions.All.Except([ServeOptions.SettingsFile]));
        var (dataFolder, redis) = ReadStore();
        var host = ReadHost();
        var modelPaths = values.List(ServeOptions.ModelFiles);
        var marketPaths = values.List(ServeOptions.MarketFiles);
        if (modelPaths.Length + marketPaths.Length == 0)
        {
            throw new BadInputException(
                "serve needs a model or a map market: give --model FILE or --market FILE. "
                    + "Make them with matchengine-train."
            );
        }

        if (dataFolder is "")
        {
            throw values.Invalid(ServeOptions.Data, "a folder");
        }

        var tokensPath = values.Text(ServeOptions.TokensFile);
        return new ServeSettings(modelPaths)
        {
            MarketPaths = marketPaths,
            DataFolder = dataFolder ?? ServeSettings.DefaultDataFolder,
            Redis = redis is null ? null : RedisAddress.Parse(redis, values.Text(ServeOptions.RedisAuthority)),
            Kafka = ReadKafka(),
            Host = host,
            Advertised = ReadAdvertised(),
            Tls = ReadTls(),
            Tokens = tokensPath is null ? null : Tokens.Read(tokensPath),
            GrpcPort = ReadPort(ServeOptions.GrpcPort) ?? ServeSettings.DefaultGrpcPort,
            HttpPort = ReadPort(ServeOptions.HttpPort) ?? ServeSettings.DefaultHttpPort,
            MapTiles = ReadTiles(),
            Markets = ReadMarketOptions(),
        };
    }

    private (string? DataFolder, string? Redis) ReadStore()
    {
        // The two stores exclude each other, so choosing one on the command line sets aside the other's setting.
        var dataFolder = values.FromCommandLine(ServeOptions.Data);
        var redis = values.FromCommandLine(ServeOptions.Redis);
        if (dataFolder is null && redis is null)
        {
            dataFolder = values.Text(ServeOptions.Data);
            redis = values.Text(ServeOptions.Redis);
        }

        if (dataFolder is not null && redis is not null)
        {
            throw new BadInputException("Give --data or --redis, not both: the journal is in one place.");
        }

        return (dataFolder, redis);
    }

    private IPAddress ReadHost()
    {
        var text = values.Text(ServeOptions.Host);
        if (text is null or "localhost")
        {
            return IPAddress.Loopback;
        }

        if (!IPAddress.TryParse(text, out var host))
        {
            throw values.Invalid(ServeOptions.Host, "an IP address, such as 0.0.0.0");
        }

        var isOpenToAnyone = !IPAddress.IsLoopback(host) && values.Text(ServeOptions.TokensFile) is null;
        if (isOpenToAnyone && !values.Flag(ServeOptions.AllowAnonymous))
        {
            throw new BadInputException(
                $"With --host {host} and no tokens, anyone on the network could change the markets. "
                    + "Give --tokens FILE, or --allow-anonymous if you mean that."
            );
        }

        // "::" means every address of both families, so a machine with no IPv6 takes the others.
        return host.Equals(IPAddress.IPv6Any) && !Socket.OSSupportsIPv6 ? IPAddress.Any : host;
    }

    /// <summary>Kafka's other options are checked even if no broker is given.</summary>
    private KafkaSettings? ReadKafka()
    {
        var bootstrap = values.Text(ServeOptions.Kafka);
        var settings = new KafkaSettings(bootstrap ?? "")
        {
            Format = values.Choice<KafkaFormat>(ServeOptions.Format),
            EventsTopic = ReadTopic(ServeOptions.EventsTopic, KafkaSettings.DefaultEventsTopic),
            MatchesTopic = ReadTopic(ServeOptions.MatchesTopic, KafkaSettings.DefaultMatchesTopic),
            DeadLettersTopic = ReadTopic(ServeOptions.DeadLettersTopic, KafkaSettings.DefaultDeadLettersTopic),
            Group = ReadGroup(),

            // These add up, so that secrets can come from the environment and the rest from the command line.
            ClientOptions = KafkaSettings.ParseClientOptions(values.CombinedList(ServeOptions.KafkaOption)),
        };
        if (settings.EventsTopic == settings.MatchesTopic || settings.EventsTopic == settings.DeadLettersTopic)
        {
            throw new BadInputException(
                $"{ServeOptions.EventsTopic.Name} must differ from the other two topics, "
                    + "or the engine would read its own output."
            );
        }

        if (bootstrap is "")
        {
            throw values.Invalid(ServeOptions.Kafka, "a list of brokers, such as localhost:9092");
        }

        return bootstrap is null ? null : settings;
    }

    private string ReadTopic(Option<string> option, string defaultTopic) =>
        KafkaSettings.CheckTopic(option.Name, values.Text(option) ?? defaultTopic);

    private string ReadGroup()
    {
        var group = values.Text(ServeOptions.Group);
        if (group is "")
        {
            throw values.Invalid(ServeOptions.Group, "a name");
        }

        return group ?? KafkaSettings.DefaultGroup;
    }

    private string? ReadAdvertised()
    {
        var text = values.Text(ServeOptions.Advertise);
        if (text is null)
        {
            return null;
        }

        // An unknown scheme has no default port, so a port that is left out is noticed.
        var isAddress = Uri.TryCreate($"any://{text}", UriKind.Absolute, out var address);
        if (!isAddress || address is not { Port: > 0, PathAndQuery: "/", UserInfo: "" })
        {
            throw values.Invalid(ServeOptions.Advertise, "a host and a port, such as 10.0.0.5:50051");
        }

        return address.Authority;
    }

    private TlsIdentity? ReadTls()
    {
        var certificatePath = values.Text(ServeOptions.TlsCertificate);
        var keyPath = values.Text(ServeOptions.TlsKey);
        if (certificatePath is null && keyPath is not null)
        {
            throw new BadInputException("--tls-key needs --tls-cert.");
        }

        return certificatePath is null ? null : TlsIdentity.Read(certificatePath, keyPath);
    }

    private MapTiles? ReadTiles()
    {
        var address = values.Text(ServeOptions.Tiles);
        var credit = values.Text(ServeOptions.TilesCredit);
        if (address is null && credit is not null)
        {
            throw new BadInputException("--map-credit needs --map-tiles.");
        }

        return address is null ? null : MapTiles.Parse(address, credit ?? "");
    }

    private MarketOptions ReadMarketOptions()
    {
        var defaults = new MarketOptions();
        return new MarketOptions
        {
            Device = values.Choice<Device>(ServeOptions.DeviceName),
            Algorithm = (Algorithm?)values.Number(ServeOptions.AlgorithmNumber, 1, 2),
            RememberedEndings = values.Number(ServeOptions.Endings, 1, 100_000_000) ?? defaults.RememberedEndings,
            RememberedAnswerBytes = ReadBytes(ServeOptions.Answers) ?? defaults.RememberedAnswerBytes,
            HistoryBytes = ReadBytes(ServeOptions.History, minMebibytes: 0) ?? defaults.HistoryBytes,
            SnapshotEveryBytes = ReadBytes(ServeOptions.SnapshotEvery) ?? defaults.SnapshotEveryBytes,
            MaxWaitingJobs = values.Number(ServeOptions.MaxWaiting, 1, 500_000_000) ?? defaults.MaxWaitingJobs,
            MaxLiveMatches = values.Number(ServeOptions.MaxLiveMatches, 1, 500_000_000) ?? defaults.MaxLiveMatches,
            MemoryBytes = ReadBytes(ServeOptions.Memory),
            MaxUnpublishedBytes = ReadBytes(ServeOptions.MaxUnpublished) ?? defaults.MaxUnpublishedBytes,
        };
    }

    private int? ReadPort(Option<string> option) => values.Number(option, 0, IPEndPoint.MaxPort);

    /// <summary>The option is in MiB.</summary>
    private long? ReadBytes(Option<string> option, int minMebibytes = 1) =>
        values.Number(option, minMebibytes, MaxMebibytes) * MarketOptions.Mebibyte;
}
