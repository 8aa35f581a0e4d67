using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Markets;

/// <summary>Tells the new records of one batch from Kafka from those that have taken effect, and works out how far each partition then has come.</summary>
internal sealed class PartitionMarks(Ledger ledger, string topic, string topicId)
{
    private readonly Dictionary<int, OffsetRecord> _reached = [];
    private OffsetRecord? _latest;

    public IEnumerable<OffsetRecord> Reached => _reached.Values;

    public bool TryAdvance(in SourcedEvent sourced)
    {
        var own = _latest?.Partition == sourced.Partition ? _latest : _reached.GetValueOrDefault(sourced.Partition);
        var mark = own ?? ledger.FindOffset(topic, sourced.Partition);
        var isOtherTopic = mark is null || (topicId.Length > 0 && mark.TopicId.Length > 0 && topicId != mark.TopicId);

        // Where the broker gives no id, a topic that was made anew shows as an old offset with a time later than any seen.
        var isReused = !isOtherTopic && sourced.Offset <= mark!.Offset;
        if (isReused && sourced.Timestamp <= mark!.LatestTimestamp)
        {
            return false;
        }

        if (own is null)
        {
            _reached[sourced.Partition] = own = new OffsetRecord { Topic = topic, Partition = sourced.Partition };
        }

        own.TopicId = topicId.Length > 0 || isOtherTopic || isReused ? topicId : mark!.TopicId;
        own.LatestTimestamp = isOtherTopic ? sourced.Timestamp : Math.Max(sourced.Timestamp, mark!.LatestTimestamp);
        (own.Offset, _latest) = (sourced.Offset, own);
        return true;
    }
}
