using MatchEngine.Server.Protocol;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>Has an engine answer the backend's calls as it would if one of the rules of a ride were taken out.</summary>
internal static class RideDefects
{
    public static void Before(Call call, InjectedDefect defect)
    {
        if (defect == InjectedDefect.RefuseLateDeclines && OfBackend(call) is { Decline: { } decline })
        {
            decline.MatchId = "none";
        }
    }

    public static void After(Call call, Reply reply, InjectedDefect defect)
    {
        var isAccept = OfBackend(call) is { Accept: not null };
        if (defect == InjectedDefect.TakeLateAccepts && isAccept && reply.Decisions is [var response])
        {
            response.Outcomes[0].TooLate = false;
        }
    }

    private static V1.Event? OfBackend(Call call) =>
        call.Decide?.Requests is [{ Events: [var message] }]
        && message.JobId.StartsWith("ride", StringComparison.Ordinal)
            ? message
            : null;
}
