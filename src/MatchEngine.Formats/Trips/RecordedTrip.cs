using MatchEngine.Core.Jobs;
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
    public const int LongestHours = 4;
    public const int FastestKmPerHour = 200;

    /// <summary>Why trips over <see cref="Trip.LongestKm"/> are left out, worded to follow their count.</summary>
    public const string TooFar = $"have a destination that {Trip.TooLong}";

    /// <summary>A trip may last over <see cref="LongestHours"/> if it keeps this pace.</summary>
    private const int SecondsPerKmOfLongTrip = 300;

    /// <summary>In a straight line.</summary>
    public double Km { get; } = Pickup.KmTo(Dropoff);

    /// <summary>When an order can be picked up, if that is known. Its time is when it was placed.</summary>
    public long? ReadyMicroseconds { get; init; }

    /// <summary>How long its courier stayed at an order's pickup once it was ready, if that is known.</summary>
    public double? PickupServiceSeconds { get; init; }

    /// <summary>The same at its door. If this is known, the trip's seconds end where it starts.</summary>
    public double? DropoffServiceSeconds { get; init; }

    /// <summary>Who had an order on board, and from when. Null unless both are known.</summary>
    public (string CourierId, long PickupMicroseconds)? Carried { get; init; }

    public bool HasPossibleDuration => this is { Seconds: > 0, LastsTooLong: false, IsTooFast: false };

    public bool LastsTooLong =>
        Seconds > Math.Clamp(Km * SecondsPerKmOfLongTrip, LongestHours * 3600, TripFile.MaxSeconds);

    /// <summary>Times may be rounded, so the first km is let off.</summary>
    public bool IsTooFast => Km - 1 > Seconds / 3600 * FastestKmPerHour;
}
