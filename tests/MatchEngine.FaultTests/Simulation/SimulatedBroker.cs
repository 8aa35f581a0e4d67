using System.Text;
using Confluent.Kafka;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.KafkaClient;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// A Kafka with one consumer group. A member that has lost a partition still has the records that it took.
/// </summary>
/// <param name="written">Gets each record that an engine writes, with its topic.</param>
internal sealed class SimulatedBroker(
    Timeline timeline,
    Network network,
    InjectedDefect defect,
    Action<string, Message<byte[], byte[]>> written
)
{
    private const int PartitionsOfStream = 2;

    private readonly Machine _machine = new(timeline, "broker");

    /// <summary>The last is the town's alone.</summary>
    private readonly Partition[] _partitions = [new(), new(), new()];
    private readonly List<(ConsumeResult<byte[], byte[]> Record, byte[] Value)> _validLater = [];
    private readonly int _maxRecordBytes = timeline.Chance(0.3) ? 1000 : int.MaxValue;
    private readonly string _topicId = timeline.Chance(0.8) ? "id" : "";
    private int _restarts;

    public TimeSpan DownUntil { get; set; }

    public bool IsConsumed => _partitions.All(partition => partition.IsConsumed);

    public bool IsTownConsumed => _partitions[^1].IsConsumed;

    public void Produce(string market, byte[] value) => Add(market, value, timeline.Now);

    /// <summary>Puts the record on the first partition, whatever its market.</summary>
    public void ProduceShared(string market, byte[] value) => Add(market, value, timeline.Now, index: 0);

    /// <summary>
    /// Writes a record from a fast clock, which becomes a dead letter. When the group is reset it has another value, as
    /// if the market had since gained its class.
    /// </summary>
    public void ProduceValidLater(string market, byte[] value, byte[] laterValue) =>
        _validLater.Add((Add(market, value, timeline.Now + TimeSpan.FromHours(1)), laterValue));

    /// <param name="isReset">The group goes back to the first offsets.</param>
    public void Rebalance(IReadOnlyList<Machine> members, bool isReset = false)
    {
        if (isReset)
        {
            var passed = _validLater.FindAll(one => one.Record.Offset < _partitions[one.Record.Partition].Committed);
            passed.ForEach(one => one.Record.Message.Value = one.Value);
        }

        foreach (var partition in _partitions)
        {
            partition.Committed = isReset ? 0 : partition.Committed;
            partition.Reader = members.Count == 0 ? null : members[timeline.Random.Next(members.Count)];
            partition.Next = partition.Committed;
            partition.Generation++;
        }
    }

    /// <summary>Drops the records that are on their way.</summary>
    public void Restart() => _restarts++;

    public Member Join(Machine machine) => new(this, machine);

    private ConsumeResult<byte[], byte[]> Add(string market, byte[] value, TimeSpan time) =>
        Add(
            market,
            value,
            time,
            market == Cluster.Town ? PartitionsOfStream : timeline.Random.Next(PartitionsOfStream)
        );

    private ConsumeResult<byte[], byte[]> Add(string market, byte[] value, TimeSpan time, int index)
    {
        var record = new ConsumeResult<byte[], byte[]>
        {
            Topic = "events",
            Partition = index,
            Offset = _partitions[index].Records.Count,
            Message = new()
            {
                Key = Encoding.UTF8.GetBytes(market),
                Value = value,
                Timestamp = new Timestamp((long)time.TotalMilliseconds, TimestampType.CreateTime),
            },
        };
        _partitions[index].Records.Add(record);
        return record;
    }

    /// <summary>Like the real client, this goes on trying after its caller has given up.</summary>
    private async Task SendAsync(Machine client, string topic, List<Message<byte[], byte[]>> messages)
    {
        var next = 0;
        while (next < messages.Count)
        {
            var batch = messages.Skip(next).Take(timeline.Random.Next(1, 40)).ToList();
            var restarts = _restarts;
            var answer = await network.CallAsync(client, _machine, TimeSpan.FromSeconds(2), () =>
                Task.FromResult(timeline.Now < DownUntil || restarts != _restarts ? null : Append(topic, batch))
            );
            if (answer is { IsError: true })
            {
                throw new KafkaException(answer);
            }

            if (answer is null)
            {
                await client.DelayAsync(timeline.Between(0.05, 0.5));
            }

            next += answer is not null || defect == InjectedDefect.SkipTimedOutRecords ? batch.Count : 0;
        }
    }

    private Error Append(string topic, List<Message<byte[], byte[]>> batch)
    {
        if (batch.Exists(message => message.Value.Length > _maxRecordBytes))
        {
            return ErrorCode.MsgSizeTooLarge;
        }

        if (timeline.Chance(network.FaultChance))
        {
            return ErrorCode.InvalidRecord;
        }

        batch.ForEach(message => written(topic, message));
        return ErrorCode.NoError;
    }

    private async Task FetchAsync(Machine member, PartitionQueues queues)
    {
        var generations = new int[_partitions.Length];
        while (true)
        {
            await member.DelayAsync(timeline.Between(0.01, 0.4));
            foreach (var (index, partition) in _partitions.Index().Where(_ => timeline.Now >= DownUntil))
            {
                if (generations[index] != partition.Generation)
                {
                    generations[index] = partition.Generation;
                    queues.Drop(index);
                }

                var count = partition.Reader == member ? timeline.Random.Next(1, 30) : 0;
                foreach (var record in partition.Records.Skip(partition.Next).Take(count))
                {
                    queues.Add(record, _topicId);
                    partition.Next++;
                    if (defect == InjectedDefect.CommitOffsetEarly)
                    {
                        Commit(member, record);
                    }
                }
            }

            queues.Release();
        }
    }

    private void Commit(Machine member, ConsumeResult<byte[], byte[]> last)
    {
        var partition = _partitions[last.Partition];
        if (partition.Reader == member)
        {
            partition.Committed = (int)last.Offset.Value + 1;
        }
    }

    internal sealed class Member(SimulatedBroker broker, Machine machine) : IRecordSender, IRecordSource
    {
        private readonly PartitionQueues _queues = new(machine.Process);

        public Task FetchAsync() => broker.FetchAsync(machine, _queues);

        public async Task SendAsync(
            string topic,
            IReadOnlyCollection<Message<byte[], byte[]>> messages,
            CancellationToken cancellationToken
        )
        {
            var sending = broker.SendAsync(machine, topic, [.. messages]);
            await machine.Process.WaitAsync(sending, Timeout.InfiniteTimeSpan, cancellationToken);
            cancellationToken.ThrowIfCancellationRequested();
            await sending;
        }

        public Task<RecordBatch> TakeAsync(CancellationToken stopping) => _queues.TakeAsync(stopping);

        public void Rewind(RecordBatch batch)
        {
            var partition = broker._partitions[batch.Start.Partition];
            if (_queues.IsStillRead(batch) && partition.Reader == machine)
            {
                partition.Next = Math.Min(partition.Next, (int)batch.Start.Offset.Value);
                _queues.Drop(batch.Start.Partition);
            }
        }

        public void MarkDone(RecordBatch batch, bool mayCommit)
        {
            if (mayCommit)
            {
                broker.Commit(machine, batch.Last);
            }

            _queues.MarkDone(batch);
        }
    }

    private sealed class Partition
    {
        public List<ConsumeResult<byte[], byte[]>> Records { get; } = [];

        public Machine? Reader { get; set; }

        /// <summary>Counts the rebalances.</summary>
        public int Generation { get; set; }

        public int Next { get; set; }

        public int Committed { get; set; }

        public bool IsConsumed => Committed == Records.Count;
    }
}
