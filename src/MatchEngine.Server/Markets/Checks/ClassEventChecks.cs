using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Checks;

/// <summary>Checks the events of a class market, which refuses all that needs a map.</summary>
internal sealed class ClassEventChecks(ClassMarket market) : EventChecks(market)
{
    private const string NeedsMap = "is for a map market, and this market has classes in place of a map";

    protected override JobEvent ToJobEvent(Event source, string jobId, FieldCheck check)
    {
        var jobEvent = base.ToJobEvent(source, jobId, check);
        if (source.Arrival is { } arrival)
        {
            check.Refuse(arrival.Location is not null, "arrival.location", NeedsMap);
            check.Refuse(arrival.Trip is not null, "arrival.trip", NeedsMap);
            check.Refuse(arrival.Needs.Count > 0, "arrival.needs", NeedsMap);
            check.Refuse(arrival.Offers.Count > 0, "arrival.offers", NeedsMap);
            check.Refuse(arrival.Avoid.Count > 0, "arrival.avoid", NeedsMap);
            check.Refuse(arrival.ReadyTime is not null, "arrival.ready_time", NeedsMap);
            check.Refuse(arrival.HasHeading, "arrival.heading", NeedsMap);
            check.Refuse(arrival.Run is not null, "arrival.run", NeedsMap);
            check.Refuse(arrival.HasCapacity, "arrival.capacity", NeedsMap);
            check.Refuse(arrival.ShiftEnd is not null, "arrival.shift_end", NeedsMap);
            check.Refuse(arrival.HasPaceFactor, "arrival.pace_factor", NeedsMap);
            check.Refuse(arrival.HasLoad, "arrival.load", NeedsMap);
            check.Refuse(arrival.Deadline is not null, "arrival.deadline", NeedsMap);
            check.Refuse(arrival.Priority != 0, "arrival.priority", NeedsMap);
        }
        else if (source.Move is { } move)
        {
            check.Refuse(move.Location is not null, "move.location", NeedsMap);
            check.Refuse(move.Trip is not null, "move.trip", NeedsMap);
            check.Refuse(move.ReadyTime is not null, "move.ready_time", NeedsMap);
            check.Refuse(move.HasHeading, "move.heading", NeedsMap);
            check.Refuse(move.Run is not null, "move.run", NeedsMap);
            check.Refuse(move.ShiftEnd is not null, "move.shift_end", NeedsMap);
            check.Refuse(move.Needs.Count > 0, "move.needs", NeedsMap);
            check.Refuse(move.Offers.Count > 0, "move.offers", NeedsMap);
            check.Refuse(move.ClearTags, "move.clear_tags", NeedsMap);
        }

        return jobEvent;
    }
}
