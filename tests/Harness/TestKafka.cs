using System.Text;
using Confluent.Kafka;

namespace MatchEngine.Harness;

/// <summary>
/// Kafka for one test: the mock cluster, or the broker at KAFKA_BOOTSTRAP if that is set. A real broker must make
/// topics on first use. There, each test has topics and a group of its own.
/// </summary>
internal sealed class TestKafka : IDisposable
{
    private readonly string _prefix = "matchengine";
    private readonly MockCluster? _mock;
    private IProducer<byte[]?, byte[]?> _producer;

    /// <param name="needsMock">The test stops the broker, which it can do only to the mock.</param>
    public TestKafka(bool needsMock = false)
    {
        if (!needsMock && Environment.GetEnvironmentVariable("KAFKA_BOOTSTRAP") is { Length: > 0 } real)
        {
            Bootstrap = real;
            _prefix = $"test-{Guid.NewGuid():N}";
        }
        else
        {
            _mock = new MockCluster();
            Proxy = needsMock ? new BrokerProxy(_mock) : null;
            Bootstrap = Proxy?.Address ?? _mock.Bootstrap;
        }

        _producer = Producer();
    }

    /// <summary>There is one if the test needs the mock.</summary>
    public BrokerProxy? Proxy { get; }

    /// <inheritdoc cref="Proxy"/>
    public MockCluster Mock => _mock!;

    public string Bootstrap { get; }

    public string Group => _prefix;

    public string EventsTopic => $"{_prefix}.events";

    public string MatchesTopic => $"{_prefix}.matches";

    public string DeadLettersTopic => $"{_prefix}.dead-letters";

    /// <summary>On the mock these leave the topics to their defaults, so that the defaults are tested.</summary>
    public string[] SendOptions =>
        _mock is null ? ["--kafka", Bootstrap, "--kafka-events-topic", EventsTopic] : ["--kafka", Bootstrap];

    public string[] ServeOptions =>
        _mock is null
            ?
            [
                .. SendOptions,
                "--kafka-matches-topic",
                MatchesTopic,
                "--kafka-dead-letters-topic",
                DeadLettersTopic,
                "--kafka-group",
                Group,
            ]
            : SendOptions;

    /// <summary>Writes to the first partition of the events topic.</summary>
    public void Produce(string? key, params IEnumerable<byte[]?> values) => Produce(partition: 0, key, values);

    public void Produce(int partition, string? key, IEnumerable<byte[]?> values)
    {
        var keyBytes = key is null ? null : Encoding.UTF8.GetBytes(key);
        Produce(partition, values.Select(value => new Message<byte[]?, byte[]?> { Key = keyBytes, Value = value }));
    }

    public void Produce(int partition, IEnumerable<Message<byte[]?, byte[]?>> records)
    {
        foreach (var record in records)
        {
            _producer.Produce(new TopicPartition(EventsTopic, partition), record);
        }

        Assert.Equal(0, _producer.Flush(Wait.Limit));
    }

    /// <summary>
    /// Reads a topic from its start until what was read is <paramref name="enough"/>, and then to its end.
    /// </summary>
    public Task<List<Message<byte[], byte[]>>> ReadAsync(
        string topic,
        Func<List<Message<byte[], byte[]>>, bool> enough
    ) =>
        Task.Factory.StartNew(
            () =>
            {
                using var limit = new CancellationTokenSource(Wait.Limit);
                using var consumer = Consumer($"reader-{Guid.NewGuid():N}");
                consumer.Subscribe(topic);
                var messages = new List<Message<byte[], byte[]>>();
                while (!enough(messages))
                {
                    Assert.False(limit.IsCancellationRequested, $"Gave up on {topic} after {messages.Count} records.");
                    Drain();
                }

                Drain();
                return messages;

                void Drain()
                {
                    try
                    {
                        while (consumer.Consume(TimeSpan.FromMilliseconds(200)) is { } record)
                        {
                            messages.Add(record.Message);
                        }
                    }
                    catch (ConsumeException error) when (error.Error.Code == ErrorCode.UnknownTopicOrPart)
                    {
                        // Nothing has been written to it yet.
                    }
                }
            },
            TaskCreationOptions.LongRunning
        );

    /// <summary>Sets where the engine's group reads the first partition from. No engine may be running.</summary>
    public void SetOffset(long offset)
    {
        using var consumer = Consumer(Group);
        consumer.Subscribe(EventsTopic);
        while (consumer.Assignment.Count == 0)
        {
            consumer.Consume(50);
        }

        consumer.Commit([new TopicPartitionOffset(EventsTopic, 0, offset)]);
        consumer.Close();
    }

    public void RecreateEventsTopic()
    {
        _producer.Dispose();
        _mock!.Recreate(EventsTopic);
        _producer = Producer();
    }

    public void Dispose()
    {
        _producer.Dispose();
        Proxy?.Dispose();
        _mock?.Dispose();
    }

    private IProducer<byte[]?, byte[]?> Producer() => new ProducerBuilder<byte[]?, byte[]?>(
            new ProducerConfig
            {
                BootstrapServers = Bootstrap,
                EnableIdempotence = true,
                ReconnectBackoffMaxMs = 500,
            }
        ).SetLogHandler((_, _) => { }).Build();

    private IConsumer<byte[], byte[]> Consumer(string group) => new ConsumerBuilder<byte[], byte[]>(
            new ConsumerConfig
            {
                BootstrapServers = Bootstrap,
                GroupId = group,
                PartitionAssignmentStrategy = PartitionAssignmentStrategy.CooperativeSticky,
                AutoOffsetReset = AutoOffsetReset.Earliest,
                EnableAutoCommit = false,
                AllowAutoCreateTopics = true,
                SessionTimeoutMs = 6000,
                HeartbeatIntervalMs = 1000,
                FetchWaitMaxMs = 20,
                TopicMetadataRefreshIntervalMs = 1000,
            }
        ).SetLogHandler((_, _) => { }).Build();
}
