using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Kind = MatchEngine.V1.Event.KindOneofCase;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>An event that is known to fit its market, so that applying it cannot fail.</summary>
internal readonly record struct CheckedEvent(JobEvent Event, long? TimeMicroseconds, string TraceParent = "")
{
    public Origin? Origin { get; init; }

    public bool IsFix { get; init; }

    /// <summary>Set for a GPS fix that is wrong. It changes nothing, and the rest of its batch applies.</summary>
    public string? WhyIgnored { get; init; }

    /// <param name="index">Its place in a request, for the message. Null for an event that came alone.</param>
    /// <exception cref="RefusalException">The event does not fit.</exception>
    public static CheckedEvent From(Event source, Market market, int? index = null)
    {
        if (market is MapMarket && source.Move?.Location?.ToPlace().Problem is { } problem)
        {
            return Ignored(source, $"move.location {problem}.");
        }

        if (market is MapMarket && source.Move is { ClassId: "", TimeToLive: null } move && !move.IsOnMap())
        {
            return Ignored(source, "move.location is missing.");
        }

        try
        {
            return Check(source, new FieldCheck(market, index));
        }
        catch (RefusalException refusal) when (market is MapMarket && source.IsFix())
        {
            return Ignored(source, refusal.Message);
        }
    }

    private static CheckedEvent Ignored(Event fix, string reason) =>
        new(JobEvent.Move(fix.JobId, JobEvent.NoClass), TimeMicroseconds: null) { IsFix = true, WhyIgnored = reason };

    private static CheckedEvent Check(Event source, FieldCheck check)
    {
        var jobId = source.KindCase == Kind.Tick ? "" : check.Id(source.JobId, "job_id");
        var time = check.Time(source.Time, "time");
        var jobEvent = source.KindCase switch
        {
            Kind.Arrival => JobEvent.Arrival(jobId, check.Class(source.Arrival.ClassId, "arrival.class_id")) with
            {
                ParticipantId = check.OptionalId(source.Arrival.ParticipantId, "arrival.participant_id"),
                TimeToLiveMicroseconds = check.TimeToLive(source.Arrival.TimeToLive, "arrival.time_to_live"),
                Map = check.DetailsOf(source.Arrival),
            },
            Kind.Abandonment => JobEvent.Abandonment(jobId),
            Kind.Move => JobEvent.Move(jobId, check.ClassOfMove(source.Move)) with
            {
                TimeToLiveMicroseconds = check.TimeToLive(source.Move.TimeToLive, "move.time_to_live"),
                MapChange = check.ChangeOf(source.Move),
            },
            Kind.Decline => JobEvent.Decline(jobId) with
            {
                MatchId = ToMatchId(check.OptionalId(source.Decline.MatchId, "decline.match_id")),
                Leaves = source.Decline.Leave,
            },
            Kind.Assign => JobEvent.Assign(jobId, check.Id(source.Assign.PartnerJobId, "assign.partner_job_id")),
            Kind.Tick => JobEvent.Tick,
            _ => throw check.Invalid(
                "kind",
                "is missing. An event needs an arrival, an abandonment, a move, a decline, an assign or a tick"
            ),
        };
        return new CheckedEvent(jobEvent, time) { Origin = check.Origin(source.Origin), IsFix = source.IsFix() };
    }

    private static MatchId? ToMatchId(string text) => text.Length > 0 ? MatchId.Parse(text) : null;
}
