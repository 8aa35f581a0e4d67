using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Server.Journal.Format;

/// <summary>The records of jobs and matches, which journal entries and snapshots both hold.</summary>
internal static class JobRecords
{
    public static JobRecord ToRecord(this WaitingJob job)
    {
        var record = new JobRecord
        {
            JobId = job.JobId,
            ClassId = job.ClassId,
            Seniority = job.Seniority,
            ArrivalTime = job.ArrivalMicroseconds,
            ParticipantId = job.ParticipantId,
            Side = job.Side.ToRecord(),
            Map = job.Map?.ToRecord(),
        };
        if (job.Declined is { } declined)
        {
            record.DeclinedSteps.Add(declined.Items.Select(ToRecord));
        }

        if (job.ExpiryMicroseconds != MarketClock.Never)
        {
            record.ExpiryTime = job.ExpiryMicroseconds;
        }

        if (job.ReportMicroseconds != WaitingJob.NoReport)
        {
            record.ReportOffset = job.ReportMicroseconds - job.ArrivalMicroseconds;
        }

        return record;
    }

    /// <summary>A million jobs may have one class, so they share the string of its id.</summary>
    public static WaitingJob ToJob(this JobRecord record) =>
        new(record.JobId, string.Intern(record.ClassId), record.Side.ToSide(), record.Seniority, record.ArrivalTime)
        {
            ParticipantId = record.ParticipantId,
            ExpiryMicroseconds = record.HasExpiryTime ? record.ExpiryTime : MarketClock.Never,
            ReportMicroseconds = record.HasReportOffset
                ? record.ArrivalTime + record.ReportOffset
                : WaitingJob.NoReport,
            Map = record.Map?.ToDetails(),
            Declined =
                record.DeclinedSteps.Count > 0 ? new DeclinedSteps([.. record.DeclinedSteps.Select(ToStep)]) : null,
        };

    public static StoredSide ToRecord(this Side side) => side == Side.Right ? StoredSide.Right : StoredSide.Left;

    /// <summary>A side that was not stored is a guess, until the ledger has settled it.</summary>
    public static Side ToSide(this StoredSide side) => side == StoredSide.Right ? Side.Right : Side.Left;

    public static PeopleBarRecord ToRecord(this PeopleBar bar) =>
        new()
        {
            One = ToRecord(bar.One),
            Other = ToRecord(bar.Other),
            EndTime = bar.EndMicroseconds,
        };

    public static PeopleBar ToBar(this PeopleBarRecord record) =>
        new(ToPerson(record.One), ToPerson(record.Other), record.EndTime);

    public static BarredPairRecord ToRecord(this BarredPair pair) =>
        new() { LeftSeniority = pair.LeftSeniority, RightSeniority = pair.RightSeniority };

    public static BarredPair ToPair(this BarredPairRecord record) => new(record.LeftSeniority, record.RightSeniority);

    public static MatchedRecord ToMatchedRecord(this Effect.Matched matched) =>
        new()
        {
            Time = matched.TimeMicroseconds,
            Sequence = matched.Sequence,
            Left = ToRecord(matched.Match.Left),
            Right = ToRecord(matched.Match.Right),
            Value = matched.Match.Value,
            ShadowValue = matched.Match.ShadowValue,
            ModelId = matched.Match.Author.ModelId,
            RunId = matched.Match.Author.RunId,
            Mode = (StoredMode)matched.Match.Author.Mode,
            CauseJobId = matched.CauseJobId,
            Hold = matched.HoldEndMicroseconds - matched.TimeMicroseconds,
            Pickup = matched.Match.Pickup?.ToRecord(),
        };

    public static MatchedRecord ToRecord(this Match match) =>
        new Effect.Matched(match, CauseJobId: "", match.TimeMicroseconds).ToMatchedRecord();

    public static Effect.Matched ToEffect(this MatchedRecord record)
    {
        var match = new Match(
            record.Sequence,
            ToMatchedJob(record.Left),
            ToMatchedJob(record.Right),
            record.Value,
            record.ShadowValue,
            record.Time,
            new MatchAuthor(string.Intern(record.ModelId), string.Intern(record.RunId), (Mode)record.Mode)
        )
        {
            Pickup = record.Pickup?.ToPickup(),
        };
        return new Effect.Matched(match, record.CauseJobId, record.Time + record.Hold);
    }

    private static PersonRecord ToRecord(Person person) =>
        new() { ParticipantId = person.ParticipantId, Seniority = person.Seniority };

    private static Person ToPerson(PersonRecord record) => new(record.ParticipantId, record.Seniority);

    private static MatchedJobRecord ToRecord(MatchedJob job) =>
        new()
        {
            JobId = job.JobId,
            ClassId = job.ClassId,
            Wait = job.WaitMicroseconds,
            Reason = (StoredReason)job.Reason,
        };

    private static MatchedJob ToMatchedJob(MatchedJobRecord record) =>
        new(record.JobId, string.Intern(record.ClassId), record.Wait, (WaitReason)record.Reason);

    private static StepRecord ToRecord(JobStep step) =>
        new()
        {
            Kind = (StoredStepKind)step.Kind,
            Time = step.TimeMicroseconds,
            MatchId = step.MatchId,
            PartnerJobId = step.PartnerJobId,
            ByPartner = step.ByPartner,
            Reason = (StoredReason)step.Reason,
            TimedOutOffer = step.TimedOutOffer?.ToRecord(),
        };

    private static JobStep ToStep(StepRecord record) =>
        new(
            (StepKind)record.Kind,
            record.Time,
            record.MatchId,
            record.PartnerJobId,
            record.ByPartner,
            (WaitReason)record.Reason
        )
        {
            TimedOutOffer = record.TimedOutOffer?.ToEffect().Match,
        };
}
