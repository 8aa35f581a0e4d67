using System.Diagnostics;
using System.Text;
using Confluent.Kafka;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Peer;
using MatchEngine.Server.Telemetry;

namespace MatchEngine.Server.Kafka;

/// <summary>Records of the events topic, read as events and sorted by market.</summary>
internal sealed class RecordBatch(string topic, string topicId)
{
    // The collector copies whatever is in flight, which costs a larger batch more than its fewer appends save.
    private const int MaxRecords = 500;
    private const int MaxBytes = 4 * 1024 * 1024;

    private (byte[] Key, MarketRecords Records)? _latest;
    private int _records;
    private long _bytes;

    public Dictionary<string, MarketRecords> Markets { get; } = [];

    public List<DeadLetter> Unreadable { get; } = [];

    /// <summary>The last record of each partition.</summary>
    public Dictionary<int, ConsumeResult<byte[], byte[]>> Ends { get; } = [];

    /// <summary>One for each record, where they are traced.</summary>
    public List<Activity> OpenSpans { get; } = [];

    public bool IsFull => _records >= MaxRecords || _bytes >= MaxBytes;

    public void Add(ConsumeResult<byte[], byte[]> record)
    {
        (Ends[record.Partition], _records, _bytes) = (record, _records + 1, _bytes + (record.Message.Value?.Length ?? 0));
        var span = Spans.StartProcess(record);
        if (span is not null)
        {
            OpenSpans.Add(span);
        }

        try
        {
            var key = record.Message.Key ?? throw RefusalException.Invalid("The record has no key. Its key must be the name of a market.");
            var sourced = new SourcedEvent
            {
                Partition = record.Partition,
                Offset = record.Offset,
                Timestamp = record.Message.Timestamp.UnixTimestampMs,
                Event = KafkaValues.DecodeEvent(record.Message.Value),
                TraceParent = span?.Id ?? "",
            };
            (key, var market) = RecordsOf(key);
            market.Call.Consume.Events.Add(sourced);
            market.Sources.Add(new SourceRecord(topic, record.Partition, record.Offset, key, record.Message.Value));
        }
        catch (RefusalException refusal)
        {
            Unreadable.Add(new DeadLetter(new SourceRecord(topic, record.Partition, record.Offset, record.Message.Key, record.Message.Value), refusal));
        }
    }

    /// <returns>With the records, one copy of the key for all in a row that have it.</returns>
    private (byte[] Key, MarketRecords Records) RecordsOf(byte[] key)
    {
        if (_latest is not { } latest || !key.AsSpan().SequenceEqual(latest.Key))
        {
            var name = Encoding.UTF8.GetString(key);
            if (!Markets.TryGetValue(name, out var records))
            {
                Markets[name] = records = new MarketRecords(new Call { Market = name, Consume = new SourcedEvents { Topic = topic, TopicId = topicId } }, []);
            }

            _latest = latest = (key, records);
        }

        return latest;
    }
}

/// <param name="Sources">The record of each of the call's events.</param>
internal sealed record MarketRecords(Call Call, List<SourceRecord> Sources);
