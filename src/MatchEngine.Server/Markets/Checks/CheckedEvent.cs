using MatchEngine.Core.Jobs;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Checks;

/// <summary>An event that is known to fit its market, so that applying it cannot fail.</summary>
internal readonly record struct CheckedEvent(JobEvent Event, long? TimeMicroseconds, string TraceParent = "")
{
    public Origin? Origin { get; init; }

    /// <summary>Its origin names no next event. A fix that is ignored has no origin, but may have this.</summary>
    public bool EndsSeries
    {
        get => field || Origin is { HasNext: false };
        init;
    }

    public bool IsFix { get; init; }

    /// <summary>Set for a GPS fix that is wrong. It changes nothing, and the rest of its batch applies.</summary>
    public string? WhyIgnored { get; init; }
}
