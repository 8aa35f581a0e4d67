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
        var intake = new Intake(market.Ledger.Jobs);
        var index = 0;
        for (; index < batch.Ends.Count && intake.RewrittenBytes <= Admission.MostRewrittenBytes; index++)
        {
            var record = SourcedEvent.At(batch, index);
            try
            {
                if (marks.TryAdvance(record.Partition, record.Offset, record.Timestamp))
                {
                    events.Add(Check(market, record, intake));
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

        market.Admission.Admit(intake);
        var wall = market.Clock.WallMicroseconds;
        foreach (var checkedEvent in events)
        {
            market.Apply(checkedEvent, wall, answer: null);
        }

        // The rest of a batch that changes too much is taken when the batch comes again.
        var isWhole = index == batch.Ends.Count;
        foreach (var deadLetter in isWhole ? batch.DeadLetters : [])
        {
            marks.Pass(deadLetter);
            market.Pending.HasOtherEvents = true;
        }

        foreach (var mark in marks.Reached)
        {
            market.Pending.Apply(new Record { Consumed = mark });
        }

        return isWhole ? new Reply() : RefusalException.Overloaded("changes to large jobs in one commit").ToReply();
    }

    private static CheckedEvent Check(LiveMarket market, in SourcedEvent record, Intake intake)
    {
        var checkedEvent = market.Running.Checks.Check(record.Parse());
        market.Admission.CheckRoom(checkedEvent, intake);
        return checkedEvent with { TraceParent = record.TraceParent };
    }
}
