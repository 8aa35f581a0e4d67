using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Fleet.Travel;

/// <summary>How long driving truly takes in a replay. The engine's dispatcher never sees it. Not thread-safe.</summary>
internal interface ITravel
{
    /// <param name="roads">Null for straight lines at the market's pace.</param>
    static ITravel Of(MapSettings map, RoadNetwork? roads) =>
        roads is null ? new StraightTravel(map.MinutesPerKm) : new RoadTravel(roads);

    double Seconds(Place from, Place to, long timeMicroseconds);

    /// <summary>The seconds by origin and destination. Those over the limit may be infinite.</summary>
    double[,] Table(Place[] from, Place[] to, double limitSeconds, long timeMicroseconds);

    /// <summary>A drive that takes <see cref="Seconds"/>.</summary>
    Drive StartDrive(Place from, Place to, long timeMicroseconds);

    /// <summary>From the pickup, which is at this time, to the drop-off.</summary>
    /// <param name="noise">The trip's own draw from the standard normal distribution.</param>
    double TripSeconds(TripRequest trip, long timeMicroseconds, double noise);
}
