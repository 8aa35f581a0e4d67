using System.Collections.Concurrent;
using Confluent.Kafka;

namespace MatchEngine.Server.KafkaClient;

/// <summary>
/// Writes batches of records in order, and says whether the broker has them all. Each topic has a producer of its own,
/// so one that refuses records disturbs no other. Thread-safe.
/// </summary>
internal sealed class KafkaSender(KafkaSettings settings, Action<Error> onError, Action<LogMessage> onLog)
    : IRecordSender,
        IDisposable
{
    private const int RetriesWhileTopicIsCreated = 50;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(100);

    private readonly ConcurrentDictionary<string, TopicProducer> _producers = [];

    /// <summary>
    /// Asks about a topic, and blocks meanwhile. A broker that creates topics on first use creates it now.
    /// </summary>
    /// <returns>False if no broker has answered in time.</returns>
    /// <exception cref="KafkaException">The broker lacks the topic, or denies it to this user.</exception>
    public bool TryFindTopic(string topic, TimeSpan timeout)
    {
        // While a broker creates a topic, it calls the topic unknown.
        var error = ProducerOf(topic).Describe(timeout);
        for (var retry = 0; error == ErrorCode.UnknownTopicOrPart && retry < RetriesWhileTopicIsCreated; retry++)
        {
            Thread.Sleep(RetryInterval);
            error = ProducerOf(topic).Describe(timeout);
        }

        return error switch
        {
            ErrorCode.UnknownTopicOrPart => throw Refusal(error.Value, "does not exist. Create it, or name another"),
            ErrorCode.TopicAuthorizationFailed => throw Refusal(error.Value, "is denied to this user. Check its ACLs"),
            _ => error is not null,
        };

        KafkaException Refusal(ErrorCode code, string cause) => new(new Error(code, $"the topic {topic} {cause}"));
    }

    public Task SendAsync(
        string topic,
        IReadOnlyCollection<Message<byte[], byte[]>> messages,
        CancellationToken cancellationToken
    ) => ProducerOf(topic).SendAsync(messages, cancellationToken);

    public void Dispose() => _producers.Values.ToList().ForEach(producer => producer.Dispose());

    private TopicProducer ProducerOf(string topic) =>
        _producers.GetOrAdd(topic, _ => new TopicProducer(topic, settings, onError, onLog));
}
