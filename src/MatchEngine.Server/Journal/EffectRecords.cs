using MatchEngine.Core;
using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Journal;

/// <summary>Turns the state machine's effects into journal records and back. An instance serves one reader.</summary>
internal sealed class EffectRecords
{
    // Restored matches should share their author.
    private MatchAuthor _author = new("", "");

    public static Record ToRecord(in Effect effect)
    {
        var (time, match) = (effect.TimeMicroseconds, effect.Match);
        return effect.Kind switch
        {
            EffectKind.Arrived => new Record { Time = time, Arrived = Job(effect) },
            EffectKind.Abandoned => new Record { Time = time, Abandoned = Job(effect) },
            EffectKind.CancelledEarly => new Record { Time = time, CancelledEarly = Job(effect) },
            EffectKind.ArrivedCancelled => new Record { Time = time, ArrivedCancelled = Job(effect) },
            EffectKind.CancelledLate => new Record
            {
                Time = time,
                CancelledLate = new LateCancelRecord { Sequence = effect.Number, JobId = effect.JobId, MatchSequence = effect.MatchId.Sequence, MatchRunId = effect.MatchId.RunId },
            },
            EffectKind.Matched => new Record
            {
                Time = time,
                Matched = new MatchRecord
                {
                    Sequence = match.Sequence,
                    Left = Matched(match.Left, effect.JobId),
                    Right = Matched(match.Right, effect.JobId),
                    Value = match.Value,
                    ShadowValue = match.ShadowValue,
                    ModelId = match.Author.ModelId,
                    RunId = match.Author.RunId,
                    CauseJobId = effect.JobId == match.Left.JobId || effect.JobId == match.Right.JobId ? "" : effect.JobId,
                },
            },
            _ => throw new ArgumentOutOfRangeException(nameof(effect), effect.Kind, "This effect has no record."),
        };

        static JobRecord Job(in Effect effect) => new() { JobId = effect.JobId, ClassId = effect.ClassId, Seniority = effect.Number };

        static MatchedJobRecord Matched(MatchedJob job, string arrivedJobId) =>
            new() { JobId = job.JobId, ClassId = job.ClassId, Wait = job.WaitMicroseconds, OnArrival = job.JobId == arrivedJobId };
    }

    /// <summary>Null for a record that is not about jobs.</summary>
    public Effect? ToEffect(Record record) => record.KindCase switch
    {
        Record.KindOneofCase.Arrived => ToEffect(EffectKind.Arrived, record.Time, record.Arrived),
        Record.KindOneofCase.Abandoned => ToEffect(EffectKind.Abandoned, record.Time, record.Abandoned),
        Record.KindOneofCase.CancelledEarly => ToEffect(EffectKind.CancelledEarly, record.Time, record.CancelledEarly),
        Record.KindOneofCase.ArrivedCancelled => ToEffect(EffectKind.ArrivedCancelled, record.Time, record.ArrivedCancelled),
        Record.KindOneofCase.Matched => ToEffect(record.Time, record.Matched),
        Record.KindOneofCase.CancelledLate => ToEffect(record.Time, record.CancelledLate),
        _ => null,
    };

    private static Effect ToEffect(long time, LateCancelRecord cancel) =>
        new(EffectKind.CancelledLate, time, cancel.JobId, Number: cancel.Sequence) { MatchId = new MatchId(cancel.MatchRunId, cancel.MatchSequence) };

    private static Effect ToEffect(EffectKind kind, long time, JobRecord job) => new(kind, time, job.JobId, job.ClassId, job.Seniority);

    private Effect ToEffect(long time, MatchRecord record)
    {
        if (_author.ModelId != record.ModelId || _author.RunId != record.RunId)
        {
            _author = new MatchAuthor(record.ModelId, record.RunId);
        }

        var arrivedJobId = record.Left.OnArrival ? record.Left.JobId : record.Right.OnArrival ? record.Right.JobId : record.CauseJobId;
        var match = new Match(record.Sequence, ToJob(record.Left), ToJob(record.Right), record.Value, record.ShadowValue, time, _author);
        return new Effect(EffectKind.Matched, time, arrivedJobId, Match: match);
    }

    private static MatchedJob ToJob(MatchedJobRecord job) => new(job.JobId, job.ClassId, job.Wait);
}
