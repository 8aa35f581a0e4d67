using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Kind = MatchEngine.V1.Event.KindOneofCase;

namespace MatchEngine.Server.Markets.Checks;

/// <summary>Checks the events of one market. This holds what both kinds of market share.</summary>
internal abstract class EventChecks(Market market)
{
    /// <param name="index">Its place in a request, for the message. Null for an event that came alone.</param>
    /// <exception cref="RefusalException">The event does not fit.</exception>
    public virtual CheckedEvent Check(Event source, int? index = null)
    {
        var check = new FieldCheck(market, index);
        var jobId = source.KindCase == Kind.Tick ? "" : check.Id(source.JobId, "job_id");
        var time = check.Time(source.Time, "time");
        var jobEvent = ToJobEvent(source, jobId, check);
        return new CheckedEvent(jobEvent, time) { Origin = check.Origin(source.Origin) };
    }

    protected virtual JobEvent ToJobEvent(Event source, string jobId, FieldCheck check)
    {
        return source.KindCase switch
        {
            Kind.Arrival => JobEvent.Arrival(jobId, check.Class(source.Arrival.ClassId, "arrival.class_id")) with
            {
                ParticipantId = check.OptionalId(source.Arrival.ParticipantId, "arrival.participant_id"),
                TimeToLiveMicroseconds = check.TimeToLive(source.Arrival.TimeToLive, "arrival.time_to_live"),
            },
            Kind.Abandonment => JobEvent.Abandonment(jobId),
            Kind.Move => JobEvent.Move(jobId, check.ClassOfMove(source.Move)) with
            {
                TimeToLiveMicroseconds = check.TimeToLive(source.Move.TimeToLive, "move.time_to_live"),
            },
            Kind.Decline => JobEvent.Decline(jobId) with
            {
                MatchId = ToMatchId(check.OptionalId(source.Decline.MatchId, "decline.match_id")),
                Leaves = source.Decline.Leave,
            },
            Kind.Assign => JobEvent.Assign(jobId, check.Id(source.Assign.PartnerJobId, "assign.partner_job_id")),
            Kind.Accept => Report(JobEventKind.Accept, source.Accept.MatchId, "accept.match_id"),
            Kind.PickedUp => Report(JobEventKind.PickedUp, source.PickedUp.MatchId, "picked_up.match_id"),
            Kind.DroppedOff => Report(JobEventKind.DroppedOff, source.DroppedOff.MatchId, "dropped_off.match_id"),
            Kind.Tick => JobEvent.Tick,
            _ => throw check.Invalid(
                "kind",
                "is missing. An event needs an arrival, an abandonment, a move, a decline, an assign, "
                    + "an accept, a picked_up, a dropped_off or a tick"
            ),
        };

        JobEvent Report(JobEventKind kind, string matchId, string field) =>
            JobEvent.Report(kind, jobId, ToMatchId(check.OptionalId(matchId, field)));
    }

    private static MatchId? ToMatchId(string text) => text.Length > 0 ? MatchId.Parse(text) : null;
}
