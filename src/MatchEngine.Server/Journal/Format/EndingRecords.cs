using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal.Stores;
using Kind = MatchEngine.Server.Journal.Format.EndingRecord.KindOneofCase;

namespace MatchEngine.Server.Journal.Format;

/// <summary>Turns endings into a snapshot's records, and back.</summary>
internal static class EndingRecords
{
    public static EndingRecord ToRecord(this Ending ending) =>
        ending switch
        {
            MatchedPair matched => new EndingRecord { Matched = ToRecord(matched) },
            Ending.Abandoned abandoned => new EndingRecord { Abandoned = ToRecord(abandoned) },
            Ending.Expired expired => new EndingRecord
            {
                Expired = new ExpiryEnding
                {
                    JobId = expired.JobId,
                    ClassId = expired.ClassId,
                    OnArrival = expired.OnArrival,
                    Departure = ToRecord(expired.Departure),
                },
            },
            Ending.Aliased alias => new EndingRecord
            {
                Aliased = new AliasEnding
                {
                    JobId = alias.JobId,
                    OriginalJobId = alias.OriginalJobId,
                    Outdated = alias.IsOutdated,
                },
            },
            _ => throw new ArgumentException($"{ending.GetType().Name} has no record.", nameof(ending)),
        };

    /// <exception cref="UnreadableJournalException">Its kind is not known.</exception>
    public static Ending ToEnding(this EndingRecord record) =>
        record.KindCase switch
        {
            Kind.Matched => ToEnding(record.Matched),
            Kind.Abandoned => ToEnding(record.Abandoned),
            Kind.Expired => new Ending.Expired(record.Expired.JobId, record.Expired.ClassId, record.Expired.OnArrival)
            {
                Departure = ToDeparture(record.Expired.Departure),
            },
            Kind.Aliased => new Ending.Aliased(
                record.Aliased.JobId,
                record.Aliased.OriginalJobId,
                record.Aliased.Outdated
            ),
            _ => throw UnreadableJournalException.Newer("a kind of ending"),
        };

    private static MatchEnding ToRecord(MatchedPair matched) =>
        new()
        {
            Match = new Effect.Matched(matched.Match, matched.CauseJobId, matched.CloseMicroseconds).ToMatchedRecord(),
            Left = ToRecord(matched.Left),
            Right = ToRecord(matched.Right),
            State = (StoredMatchState)matched.State,
            AcceptTime = matched.Times.AcceptMicroseconds,
            PickupTime = matched.Times.PickupMicroseconds,
            DropoffTime = matched.Times.DropoffMicroseconds,
            Delays = { matched.Delays.Items.Select(ScoreboardRecords.ToRecord) },
        };

    private static MatchedPair ToEnding(MatchEnding record)
    {
        var made = record.Match.ToEffect();
        var times = new RideTimes(record.AcceptTime, record.PickupTime, record.DropoffTime);
        return new MatchedPair(made.Match, ToHeldJob(record.Left), ToHeldJob(record.Right), made.HoldEndMicroseconds)
        {
            CauseJobId = made.CauseJobId,
            State = record.HasState ? (MatchState)record.State : StateInFormat2(record, made.HoldEndMicroseconds),
            Times = times == RideTimes.None ? RideTimes.None : times,
            Delays = ScoreboardRecords.ToDelays(record.Delays),
        };
    }

    private static MatchState StateInFormat2(MatchEnding record, long holdEnd)
    {
        if (record.Declined)
        {
            return MatchState.Declined;
        }

        var isCancelled = record.Left.CancelTime < holdEnd || record.Right.CancelTime < holdEnd;
        return isCancelled ? MatchState.Cancelled : MatchState.Standing;
    }

    private static HeldJobRecord ToRecord(HeldJob held) =>
        new()
        {
            Job = held.Job.ToRecord(),
            CancelTime = held.CancelMicroseconds,
            HasNewerJob = held.HasNewerJob,
        };

    private static HeldJob ToHeldJob(HeldJobRecord record) =>
        new(record.Job.ToJob(), record.CancelTime) { HasNewerJob = record.HasNewerJob };

    private static DepartureRecord? ToRecord(Departure? departure) =>
        departure is null
            ? null
            : new DepartureRecord
            {
                Job = departure.Job.ToRecord(),
                Time = departure.TimeMicroseconds,
                Reason = (StoredReason)departure.Reason,
            };

    private static Departure? ToDeparture(DepartureRecord? record) =>
        record is null ? null : new Departure(record.Job.ToJob(), record.Time, (WaitReason)record.Reason);

    private static AbandonmentEnding ToRecord(Ending.Abandoned abandoned)
    {
        var record = new AbandonmentEnding
        {
            JobId = abandoned.JobId,
            Early = abandoned.WasEarly,
            ReplacedByJobId = abandoned.ReplacedByJobId,
            Departure = ToRecord(abandoned.Departure),
        };
        if (abandoned.ClassId is not null)
        {
            record.ClassId = abandoned.ClassId;
        }

        return record;
    }

    private static Ending.Abandoned ToEnding(AbandonmentEnding record) =>
        new(record.JobId, record.HasClassId ? record.ClassId : null, record.Early)
        {
            ReplacedByJobId = record.ReplacedByJobId,
            Departure = ToDeparture(record.Departure),
        };
}
