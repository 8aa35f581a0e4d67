using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>Applies a batch of events from Kafka, each once.</summary>
internal static class KafkaBatches
{
    /// <summary>
    /// Applies the events that have not taken effect before, and notes their offsets in the same commit. If it refuses
    /// any, it applies none, because an offset must not pass a record before that record's dead letter is on Kafka.
    /// </summary>
    /// <exception cref="RefusalException">The whole batch must wait.</exception>
    public static Reply Consume(this LiveMarket market, SourcedEvents batch)
    {
        var marks = new PartitionMarks(market.Ledger, batch.Topic, batch.TopicId);
        var refused = new RefusedEvents();
        var events = new List<CheckedEvent>(batch.Ends.Count);
        for (var index = 0; index < batch.Ends.Count; index++)
        {
            var record = SourcedEvent.At(batch, index);
            try
            {
                if (marks.TryAdvance(record.Partition, record.Offset, record.Timestamp))
                {
                    events.Add(Check(market, record));
                }
            }
            catch (RefusalException refusal)
            {
                refused.Refusals.Add(index, refusal.ToMessage());
            }
        }

        if (refused.Refusals.Count > 0)
        {
            return new Reply { RefusedEvents = refused };
        }

        foreach (var checkedEvent in events)
        {
            market.Admission.CheckBacklog(checkedEvent);
        }

        var wall = market.Clock.WallMicroseconds;
        foreach (var checkedEvent in events)
        {
            market.Apply(checkedEvent, wall, answer: null);
        }

        foreach (var deadLetter in batch.DeadLetters)
        {
            marks.Pass(deadLetter);
            market.Pending.HasOtherEvents = true;
        }

        foreach (var mark in marks.Reached)
        {
            market.Pending.Apply(new Record { Consumed = mark });
        }

        return new Reply();
    }

    private static CheckedEvent Check(LiveMarket market, in SourcedEvent record)
    {
        var checkedEvent = market.Running.Checks.Check(record.Parse());
        market.Admission.CheckWaiting(checkedEvent);
        return checkedEvent with { TraceParent = record.TraceParent };
    }
}
