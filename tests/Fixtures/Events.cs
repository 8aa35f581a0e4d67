using MatchEngine.V1;

namespace MatchEngine.Fixtures;

internal static class Events
{
    public static Event Arrive(string jobId, string classId) => new() { JobId = jobId, Arrival = new Arrival { ClassId = classId } };

    public static Event Abandon(string jobId) => new() { JobId = jobId, Abandonment = new Abandonment() };

    public static Event At(this Event message, DateTimeOffset time)
    {
        message.Time = Google.Protobuf.WellKnownTypes.Timestamp.FromDateTimeOffset(time);
        return message;
    }

    public static DecideRequest Request(params IEnumerable<Event> events) => new() { Market = "town", Events = { events } };

    public static DecideRequest WithId(this DecideRequest request, string requestId)
    {
        request.RequestId = requestId;
        return request;
    }

    /// <summary>Events that make one match each two in the town, and leave nobody waiting.</summary>
    public static IEnumerable<Event> Pairs(int count, string prefix = "") =>
        Enumerable.Range(0, count).SelectMany(index => new[] { Arrive($"{prefix}d{index}", "driver-n"), Arrive($"{prefix}r{index}", "rider-n") });
}
