using Google.Protobuf;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// Stores the answer to a request without the usual outcome of each GPS fix, which would flood the journal. A repeat
/// brings the same events, and those outcomes are made again from them.
/// </summary>
internal static class CompactAnswers
{
    public static AnswerRecord Pack(DecideRequest request, ulong requestHash, DecideResponse response)
    {
        var answer = new AnswerRecord { RequestId = request.RequestId, RequestHash = requestHash };
        if (!request.Events.Any(MapEventChecks.IsFix))
        {
            answer.Response = response.ToByteString();
            return answer;
        }

        var kept = new DecideResponse { Matches = { response.Matches }, Repositions = { response.Repositions } };
        foreach (var (index, outcome) in response.Outcomes.Index())
        {
            if (!outcome.Equals(UsualOutcome(request.Events[index])))
            {
                kept.Outcomes.Add(outcome);
                answer.OutcomeIndexes.Add(index);
            }
        }

        answer.Response = kept.ToByteString();
        return answer;
    }

    public static DecideResponse Unpack(DecideRequest request, AnswerRecord answer)
    {
        var kept = DecideResponse.Parser.ParseFrom(answer.Response);
        if (!answer.HasRequestHash || kept.Outcomes.Count == request.Events.Count)
        {
            return kept;
        }

        var response = new DecideResponse
        {
            Outcomes = { request.Events.Select(UsualOutcome) },
            Matches = { kept.Matches },
            Repositions = { kept.Repositions },
        };
        foreach (var (index, outcome) in answer.OutcomeIndexes.Zip(kept.Outcomes))
        {
            response.Outcomes[index] = outcome;
        }

        return response;
    }

    private static Outcome UsualOutcome(Event source) => new() { JobId = source.JobId, State = JobState.Waiting };
}
