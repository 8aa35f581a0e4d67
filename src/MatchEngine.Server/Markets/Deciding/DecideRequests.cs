using System.Buffers.Binary;
using System.Security.Cryptography;
using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;
using DecideRequest = MatchEngine.V1.DecideRequest;
using DecideResponse = MatchEngine.V1.DecideResponse;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>Answers <c>Decide</c>: it checks a whole request, applies its events, and remembers the answer.</summary>
internal static class DecideRequests
{
    /// <summary>Applies requests in order, up to the first that is refused.</summary>
    public static Reply Decide(this LiveMarket market, Decisions decisions)
    {
        var reply = new Reply();
        try
        {
            foreach (var request in decisions.Requests)
            {
                reply.Decisions.Add(market.Decide(request, decisions.TraceParent));
            }
        }
        catch (RefusalException refusal)
        {
            reply.Refusal = refusal.ToMessage();
        }

        return reply;
    }

    /// <exception cref="RefusalException">Nothing has changed.</exception>
    public static DecideResponse Decide(this LiveMarket market, DecideRequest request, string traceParent = "")
    {
        if (request.RequestId.Length == 0)
        {
            return Apply(market, Check(market, request, traceParent));
        }

        var hash = BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(request.ToByteArray()));
        if (market.Ledger.Answers.Find(request.RequestId) is { } first)
        {
            return Repeat(request, hash, first);
        }

        var response = Apply(market, Check(market, request, traceParent));

        // To apply GPS fixes twice does no harm, and their answers would push all others out of the window.
        var isOnlyFixes = request.Events.Count > 0 && request.Events.All(MapEventChecks.IsFix);
        if (!isOnlyFixes || response.Matches.Count > 0 || response.Repositions.Count > 0)
        {
            market.Pending.Apply(new Record { Answered = CompactAnswers.Pack(request, hash, response) });
        }

        return response;
    }

    private static DecideResponse Repeat(DecideRequest request, ulong requestHash, AnswerRecord first)
    {
        if (first.HasRequestHash && first.RequestHash != requestHash)
        {
            throw RefusalException.Invalid(
                $"request_id {Identifier.Quote(first.RequestId)} was used before, with other events. "
                    + "Give each request its own id, and repeat a request unchanged."
            );
        }

        return CompactAnswers.Unpack(request, first);
    }

    private static CheckedEvent[] Check(LiveMarket market, DecideRequest request, string traceParent)
    {
        if (request.Events.Count > RequestLimits.MaxEvents)
        {
            throw RefusalException.TooMany(request.Events.Count, "events");
        }

        if (request.RequestId.Length > 0 && Identifier.Problem(request.RequestId) is { } problem)
        {
            throw RefusalException.Invalid($"request_id {problem}.");
        }

        var events = new CheckedEvent[request.Events.Count];
        var intake = new Intake(market.Ledger.Jobs);
        for (var index = 0; index < events.Length; index++)
        {
            var checkedEvent = market.Running.Checks.Check(request.Events[index], index);
            market.Admission.CheckRoom(checkedEvent, intake);
            market.Admission.CheckBacklog(checkedEvent);
            if (intake.RewrittenBytes > Admission.MostRewrittenBytes)
            {
                throw RefusalException.ChangesTooMuch(index, Admission.MostRewrittenBytes / JournalOptions.Mebibyte);
            }

            events[index] = checkedEvent with { TraceParent = traceParent };
        }

        market.Admission.Admit(intake);
        return events;
    }

    private static DecideResponse Apply(LiveMarket market, CheckedEvent[] events)
    {
        var jobs = market.Ledger.Jobs;
        var wall = market.Clock.WallMicroseconds;
        var sequenceBefore = jobs.Totals.LastSequence;
        var response = new DecideResponse();
        HashSet<string> repeatedJobIds = [];
        foreach (var checkedEvent in events)
        {
            var jobId = checkedEvent.Event.JobId;
            var outcome = market.Apply(checkedEvent, wall, response);
            response.Outcomes.Add(Messages.ToMessage(outcome, jobId));
            if (outcome.IsRepeat || (outcome.IsIgnored && checkedEvent.Event.Kind == JobEventKind.Assign))
            {
                response.Outcomes[^1].AddCurrentState(jobs.Find(outcome.OriginalJobId ?? jobId));
            }

            // The first answer to an arrival held the matches that it made, so the answer to a repeat does too.
            if (outcome.IsRepeat && checkedEvent.Event.Kind == JobEventKind.Arrival && repeatedJobIds.Add(jobId))
            {
                var made = jobs.MatchesMadeBy(jobId).Where(match => match.Sequence <= sequenceBefore);
                response.Matches.Add(made.Select(match => Messages.ToMessage(match)));
            }
        }

        return response;
    }
}
