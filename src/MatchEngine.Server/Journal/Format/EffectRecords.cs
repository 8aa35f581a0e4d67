using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal.Stores;
using Kind = MatchEngine.Server.Journal.Format.Record.KindOneofCase;

namespace MatchEngine.Server.Journal.Format;

/// <summary>Turns effects into the journal's records, and back.</summary>
internal static class EffectRecords
{
    public static Record ToRecord(this Effect effect) =>
        effect switch
        {
            Effect.Arrived arrived => new Record { Arrived = arrived.Job.ToRecord() },
            Effect.Returned returned => new Record { Returned = returned.Job.ToRecord() },
            Effect.Matched matched => new Record { Matched = matched.ToMatchedRecord() },
            Effect.Moved moved => new Record { Moved = ToRecord(moved) },
            Effect.Abandoned abandoned => new Record { Abandoned = ToRecord(abandoned) },
            Effect.CancelledEarly cancelled => new Record { CancelledEarly = ToRecord(cancelled) },
            Effect.ArrivedCancelled arrived => new Record { ArrivedCancelled = ToRecord(arrived) },
            Effect.Aliased aliased => new Record { Aliased = ToRecord(aliased) },
            Effect.Barred barred => new Record { Barred = ToRecord(barred) },
            Effect.CancelledLate cancelled => new Record { CancelledLate = ToRecord(cancelled) },
            Effect.Declined declined => new Record { Declined = ToRecord(declined) },
            Effect.Expired expired => new Record { Expired = ToRecord(expired) },
            Effect.Replaced replaced => new Record { Replaced = ToRecord(replaced) },
            Effect.PeopleBarred barred => new Record { PeopleBarred = ToRecord(barred) },
            Effect.PeopleUnbarred unbarred => new Record { PeopleUnbarred = unbarred.TimeMicroseconds },

            Effect.Ticked ticked => new Record { Ticked = ticked.TimeMicroseconds },
            Effect.ModeChanged changed => new Record { ModeChanged = ScoreboardRecords.ToRecord(changed) },
            Effect.TrialStarted started => new Record { TrialStarted = ScoreboardRecords.ToRecord(started) },
            Effect.Reported reported => new Record { Reported = ToRecord(reported) },
            Effect.Restored restored => new Record { Restored = ToRecord(restored) },
            Effect.AssignRefused refused => new Record { AssignRefused = ToRecord(refused) },
            Effect.Advised advised => new Record { Advised = ToRecord(advised) },
            _ => throw new ArgumentException($"{effect.GetType().Name} has no record.", nameof(effect)),
        };

    /// <summary>Null for a record that is about something other than jobs.</summary>
    /// <exception cref="UnreadableJournalException">Its kind is not known. To skip it would lose state.</exception>
    public static Effect? ToEffect(this Record record) =>
        record.KindCase switch
        {
            Kind.None => throw UnreadableJournalException.Newer("a kind of record"),
            Kind.Arrived => new Effect.Arrived(record.Arrived.ToJob()),
            Kind.Returned => new Effect.Returned(record.Returned.ToJob()),
            Kind.Matched => record.Matched.ToEffect(),
            Kind.Moved => ToEffect(record.Moved),
            Kind.Abandoned => ToEffect(record.Abandoned),
            Kind.CancelledEarly => new Effect.CancelledEarly(record.CancelledEarly.Time, record.CancelledEarly.JobId),
            Kind.ArrivedCancelled => ToEffect(record.ArrivedCancelled),
            Kind.Aliased => ToEffect(record.Aliased),
            Kind.Barred => new Effect.Barred(record.Barred.Time, record.Barred.Pair.ToPair()),
            Kind.CancelledLate => ToEffect(record.CancelledLate),
            Kind.Declined => ToEffect(record.Declined),
            Kind.Expired => ToEffect(record.Expired),
            Kind.Replaced => ToEffect(record.Replaced),
            Kind.PeopleBarred => new Effect.PeopleBarred(record.PeopleBarred.Time, record.PeopleBarred.Bar.ToBar()),
            Kind.PeopleUnbarred => new Effect.PeopleUnbarred(record.PeopleUnbarred),

            Kind.Ticked => new Effect.Ticked(record.Ticked),
            Kind.ModeChanged => ScoreboardRecords.ToEffect(record.ModeChanged),
            Kind.TrialStarted => ScoreboardRecords.ToEffect(record.TrialStarted),
            Kind.Reported => ToEffect(record.Reported),
            Kind.Restored => ToEffect(record.Restored),
            Kind.AssignRefused => ToEffect(record.AssignRefused),
            Kind.Advised => ToEffect(record.Advised),
            _ => null,
        };

    public static IEnumerable<Effect> Effects(this Entry entry) => entry.Records.Select(ToEffect).OfType<Effect>();

    private static MovedRecord ToRecord(Effect.Moved moved)
    {
        var map = moved.KeepsLists ? moved.Map!.WithoutLists() : moved.Map;
        if (moved.KeepsRun)
        {
            map = map! with { Duty = map.Duty with { Run = Run.Empty } };
        }

        var record = new MovedRecord
        {
            Time = moved.TimeMicroseconds,
            JobId = moved.JobId,
            ClassId = moved.ClassId,
            Map = map?.ToRecord(),
            KeepsLists = moved.KeepsLists,
            KeepsRun = moved.KeepsRun,
        };
        if (moved.ReportMicroseconds != WaitingJob.NoReport)
        {
            record.ReportOffset = moved.ReportMicroseconds - moved.TimeMicroseconds;
        }

        if (moved.ExpiryMicroseconds is { } expiry)
        {
            record.ExpiryTime = expiry;
        }

        return record;
    }

    private static Effect.Moved ToEffect(MovedRecord moved) =>
        new(moved.Time, moved.JobId, moved.ClassId)
        {
            ReportMicroseconds = moved.HasReportOffset ? moved.Time + moved.ReportOffset : WaitingJob.NoReport,

            Map = moved.Map?.ToDetails(),
            KeepsLists = moved.KeepsLists,
            KeepsRun = moved.KeepsRun,
            ExpiryMicroseconds = moved.HasExpiryTime ? moved.ExpiryTime : null,
        };

    private static ReplacedRecord ToRecord(Effect.Replaced replaced) =>
        new()
        {
            Time = replaced.TimeMicroseconds,
            Sequence = replaced.Sequence,
            JobId = replaced.JobId,
            ClassId = replaced.ClassId,
            Wait = replaced.WaitMicroseconds,
            NewJobId = replaced.NewJobId,
            Reason = (StoredReason)replaced.Reason,
        };

    private static Effect.Replaced ToEffect(ReplacedRecord replaced) =>
        new(replaced.Time, replaced.Sequence, replaced.JobId, replaced.ClassId, replaced.Wait, replaced.NewJobId)
        {
            Reason = (WaitReason)replaced.Reason,
        };

    private static AssignRefusedRecord ToRecord(Effect.AssignRefused refused) =>
        new()
        {
            Time = refused.TimeMicroseconds,
            Sequence = refused.Sequence,
            JobId = refused.JobId,
            PartnerJobId = refused.PartnerJobId,
            Reason = refused.Reason,
        };

    private static Effect.AssignRefused ToEffect(AssignRefusedRecord refused) =>
        new(refused.Time, refused.Sequence, refused.JobId, refused.PartnerJobId, refused.Reason);

    private static AdvisedRecord ToRecord(Effect.Advised advised) =>
        new()
        {
            Sequence = advised.Sequence,
            JobId = advised.JobId,
            Advice = advised.Advice.ToRecord(),
        };

    private static Effect.Advised ToEffect(AdvisedRecord advised) =>
        new(advised.Sequence, advised.JobId, advised.Advice.ToAdvice());

    private static PeopleBarredRecord ToRecord(Effect.PeopleBarred barred) =>
        new() { Time = barred.TimeMicroseconds, Bar = barred.Bar.ToRecord() };

    private static AbandonedRecord ToRecord(Effect.Abandoned abandoned) =>
        new()
        {
            Time = abandoned.TimeMicroseconds,
            JobId = abandoned.JobId,
            ClassId = abandoned.ClassId,
            Wait = abandoned.WaitMicroseconds,
            Reason = (StoredReason)abandoned.Reason,
            Job = abandoned.Job?.ToRecord(),
        };

    private static Effect.Abandoned ToEffect(AbandonedRecord abandoned) =>
        new(abandoned.Time, abandoned.JobId, abandoned.ClassId, abandoned.Wait)
        {
            Reason = (WaitReason)abandoned.Reason,
            Job = abandoned.Job?.ToJob(),
        };

    private static CancelledEarlyRecord ToRecord(Effect.CancelledEarly cancelled) =>
        new() { Time = cancelled.TimeMicroseconds, JobId = cancelled.JobId };

    private static ArrivedCancelledRecord ToRecord(Effect.ArrivedCancelled arrived) =>
        new()
        {
            Time = arrived.TimeMicroseconds,
            JobId = arrived.JobId,
            ClassId = arrived.ClassId,
        };

    private static Effect.ArrivedCancelled ToEffect(ArrivedCancelledRecord arrived) =>
        new(arrived.Time, arrived.JobId, arrived.ClassId);

    private static AliasedRecord ToRecord(Effect.Aliased aliased) =>
        new()
        {
            Time = aliased.TimeMicroseconds,
            JobId = aliased.JobId,
            OriginalJobId = aliased.OriginalJobId,
            Outdated = aliased.IsOutdated,
        };

    private static Effect.Aliased ToEffect(AliasedRecord aliased) =>
        new(aliased.Time, aliased.JobId, aliased.OriginalJobId, aliased.Outdated);

    private static BarredRecord ToRecord(Effect.Barred barred) =>
        new() { Time = barred.TimeMicroseconds, Pair = barred.Pair.ToRecord() };

    private static CancelledLateRecord ToRecord(Effect.CancelledLate cancelled) =>
        new()
        {
            Time = cancelled.TimeMicroseconds,
            Sequence = cancelled.Sequence,
            JobId = cancelled.JobId,
            MatchId = cancelled.MatchId.ToString(),
            PartnerJobId = cancelled.PartnerJobId,
        };

    private static Effect.CancelledLate ToEffect(CancelledLateRecord cancelled) =>
        new(
            cancelled.Time,
            cancelled.Sequence,
            cancelled.JobId,
            MatchId.Parse(cancelled.MatchId),
            cancelled.PartnerJobId
        );

    private static DeclinedRecord ToRecord(Effect.Declined declined) =>
        new()
        {
            Time = declined.TimeMicroseconds,
            Sequence = declined.Sequence,
            MatchId = declined.MatchId.ToString(),
            JobId = declined.JobId,
            PartnerJobId = declined.PartnerJobId,
            JobReturns = declined.JobReturns,
            PartnerReturns = declined.PartnerReturns,
            TimedOut = declined.HasTimedOut,
        };

    private static Effect.Declined ToEffect(DeclinedRecord declined) =>
        new(
            declined.Time,
            declined.Sequence,
            MatchId.Parse(declined.MatchId),
            declined.JobId,
            declined.PartnerJobId,
            declined.JobReturns,
            declined.PartnerReturns
        )
        {
            HasTimedOut = declined.TimedOut,
        };

    private static ReportedRecord ToRecord(Effect.Reported reported) =>
        new()
        {
            Time = reported.TimeMicroseconds,
            JobId = reported.JobId,
            Step = (StoredRideStep)reported.Step,
            Age = reported.TimeMicroseconds - reported.HappenedMicroseconds,
        };

    private static Effect.Reported ToEffect(ReportedRecord reported) =>
        new(reported.Time, reported.JobId, (RideStep)reported.Step, reported.Time - reported.Age);

    private static RestoredRecord ToRecord(Effect.Restored restored) =>
        new()
        {
            Time = restored.TimeMicroseconds,
            Sequence = restored.Sequence,
            Match = restored.Match.ToRecord(),
            TakesDriver = restored.TakesDriver,
        };

    private static Effect.Restored ToEffect(RestoredRecord restored) =>
        new(restored.Time, restored.Sequence, restored.Match.ToEffect().Match, restored.TakesDriver);

    private static ExpiredRecord ToRecord(Effect.Expired expired) =>
        new()
        {
            Time = expired.TimeMicroseconds,
            Sequence = expired.Sequence,
            JobId = expired.JobId,
            ClassId = expired.ClassId,
            Wait = expired.WaitMicroseconds,
            Reason = (StoredReason)expired.Reason,
        };

    private static Effect.Expired ToEffect(ExpiredRecord expired) =>
        new(expired.Time, expired.Sequence, expired.JobId, expired.ClassId, expired.Wait)
        {
            Reason = (WaitReason)expired.Reason,
        };
}
