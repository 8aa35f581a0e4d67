using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core;
using MatchEngine.Formats;

namespace MatchEngine.Server.Markets;

/// <summary>Words the state machine's results as the API's messages.</summary>
internal static class Messages
{
    public static Timestamp ToTimestamp(long microseconds) => UnixTime.ToDateTime(microseconds).ToTimestamp();

    public static V1.Match ToMessage(in Match match) => new()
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
        LeftWait = TimeSpan.FromMicroseconds(match.Left.WaitMicroseconds).ToDuration(),
        RightWait = TimeSpan.FromMicroseconds(match.Right.WaitMicroseconds).ToDuration(),
        ModelId = match.Author.ModelId,
    };

    public static V1.Outcome ToMessage(in JobEvent jobEvent, in Outcome outcome) => new()
    {
        JobId = jobEvent.JobId,
        State = ToMessage(outcome.State),
        MatchId = outcome.State == JobState.Matched ? outcome.MatchId.ToString() : "",
        TooLate = outcome.State == JobState.Matched && jobEvent.Kind == JobEventKind.Abandonment,
    };

    public static V1.Job ToMessage(in JobStatus job) => new()
    {
        JobId = job.JobId,
        State = ToMessage(job.State),
        ClassId = job.ClassId ?? "",
        Match = job.Match is { } match ? ToMessage(match) : null,
        ArrivalTime = job.ArrivalMicroseconds is { } arrival ? ToTimestamp(arrival) : null,
    };

    /// <summary>Null for an effect that is not published.</summary>
    public static V1.Update? ToUpdate(string market, in Effect effect) => effect.Kind switch
    {
        EffectKind.Matched => new V1.Update { Market = market, Sequence = effect.Match.Sequence, Match = ToMessage(effect.Match) },
        EffectKind.CancelledLate => new V1.Update
        {
            Market = market,
            Sequence = effect.Number,
            LateCancel = new V1.LateCancel { JobId = effect.JobId, MatchId = effect.MatchId.ToString() },
        },
        _ => null,
    };

    private static V1.JobState ToMessage(JobState state) => state switch
    {
        JobState.Waiting => V1.JobState.Waiting,
        JobState.Matched => V1.JobState.Matched,
        _ => V1.JobState.Abandoned,
    };
}
