using System.Collections.Concurrent;
using Confluent.Kafka;
using Confluent.Kafka.Admin;
using MatchEngine.Core.Input;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>
/// A member of the consumer group. The client's calls block, so it reads on a thread of its own. That thread never
/// stops polling, because the whole group would wait for it at the next rebalance. It pauses a stalled partition
/// instead.
/// </summary>
internal sealed class KafkaSource : IRecordSource, IAsyncDisposable
{
    private static readonly TimeSpan DescribeTimeout = TimeSpan.FromSeconds(2);

    /// <summary>A broker that does not answer would otherwise hold up the reading once for each partition.</summary>
    private static readonly TimeSpan PauseAfterNoId = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan PollTimeout = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// A pause throws away what the client has fetched, so a partition that is only busy is waited for.
    /// </summary>
    private static readonly TimeSpan WaitBeforePause = TimeSpan.FromMilliseconds(250);

    private static readonly TimeSpan PauseBeforeRejoin = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource _stop = new();
    private readonly Dictionary<int, long> _lastOffsets = [];
    private readonly List<TopicPartition> _paused = [];
    private readonly ConcurrentQueue<RecordBatch> _rewinds = [];
    private readonly PartitionQueues _queues;
    private readonly Func<IConsumer<byte[], byte[]>> _newConsumer;
    private readonly Lock _replacing = new();
    private readonly string _topic;
    private readonly KafkaLog _log;
    private readonly Task _reading;
    private readonly ProcessContext _process;
    private IConsumer<byte[], byte[]> _consumer;
    private string _topicId = "";
    private TimeSpan _askForIdFrom;

    public KafkaSource(KafkaSettings settings, KafkaLog log, ProcessContext process)
    {
        _topic = settings.EventsTopic;
        _log = log;
        _process = process;
        _queues = new PartitionQueues(process);
        var builder = new ConsumerBuilder<byte[], byte[]>(settings.ConsumerConfig)
            .SetErrorHandler((_, error) => log.Trouble(error.Reason))
            .SetLogHandler((_, message) => log.FromClient(message, settings))
            .SetPartitionsRevokedHandler((_, revoked) => revoked.ForEach(one => Forget(one.TopicPartition)));
        _newConsumer = () => settings.Build(builder.Build);
        _consumer = _newConsumer();
        Lag = new LagMonitor(_topic, log);
        _reading = process.RunOnThreadAsync(() => Read(settings.Group));
    }

    public LagMonitor Lag { get; }

    /// <inheritdoc cref="PartitionQueues.LongestStall"/>
    public TimeSpan LongestStall => _queues.LongestStall;

    public Task<RecordBatch> TakeAsync(CancellationToken stopping) => _queues.TakeAsync(stopping);

    public void Rewind(RecordBatch batch) => _rewinds.Enqueue(batch);

    public void MarkDone(RecordBatch batch, bool mayCommit)
    {
        try
        {
            lock (_replacing)
            {
                if (mayCommit)
                {
                    _consumer.StoreOffset(batch.Last);
                }
            }
        }
        catch (KafkaException error)
            when (error.Error.Code is ErrorCode.Local_State or ErrorCode.Local_UnknownPartition)
        {
            // The partition was taken away meanwhile. Its next reader repeats these events, which is safe.
        }

        _queues.MarkDone(batch);
    }

    /// <summary>Commits the stored offsets and leaves the group, so the next reader can start at once.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _reading;
        try
        {
            _consumer.Close();
        }
        catch (KafkaException error)
        {
            _log.Trouble(error.Message);
        }

        _consumer.Dispose();
        _stop.Dispose();
    }

    private void Read(string group)
    {
        try
        {
            while (!TryReadUntilStop())
            {
                _log.GroupNotFound(Identifier.Quote(group));
                _stop.Token.WaitHandle.WaitOne(PauseBeforeRejoin);
                ReplaceConsumer();
            }
        }
        catch (Exception error)
        {
            _queues.End(error);
        }
    }

    /// <returns>False if the broker has no such group in the newer protocol, which ends a client for good.</returns>
    private bool TryReadUntilStop()
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(_stop.Token);
        var monitoring = _process.RunOnThreadAsync(() => Lag.Run(_consumer, ended.Token));
        try
        {
            _consumer.Subscribe(_topic);
            while (!_stop.IsCancellationRequested)
            {
                RewindIfAsked();
                ReadArrivedRecords();
                _queues.Release();
                _paused.FindAll(paused => _queues.HasRoom(paused.Partition)).ForEach(Resume);
            }

            return true;
        }
        catch (ConsumeException error) when (error.Error.Code == ErrorCode.GroupIdNotFound)
        {
            return false;
        }
        finally
        {
            ended.Cancel();
            monitoring.GetAwaiter().GetResult();
        }
    }

    /// <summary>The new one reads on from the group's offsets.</summary>
    private void ReplaceConsumer()
    {
        foreach (var partition in _lastOffsets.Keys)
        {
            _queues.Drop(partition);
        }

        _lastOffsets.Clear();
        _paused.Clear();
        using var ended = _consumer;
        lock (_replacing)
        {
            _consumer = _newConsumer();
        }
    }

    private void ReadArrivedRecords()
    {
        var timeout = PollTimeout;
        for (var count = 0; count < RecordBatch.MaxRecords && TryConsume(timeout) is { } record; count++)
        {
            timeout = TimeSpan.Zero;

            // When offsets start again, the topic may have been deleted and made anew, with another id.
            if (!_lastOffsets.TryGetValue(record.Partition, out var last) || record.Offset <= last)
            {
                _topicId = FindTopicId();
            }

            _lastOffsets[record.Partition] = record.Offset;
            if (!_queues.Add(record, _topicId))
            {
                WaitOrPause(record.TopicPartition);
                return;
            }
        }
    }

    private void RewindIfAsked()
    {
        if (!_rewinds.TryDequeue(out var batch) || !_queues.IsStillRead(batch))
        {
            return;
        }

        try
        {
            Resume(batch.Start.TopicPartition);
            _consumer.Seek(batch.Start);
            Forget(batch.Start.TopicPartition);
        }
        catch (KafkaException error) when (!error.Error.IsFatal)
        {
            _log.Trouble(error.Message);
            _rewinds.Enqueue(batch);
        }
    }

    private void WaitOrPause(TopicPartition full)
    {
        if (!_queues.WaitForRoomAsync(full.Partition).Wait(WaitBeforePause))
        {
            _consumer.Pause([full]);
            _paused.Add(full);
        }
    }

    private void Resume(TopicPartition partition)
    {
        if (_paused.Remove(partition))
        {
            _consumer.Resume([partition]);
        }
    }

    /// <summary>The client would keep the partition paused if it came back.</summary>
    private void Forget(TopicPartition revoked)
    {
        _queues.Drop(revoked.Partition);
        _lastOffsets.Remove(revoked.Partition);
        Resume(revoked);
    }

    private ConsumeResult<byte[], byte[]>? TryConsume(TimeSpan timeout)
    {
        try
        {
            return _stop.IsCancellationRequested ? null : _consumer.Consume(timeout);
        }
        catch (ConsumeException error) when (!error.Error.IsFatal)
        {
            _log.Trouble(error.Message);
            return null;
        }
    }

    /// <summary>Empty if the broker does not say.</summary>
    private string FindTopicId()
    {
        if (_process.Elapsed < _askForIdFrom)
        {
            return "";
        }

        try
        {
            using var admin = new DependentAdminClientBuilder(_consumer.Handle).Build();
            var options = new DescribeTopicsOptions { RequestTimeout = DescribeTimeout };
            var describing = admin.DescribeTopicsAsync(TopicCollection.OfTopicNames([_topic]), options);
            var topics = describing.GetAwaiter().GetResult().TopicDescriptions;
            var id = topics is { Count: 1 } ? topics[0]?.TopicId : null;
            if (id is null || (id.MostSignificantBits == 0 && id.LeastSignificantBits == 0))
            {
                return "";
            }

            return id.ToString();
        }
        catch (KafkaException)
        {
            _askForIdFrom = _process.Elapsed + PauseAfterNoId;
            return "";
        }
    }
}
