using Confluent.Kafka;

namespace MatchEngine.Server.KafkaClient;

/// <summary>
/// Writes to one topic, and never leaves a gap. No record times out, and the first that fails ends the client, with all
/// that waits behind it. The next call gets a new client. Thread-safe.
/// </summary>
internal sealed class TopicProducer(
    string topic,
    KafkaSettings settings,
    Action<Error> onError,
    Action<LogMessage> onLog
) : IDisposable
{
    private const int LeastBatchBytes = 256;

    private static readonly TimeSpan FullQueuePause = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan LastReportsTimeout = TimeSpan.FromMilliseconds(200);

    private readonly Lock _lock = new();
    private readonly ProducerConfig _config = settings.ProducerConfig;
    private Client? _client;

    /// <returns>What the broker says of the topic, or null if it does not answer.</returns>
    public ErrorCode? Describe(TimeSpan timeout)
    {
        var handle = GetOrCreateClient().Producer.Handle;
        try
        {
            using var admin = new DependentAdminClientBuilder(handle).Build();
            return admin.GetMetadata(topic, timeout).Topics.Single().Error.Code;
        }
        catch (KafkaException)
        {
            return null;
        }
    }

    /// <inheritdoc cref="IRecordSender.SendAsync"/>
    public async Task SendAsync(
        IReadOnlyCollection<Message<byte[], byte[]>> messages,
        CancellationToken cancellationToken
    )
    {
        var client = GetOrCreateClient();
        var delivery = new Delivery(client, messages.Count);
        Action<DeliveryReport<byte[], byte[]>> report = delivery.Report;
        foreach (var message in messages)
        {
            while (!TryProduce(client, message, report))
            {
                await Task.Delay(FullQueuePause, cancellationToken);
            }
        }

        await Task.WhenAny(delivery.Task, client.Failed.Task).WaitAsync(cancellationToken);
        if (!delivery.Task.IsCompleted)
        {
            Drop(client);
            throw new KafkaException(
                client.IsBatchTooLarge ? new Error(ErrorCode.MsgSizeTooLarge) : await client.Failed.Task
            );
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _client?.Fail(ErrorCode.Local_Destroy);
            _client?.Producer.Dispose();
        }
    }

    /// <returns>False if the client's queue is full.</returns>
    private bool TryProduce(
        Client client,
        Message<byte[], byte[]> message,
        Action<DeliveryReport<byte[], byte[]>> report
    )
    {
        try
        {
            // The library does not check that a producer is still there, so this must not overlap its disposal.
            lock (_lock)
            {
                if (!client.Failed.Task.IsCompleted)
                {
                    client.Producer.Produce(topic, message, report);
                }
            }
        }
        catch (KafkaException error) when (error.Error.Code == ErrorCode.Local_QueueFull)
        {
            return false;
        }
        catch (KafkaException error)
        {
            client.Fail(error.Error);
        }

        return true;
    }

    private Client GetOrCreateClient()
    {
        lock (_lock)
        {
            if (_client is null)
            {
                var client = new Client();
                var builder = new ProducerBuilder<byte[], byte[]>(_config)
                    .SetErrorHandler((_, error) => NoteError(client, error))
                    .SetLogHandler((_, message) => onLog(message));
                client.Producer = settings.Build(builder.Build);
                _client = client;
            }

            return _client;
        }
    }

    private void NoteError(Client client, Error error)
    {
        onError(error);
        if (error.IsFatal)
        {
            client.Fail(error);
        }
    }

    /// <summary>
    /// The client does not split a batch that is over the topic's limit, so the next one makes smaller ones.
    /// </summary>
    private void Drop(Client client)
    {
        lock (_lock)
        {
            if (_client != client)
            {
                return;
            }

            // The report that names the cause may still be on its way.
            _client = null;
            SpinWait.SpinUntil(() => client.IsBatchTooLarge, LastReportsTimeout);
            client.Producer.Dispose();
            if (client.IsBatchTooLarge)
            {
                _config.BatchSize = Math.Max(_config.BatchSize!.Value / 4, LeastBatchBytes);
            }
        }
    }

    private sealed class Client
    {
        private volatile bool _isBatchTooLarge;

        public IProducer<byte[], byte[]> Producer { get; set; } = null!;

        /// <summary>Gives the first error.</summary>
        public TaskCompletionSource<Error> Failed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public bool IsBatchTooLarge => _isBatchTooLarge;

        public void Fail(Error error)
        {
            if (error.Code is ErrorCode.MsgSizeTooLarge or ErrorCode.RecordListTooLarge)
            {
                _isBatchTooLarge = true;
            }

            Failed.TrySetResult(error);
        }
    }

    /// <summary>Completes when every message of a batch has been delivered.</summary>
    private sealed class Delivery(Client client, int messages)
        : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        private int _undelivered = messages;

        public void Report(DeliveryReport<byte[], byte[]> report)
        {
            if (report.Error.IsError)
            {
                client.Fail(report.Error);
            }
            else if (Interlocked.Decrement(ref _undelivered) == 0)
            {
                SetResult();
            }
        }
    }
}
