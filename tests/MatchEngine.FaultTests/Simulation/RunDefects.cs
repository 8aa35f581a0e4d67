using MatchEngine.Server.Protocol;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>Has an engine answer as it would if one of the rules of a run were taken out.</summary>
internal static class RunDefects
{
    /// <summary>With this before its id, an order is one that the engine does not know, and whose stops it keeps.</summary>
    private const char Mask = '~';

    public static void Before(Call call, InjectedDefect defect)
    {
        foreach (var message in call.Decide?.Requests.SelectMany(request => request.Events) ?? [])
        {
            if (defect == InjectedDefect.KeepAllStops)
            {
                (message.Arrival?.Run ?? message.Move?.Run)
                    ?.Stops.ToList()
                    .ForEach(stop => stop.JobId = Mask + stop.JobId);
            }
            else if (defect == InjectedDefect.IgnoreCapacity && message.Arrival is { HasCapacity: true })
            {
                message.Arrival.Capacity = 100;
            }
            else if (defect == InjectedDefect.IgnoreShiftEnd && message.Arrival is not null)
            {
                message.Arrival.ShiftEnd = null;
            }
        }
    }

    public static void After(Reply reply, InjectedDefect defect)
    {
        if (defect == InjectedDefect.KeepAllStops)
        {
            foreach (var stop in reply.Jobs?.Jobs.SelectMany(job => job.Run?.Stops ?? []) ?? [])
            {
                stop.JobId = stop.JobId.TrimStart(Mask);
            }
        }
    }
}
