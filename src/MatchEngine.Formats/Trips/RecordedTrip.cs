using MatchEngine.Core.Markets;

namespace MatchEngine.Formats.Trips;

/// <summary>A trip as it was recorded. Its duration or its fare may be missing.</summary>
/// <param name="Seconds">From the pickup to the drop-off.</param>
public readonly record struct RecordedTrip(
    long TimeMicroseconds,
    Place Pickup,
    Place Dropoff,
    double? Seconds,
    double? Fare
)
{
    /// <summary>In a straight line.</summary>
    public double Km { get; } = Pickup.KmTo(Dropoff);
}
