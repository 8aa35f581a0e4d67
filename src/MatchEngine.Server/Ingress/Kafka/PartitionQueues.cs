using System.Threading.Channels;
using Confluent.Kafka;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>
/// The records that have been read and have not taken effect. Each partition has one batch at work at a time, so one
/// that is stalled holds up no other. Thread-safe.
/// </summary>
internal sealed class PartitionQueues(ProcessContext process)
{
    private readonly Channel<RecordBatch> _released = Channel.CreateUnbounded<RecordBatch>();
    private readonly Dictionary<int, PartitionQueue> _queues = [];
    private readonly Lock _lock = new();

    /// <summary>For how long the oldest batch has been at work.</summary>
    public TimeSpan LongestStall
    {
        get
        {
            lock (_lock)
            {
                var oldest = _queues.Values.Min(queue => queue.AtWorkSince);
                return process.Elapsed - oldest ?? TimeSpan.Zero;
            }
        }
    }

    /// <returns>False if the partition has no more room.</returns>
    public bool Add(ConsumeResult<byte[], byte[]> record, string topicId)
    {
        lock (_lock)
        {
            if (!_queues.TryGetValue(record.Partition, out var queue))
            {
                queue = new PartitionQueue();
                _queues.Add(record.Partition, queue);
            }

            if (queue.Waiting is not [.., { IsFull: false } last] || last.TopicId != topicId)
            {
                last = new RecordBatch(record.Topic, topicId) { Reading = queue.Reading };
                queue.Waiting.Add(last);
            }

            last.Add(record);
            if (last.IsFull)
            {
                Release();
            }

            return queue.HasRoom;
        }
    }

    /// <summary>Sets to work the waiting records of each idle partition. Call this when no more have arrived.</summary>
    public void Release()
    {
        lock (_lock)
        {
            foreach (var queue in _queues.Values)
            {
                Release(queue);
            }
        }
    }

    public bool HasRoom(int partition)
    {
        lock (_lock)
        {
            return _queues[partition].HasRoom;
        }
    }

    /// <summary>Ends when the partition has room.</summary>
    public Task WaitForRoomAsync(int partition)
    {
        lock (_lock)
        {
            var queue = _queues[partition];
            return queue.HasRoom ? Task.CompletedTask : queue.NextRelease.Task;
        }
    }

    /// <summary>
    /// Forgets what waits in a partition that is taken away or rewound. Its batch at work goes on, which is safe.
    /// </summary>
    public void Drop(int partition)
    {
        lock (_lock)
        {
            if (_queues.TryGetValue(partition, out var queue))
            {
                queue.Waiting.Clear();
                queue.Reading++;
            }
        }
    }

    /// <summary>Whether its partition has not been dropped since.</summary>
    public bool IsStillRead(RecordBatch batch)
    {
        lock (_lock)
        {
            return _queues[batch.Start.Partition].Reading == batch.Reading;
        }
    }

    public async Task<RecordBatch> TakeAsync(CancellationToken stopping)
    {
        // If the reading has failed, this wait throws its error as it was. ReadAsync would wrap the error.
        await _released.Reader.WaitToReadAsync(stopping);
        return await _released.Reader.ReadAsync(stopping);
    }

    public void MarkDone(RecordBatch batch)
    {
        lock (_lock)
        {
            var queue = _queues[batch.Last.Partition];
            queue.AtWorkSince = null;
            Release(queue);
        }
    }

    /// <summary>Makes <see cref="TakeAsync"/> throw this error.</summary>
    public void End(Exception error) => _released.Writer.Complete(error);

    private void Release(PartitionQueue queue)
    {
        if (queue is { AtWorkSince: null, Waiting: [var next, ..] })
        {
            queue.Waiting.RemoveAt(0);
            queue.AtWorkSince = process.Elapsed;
            _released.Writer.TryWrite(next);
            queue.NextRelease.SetResult();
            queue.NextRelease = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    private sealed class PartitionQueue
    {
        public List<RecordBatch> Waiting { get; } = [];

        public int Reading { get; set; }

        public TimeSpan? AtWorkSince { get; set; }

        public TaskCompletionSource NextRelease { get; set; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public bool HasRoom => Waiting is [] or [{ IsFull: false }];
    }
}
