using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// Tells the new records of one batch from Kafka from those that have taken effect, and works out how far each
/// partition has come after the batch.
/// </summary>
/// <param name="topicId">Empty if the broker gave none.</param>
internal sealed class PartitionMarks(Ledger ledger, string topic, string topicId)
{
    private readonly Dictionary<int, OffsetRecord> _reached = [];

    public IEnumerable<OffsetRecord> Reached => _reached.Values;

    /// <returns>False if the record has taken effect before.</returns>
    public bool TryAdvance(int partition, long offset, long timestamp)
    {
        var mark = _reached.GetValueOrDefault(partition) ?? ledger.FindOffset(topic, partition);
        if (mark is null || IsOfAnotherTopic(mark))
        {
            Advance(partition, offset, topicId, timestamp);
            return true;
        }

        if (offset > mark.Offset)
        {
            var knownId = topicId.Length > 0 ? topicId : mark.TopicId;
            Advance(partition, offset, knownId, Math.Max(timestamp, mark.LatestTimestamp));
            return true;
        }

        // Where the broker gives no id, a topic that was made anew shows as an old offset with a later time than any
        // seen.
        var isSameTopic = topicId.Length > 0 && topicId == mark.TopicId;
        if (!isSameTopic && timestamp > mark.LatestTimestamp)
        {
            Advance(partition, offset, topicId, timestamp);
            return true;
        }

        return false;
    }

    /// <summary>
    /// Call this after the batch's events. A dead letter from a fast clock that came again would otherwise look like a
    /// record of a new topic, where the broker gives no id.
    /// </summary>
    public void Pass(PassedRecord deadLetter)
    {
        if (_reached.TryGetValue(deadLetter.Partition, out var mark))
        {
            mark.Offset = Math.Max(mark.Offset, deadLetter.Offset);
            mark.LatestTimestamp = Math.Max(mark.LatestTimestamp, deadLetter.Timestamp);
        }
        else
        {
            TryAdvance(deadLetter.Partition, deadLetter.Offset, deadLetter.Timestamp);
        }
    }

    private bool IsOfAnotherTopic(OffsetRecord mark) =>
        topicId.Length > 0 && mark.TopicId.Length > 0 && topicId != mark.TopicId;

    private void Advance(int partition, long offset, string id, long latestTimestamp)
    {
        if (!_reached.TryGetValue(partition, out var mark))
        {
            mark = new OffsetRecord { Topic = topic, Partition = partition };
            _reached.Add(partition, mark);
        }

        mark.TopicId = id;
        mark.Offset = offset;
        mark.LatestTimestamp = latestTimestamp;
    }
}
