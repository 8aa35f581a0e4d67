using System.Diagnostics;
using System.Text;
using Confluent.Kafka;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>Records of one partition of the events topic, grouped by market.</summary>
internal sealed class RecordBatch(string topic, string topicId)
{
    // A batch is in use until it is journalled, so the garbage collector would have to copy a larger one.
    public const int MaxRecords = 3000;
    private const int MaxEventBytesOfMarket = 120_000;
    private const int MaxBytes = 4 * 1024 * 1024;

    private readonly Dictionary<string, MarketRecords> _markets = [];
    private MarketRecords? _latest;
    private int _records;
    private long _bytes;

    public IEnumerable<MarketRecords> Markets => _markets.Values;

    public List<DeadLetter> Unreadable { get; } = [];

    public string TopicId => topicId;

    /// <summary>Differs from that of the partition's last batch after a rebalance or a rewind.</summary>
    public int Reading { get; init; }

    public TopicPartitionOffset Start { get; private set; } = null!;

    public ConsumeResult<byte[], byte[]> Last { get; private set; } = null!;

    /// <summary>One span for each record, if tracing is on.</summary>
    public List<Activity> OpenSpans { get; } = [];

    public bool IsFull => _records >= MaxRecords || _bytes >= MaxBytes || _latest?.EventBytes >= MaxEventBytesOfMarket;

    public void Add(ConsumeResult<byte[], byte[]> record)
    {
        Start ??= record.TopicPartitionOffset;
        Last = record;
        _records++;
        _bytes += record.Message.Value?.Length ?? 0;
        var span = Spans.StartProcess(record);
        if (span is not null)
        {
            OpenSpans.Add(span);
        }

        try
        {
            AddToMarket(record, span?.Id ?? "");
        }
        catch (RefusalException refusal)
        {
            var message = record.Message;
            var source = new SourceRecord(topic, record.Partition, record.Offset, message.Key, message.Value);
            Unreadable.Add(new DeadLetter(source, refusal));
        }
    }

    /// <exception cref="RefusalException">The record names no market, or cannot hold an event.</exception>
    private void AddToMarket(ConsumeResult<byte[], byte[]> record, string traceParent)
    {
        var message = record.Message;
        if (message.Key is null)
        {
            throw RefusalException.Invalid("The record has no key. Its key must be the name of a market.");
        }

        var bytes = EventValues.ToBareProtobuf(message.Value);
        var timestamp = message.Timestamp.UnixTimestampMs;
        var sourced = new SourcedEvent(record.Partition, record.Offset, timestamp, bytes, traceParent);
        var original = bytes == message.Value ? null : message.Value;
        RecordsOf(message.Key).Add(sourced, original);
    }

    private MarketRecords RecordsOf(byte[] key)
    {
        if (_latest is not null && key.AsSpan().SequenceEqual(_latest.Key))
        {
            return _latest;
        }

        // Latin-1 gives different text for any two keys, even if they are not valid UTF-8.
        var keyText = Encoding.Latin1.GetString(key);
        if (!_markets.TryGetValue(keyText, out var records))
        {
            records = new MarketRecords(topic, topicId, key);
            _markets.Add(keyText, records);
        }

        _latest = records;
        return records;
    }
}
