using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;

namespace MatchEngine.Server.Protocol;

/// <summary>Turns the state machine's results into the API's messages.</summary>
internal static class Messages
{
    public static Timestamp ToTimestamp(long microseconds) => UnixTime.ToDateTime(microseconds).ToTimestamp();

    public static Timestamp? ToTimestampIfKnown(long? microseconds) =>
        microseconds is null or MarketClock.NoTime ? null : ToTimestamp(microseconds.Value);

    public static Duration ToDuration(long microseconds) => TimeSpan.FromMicroseconds(microseconds).ToDuration();

    /// <param name="jobId">The id that the event named.</param>
    public static V1.Outcome ToMessage(in Outcome outcome, string jobId) =>
        new()
        {
            JobId = outcome.OriginalJobId ?? jobId,
            State = ToMessage(outcome.State),
            MatchId = outcome.State == JobState.Matched ? outcome.MatchId.ToString() : "",
            TooLate = outcome.IsTooLate,
            Duplicate = outcome.OriginalJobId is not null,
            Ignored = outcome.IsIgnored,
            Repeat = outcome.IsRepeat,
            UnknownJob = outcome.WasUnknown,
            Reason = outcome.Reason ?? "",
            RemovedJobIds = { outcome.RemovedJobIds?.Items ?? [] },
        };

    /// <param name="now">The job's present state. Null if it is forgotten.</param>
    public static void AddCurrentState(this V1.Outcome outcome, JobStatus? now)
    {
        outcome.CurrentState = ToMessage(now?.State ?? JobState.Unknown);
        outcome.CurrentMatchId = now?.Match?.Id.ToString() ?? "";
    }

    public static V1.Match ToMessage(Match match)
    {
        var isAssigned = match.Author.Mode == Mode.Manual;
        var message = new V1.Match
        {
            MatchId = match.Id.ToString(),
            Sequence = match.Sequence,
            LeftJobId = match.Left.JobId,
            RightJobId = match.Right.JobId,
            Value = match.Value,
            ShadowValue = match.ShadowValue,
            LeftClassId = match.Left.ClassId,
            RightClassId = match.Right.ClassId,
            Time = ToTimestamp(match.TimeMicroseconds),
            LeftWait = ToDuration(match.Left.WaitMicroseconds),
            RightWait = ToDuration(match.Right.WaitMicroseconds),
            ModelId = match.Author.ModelId,
            Mode = isAssigned ? V1.Mode.Unspecified : match.Author.Mode.ToMessage(),
            Assigned = isAssigned,
        };
        if (match.Pickup is { } pickup)
        {
            message.Add(pickup);
        }

        return message;
    }

    public static V1.Job ToMessage(in JobStatus job)
    {
        var message = new V1.Job
        {
            JobId = job.JobId,
            State = ToMessage(job.State),
            ClassId = job.ClassId ?? "",
            Match = job.Match is { } match ? ToMessage(match) : null,
            ArrivalTime = ToTimestampIfKnown(job.ArrivalMicroseconds),
            ReplacedByJobId = job.ReplacedByJobId ?? "",
        };
        if (job.Map is { } map)
        {
            message.Add(map);
        }

        return message;
    }

    public static V1.Update ToMessage(Effect.Update effect, string market)
    {
        var update = new V1.Update { Market = market, Sequence = effect.Sequence };
        switch (effect)
        {
            case Effect.Matched matched:
                update.Match = ToMessage(matched.Match);
                break;
            case Effect.CancelledLate cancel:
                update.LateCancel = new V1.LateCancel
                {
                    JobId = cancel.JobId,
                    MatchId = cancel.MatchId.ToString(),
                    PartnerJobId = cancel.PartnerJobId,
                };
                break;
            case Effect.Declined declined:
                update.Decline = ToMessage(declined);
                break;
            case Effect.Restored restored:
                update.Restored = new V1.RestoredMatch
                {
                    MatchId = restored.Match.Id.ToString(),
                    LeftJobId = restored.Match.Left.JobId,
                    RightJobId = restored.Match.Right.JobId,
                    Time = ToTimestamp(restored.TimeMicroseconds),
                };
                break;
            case Effect.Expired expired:
                var time = ToTimestamp(expired.TimeMicroseconds);
                update.Expiry = new V1.Expiry
                {
                    JobId = expired.JobId,
                    ClassId = expired.ClassId,
                    Time = time,
                };
                break;
            case Effect.Replaced replaced:
                update.Replaced = new V1.ReplacedJob
                {
                    JobId = replaced.JobId,
                    NewJobId = replaced.NewJobId,
                    Time = ToTimestamp(replaced.TimeMicroseconds),
                };
                break;
            case Effect.Advised advised:
                update.Reposition = MapMessages.ToMessage(advised);
                break;
            case Effect.ModeChanged changed:
                update.ModeChange = changed.ToMessage();
                break;
            case Effect.AssignRefused refused:
                update.RefusedAssign = new V1.RefusedAssign
                {
                    JobId = refused.JobId,
                    PartnerJobId = refused.PartnerJobId,
                    Reason = refused.Reason,
                    Time = ToTimestamp(refused.TimeMicroseconds),
                };
                break;
            default:
                throw new ArgumentException($"{effect.GetType().Name} has no message.", nameof(effect));
        }

        return update;
    }

    private static V1.DeclinedMatch ToMessage(Effect.Declined declined)
    {
        var message = new V1.DeclinedMatch
        {
            JobId = declined.JobId,
            MatchId = declined.MatchId.ToString(),
            Time = ToTimestamp(declined.TimeMicroseconds),
            TimedOut = declined.HasTimedOut,
        };
        if (declined.JobReturns)
        {
            message.WaitingJobIds.Add(declined.JobId);
        }

        if (declined.PartnerReturns)
        {
            message.WaitingJobIds.Add(declined.PartnerJobId);
        }

        return message;
    }

    private static V1.JobState ToMessage(JobState state) =>
        state switch
        {
            JobState.Waiting => V1.JobState.Waiting,
            JobState.Matched => V1.JobState.Matched,
            JobState.Abandoned => V1.JobState.Abandoned,
            JobState.Expired => V1.JobState.Expired,
            _ => V1.JobState.Unspecified,
        };
}
