using MatchEngine.Core;
using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Journal;

/// <summary>Turns the state machine's effects into journal records and back. An instance serves one reader.</summary>
internal sealed class EffectRecords
{
    // Restored matches should share their author.
    private MatchAuthor _author = new("", "");

    /// <summary>Sets every field that an effect may have, so that one record serves for them all.</summary>
    public static void Fill(Record record, in Effect effect)
    {
        (record.Effect, record.Time, record.ParticipantId) = ((int)effect.Kind, effect.TimeMicroseconds, effect.ParticipantId);
        record.ClearDuration();
        if (effect.UntilMicroseconds != MarketClock.Never)
        {
            record.Duration = effect.UntilMicroseconds - effect.TimeMicroseconds;
        }

        if (effect.Kind != EffectKind.Matched)
        {
            (record.JobId, record.ClassId, record.Wait, record.Number) = (effect.JobId, effect.ClassId, effect.WaitMicroseconds, effect.Number);
            (record.OtherJobId, record.OtherClassId, record.OtherWait, record.Value, record.ShadowValue) = (effect.OtherJobId, "", 0, 0, 0);
            (record.ModelId, record.RunId, record.CauseJobId) = ("", effect.MatchId.RunId ?? "", "");
            (record.OtherNumber, record.Which) = (effect.MatchId.RunId is null ? effect.OtherNumber : effect.MatchId.Sequence, Which(effect.Returns.Job, effect.Returns.Other));
            return;
        }

        var match = effect.Match;
        (record.JobId, record.ClassId, record.Wait) = match.Left;
        (record.OtherJobId, record.OtherClassId, record.OtherWait) = match.Right;
        (record.Number, record.OtherNumber, record.Value, record.ShadowValue) = (match.Sequence, 0, match.Value, match.ShadowValue);
        (record.ModelId, record.RunId) = match.Author;
        record.Which = Which(effect.JobId == match.Left.JobId, effect.JobId == match.Right.JobId);
        record.CauseJobId = record.Which == 0 ? effect.JobId : "";

        static uint Which(bool job, bool other) => (job ? 1u : 0) + (other ? 2u : 0);
    }

    /// <summary>Null for a record that is not about jobs, or is of a kind that this version does not know.</summary>
    public Effect? ToEffect(Record record)
    {
        var (kind, until) = ((EffectKind)record.Effect, record.HasDuration ? record.Time + record.Duration : MarketClock.Never);
        if (!record.HasEffect || !Enum.IsDefined(kind))
        {
            return null;
        }

        if (kind != EffectKind.Matched)
        {
            return new Effect(kind, record.Time, record.JobId, record.ClassId, record.Number)
            {
                ParticipantId = record.ParticipantId,
                UntilMicroseconds = until,
                WaitMicroseconds = record.Wait,
                OtherJobId = record.OtherJobId,
                OtherNumber = record.RunId.Length == 0 ? record.OtherNumber : 0,
                MatchId = record.RunId.Length == 0 ? default : new MatchId(record.RunId, record.OtherNumber),
                Returns = ((record.Which & 1) != 0, (record.Which & 2) != 0),
            };
        }

        if (_author.ModelId != record.ModelId || _author.RunId != record.RunId)
        {
            _author = new MatchAuthor(record.ModelId, record.RunId);
        }

        var (left, right) = (new MatchedJob(record.JobId, record.ClassId, record.Wait), new MatchedJob(record.OtherJobId, record.OtherClassId, record.OtherWait));
        var causeJobId = record.Which switch { 1 => left.JobId, 2 => right.JobId, _ => record.CauseJobId };
        return new Effect(kind, record.Time, causeJobId, Match: new Match(record.Number, left, right, record.Value, record.ShadowValue, record.Time, _author)) { UntilMicroseconds = until };
    }
}
