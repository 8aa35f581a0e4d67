using Confluent.Kafka;
using MatchEngine.Core;

namespace MatchEngine.Server.Kafka;

internal enum KafkaFormat
{
    Protobuf,
    Json,
}

/// <summary>Where Kafka is, and how every client of it here is set up.</summary>
internal sealed record KafkaSettings(string Bootstrap)
{
    public const string DefaultEventsTopic = "matchengine.events";
    public const string DefaultMatchesTopic = "matchengine.matches";
    public const string DefaultDeadLettersTopic = "matchengine.dead-letters";
    public const string DefaultGroup = "matchengine";

    public static readonly TimeSpan DeliveryTimeout = TimeSpan.FromSeconds(30);

    /// <summary>How values are written. Any format is read.</summary>
    public KafkaFormat Format { get; init; }

    public string EventsTopic { get; init; } = DefaultEventsTopic;

    public string MatchesTopic { get; init; } = DefaultMatchesTopic;

    public string DeadLettersTopic { get; init; } = DefaultDeadLettersTopic;

    public string Group { get; init; } = DefaultGroup;

    public ProducerConfig ProducerConfig => new()
    {
        BootstrapServers = Bootstrap,
        ClientId = "matchengine",

        // Keeps a partition in order, and free of repeats, through the client's own retries.
        EnableIdempotence = true,

        // A key goes to the same partition as a Java client would send it to.
        Partitioner = Partitioner.Murmur2Random,
        LingerMs = 1,
        MessageTimeoutMs = (int)DeliveryTimeout.TotalMilliseconds,
        ReconnectBackoffMaxMs = 1000,
        DeliveryReportFields = "none",
    };

    public ConsumerConfig ConsumerConfig => new()
    {
        BootstrapServers = Bootstrap,
        ClientId = "matchengine",
        GroupId = Group,
        GroupProtocol = GroupProtocol.Classic,
        AutoOffsetReset = AutoOffsetReset.Earliest,

        // An offset is stored by hand, once its event is in the journal, and committed in the background.
        EnableAutoOffsetStore = false,
        AutoCommitIntervalMs = 1000,

        // The least that a stock broker allows. After a crash, the partitions stay with the dead process for this long.
        SessionTimeoutMs = 6000,
        HeartbeatIntervalMs = 1000,

        // A topic that is made after the engine has started should be found soon.
        AllowAutoCreateTopics = true,
        TopicMetadataRefreshIntervalMs = 10_000,
        ReconnectBackoffMaxMs = 1000,

        // The defaults prefetch 64 MB, and then pause for a second.
        QueuedMaxMessagesKbytes = 4096,
        QueuedMinMessages = 20_000,
        FetchQueueBackoffMs = 10,
        FetchWaitMaxMs = 100,
    };

    /// <summary>A broker would refuse a bad name only later, in the background.</summary>
    public static string CheckTopic(string option, string topic) =>
        topic.Length is > 0 and < 250 && topic.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '_' or '-')
            ? topic
            : throw new BadInputException($"{option} is {Identifier.Quote(topic)}, and a topic's name has 1 to 249 letters, digits, dots, underscores and hyphens.");
}
