using MatchEngine.Core.Jobs;
using MatchEngine.Formats;

namespace MatchEngine.Server.Commands.Export;

/// <summary>Turns an effect into rows with the four columns of a class market's log.</summary>
internal static class PlainRows
{
    public static LoggedEvent[] Of(Effect effect)
    {
        return effect switch
        {
            Effect.Arrived arrived => [Row(LoggedEventKind.Arrival, arrived.Job.JobId, arrived.Job.ClassId)],
            Effect.ArrivedCancelled arrived =>
            [
                Row(LoggedEventKind.Arrival, arrived.JobId, arrived.ClassId),
                Row(LoggedEventKind.Abandonment, arrived.JobId, arrived.ClassId),
            ],
            Effect.Abandoned abandoned => [Row(LoggedEventKind.Abandonment, abandoned.JobId, abandoned.ClassId)],
            Effect.CancelledLate cancelled => [Row(LoggedEventKind.Abandonment, cancelled.JobId)],
            Effect.Replaced replaced => [Row(LoggedEventKind.Abandonment, replaced.JobId, replaced.ClassId)],
            Effect.Moved { ChangesClass: true } moved => [Row(LoggedEventKind.Move, moved.JobId, moved.ClassId)],
            Effect.Expired expired => [Row(LoggedEventKind.Expiry, expired.JobId, expired.ClassId)],
            Effect.Matched matched => RowsOf(matched.Match),
            Effect.Restored restored => RowsOf(restored.Match),
            Effect.Declined declined =>
            [
                Row(LoggedEventKind.Decline, declined.JobId),
                Row(LoggedEventKind.Decline, declined.PartnerJobId),
            ],
            _ => [],
        };

        LoggedEvent[] RowsOf(Match match) =>
            [
                Row(LoggedEventKind.Match, match.Left.JobId, match.Left.ClassId),
                Row(LoggedEventKind.Match, match.Right.JobId, match.Right.ClassId),
            ];

        LoggedEvent Row(LoggedEventKind kind, string jobId, string classId = "") =>
            new(effect.TimeMicroseconds, kind, jobId, classId);
    }
}
