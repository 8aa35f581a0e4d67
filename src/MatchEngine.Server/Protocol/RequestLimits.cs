using MatchEngine.V1;

namespace MatchEngine.Server.Protocol;

internal static class RequestLimits
{
    public const int MaxEvents = 10_000;
    public const int MaxBytes = 8 * 1024 * 1024;

    /// <summary>No valid request has as many. An empty one takes two bytes, and forty times that in memory.</summary>
    private const int MaxMessages = 75 * MaxEvents;

    public static void CheckMessageCount(int count)
    {
        if (count > MaxMessages)
        {
            throw RefusalException.Invalid(
                $"The request has over {MaxMessages} objects, which is the limit. Split it."
            );
        }
    }

    /// <summary>A request past the limit counts as one at it, so it is refused for its size, not as overload.</summary>
    public static int CountEvents(DecideRequest request) => Math.Min(request.Events.Count, MaxEvents);
}
