using Confluent.Kafka;
using MatchEngine.Server.KafkaClient;

namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>
/// Asks the broker how far the group is behind. The client's own figures come with its fetches, so they stand still
/// just when it reads nothing.
/// </summary>
internal sealed class LagMonitor(string topic, KafkaLog log)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(2);

    private volatile LagReading? _latest;

    /// <summary>Null while the broker does not answer, or lacks the topic.</summary>
    public LagReading? Latest => _latest;

    /// <summary>Blocks until the stop.</summary>
    public void Run(IConsumer<byte[], byte[]> consumer, CancellationToken stopping)
    {
        using var admin = new DependentAdminClientBuilder(consumer.Handle).Build();
        do
        {
            try
            {
                _latest = Read(consumer, admin, stopping);
            }
            catch (KafkaException error)
            {
                _latest = null;
                log.Trouble($"Cannot learn the lag of {topic}. {error.Message}");
            }
        } while (!stopping.WaitHandle.WaitOne(Interval));
    }

    private LagReading Read(IConsumer<byte[], byte[]> consumer, IAdminClient admin, CancellationToken stopping)
    {
        var described = admin.GetMetadata(topic, AnswerTimeout).Topics.Single();
        if (described.Error.IsError)
        {
            throw new KafkaException(described.Error);
        }

        var lags = new Dictionary<int, long>();
        var assigned = consumer.Assignment;
        var committed = assigned.Count > 0 ? consumer.Committed(assigned, AnswerTimeout) : [];
        foreach (var next in committed.TakeWhile(_ => !stopping.IsCancellationRequested))
        {
            var held = consumer.QueryWatermarkOffsets(next.TopicPartition, AnswerTimeout);
            lags[next.Partition] = held.High - Math.Clamp(next.Offset, held.Low, held.High);
        }

        return new LagReading(described.Partitions.Count, lags);
    }
}

/// <param name="Partitions">How many the events topic has.</param>
/// <param name="Lags">The records past the group's offset, in each partition that this replica reads.</param>
internal sealed record LagReading(int Partitions, IReadOnlyDictionary<int, long> Lags);
