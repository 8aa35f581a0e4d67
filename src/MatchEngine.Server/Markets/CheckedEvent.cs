using MatchEngine.Core;
using MatchEngine.Formats;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets;

/// <summary>An event that is known to fit its market, so that applying it cannot fail.</summary>
internal readonly record struct CheckedEvent(JobEvent Event, long? TimeMicroseconds)
{
    /// <param name="index">Its place in a request, for the message. Null for an event that came alone.</param>
    /// <exception cref="RefusalException">The event does not fit.</exception>
    public static CheckedEvent From(Event source, Market market, int? index = null)
    {
        if (Identifier.Problem(source.JobId) is { } problem)
        {
            throw RefusalException.Invalid($"{Field(index, "job_id")} {problem}.");
        }

        long? time = null;
        if (source.Time is { } stamp)
        {
            time = stamp.Nanos is >= 0 and < 1_000_000_000 && UnixTime.FromSeconds(stamp.Seconds) is not null
                ? (stamp.Seconds * UnixTime.MicrosecondsPerSecond) + (stamp.Nanos / 1000)
                : throw RefusalException.Invalid($"{Field(index, "time")} is not a time in the years 1 to 9999.");
        }

        return source.KindCase switch
        {
            V1.Event.KindOneofCase.Arrival => market.TryFindClass(source.Arrival.ClassId, out var jobClass)
                ? new CheckedEvent(JobEvent.Arrival(source.JobId, jobClass), time)
                : throw RefusalException.UnknownClass(Field(index, "arrival.class_id"), source.Arrival.ClassId, market),
            V1.Event.KindOneofCase.Abandonment => new CheckedEvent(JobEvent.Abandonment(source.JobId), time),
            _ => throw RefusalException.Invalid($"{Field(index, "kind")} is missing. An event needs an arrival or an abandonment."),
        };
    }

    private static string Field(int? index, string name) => index is null ? name : $"events[{index}].{name}";
}
