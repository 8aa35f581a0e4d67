using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Training.Roads;

/// <summary>The roads that a map market is replayed on, and the trips that can be.</summary>
internal static class ReplayRoads
{
    /// <returns>Null if the market names none.</returns>
    public static RoadNetwork? Read(MapMarket market) => market.RoadsPath is { } path ? RoadsFile.Read(path) : null;

    /// <summary>The trips that start and end on the roads. With no roads, that is all of them.</summary>
    /// <param name="name">What an error calls the roads.</param>
    public static TripRequest[] TripsOn(RoadNetwork? roads, TripRequest[] trips, string? name)
    {
        if (roads is null)
        {
            return trips;
        }

        var kept = Array.FindAll(trips, trip => LiesOn(roads, trip));
        if (kept.Length == 0)
        {
            throw new BadInputException(
                $"{name}: none of the {trips.Length:N0} trips starts and ends "
                    + $"within {Snap.OnMapMeters} m of these roads. Give the roads of the trips' own city."
            );
        }

        return kept;
    }

    /// <summary>The trips that a model is trained and judged on. It says how many it leaves out.</summary>
    /// <param name="name">What an error calls the roads.</param>
    public static TripRequest[] TripsToTrainOn(RoadNetwork? roads, TripRequest[] trips, string? name)
    {
        var kept = TripsOn(roads, trips, name);
        if (kept.Length < trips.Length)
        {
            Console.WriteLine($"Trips that lie off the roads are left out: {trips.Length - kept.Length:N0}.");
        }

        return QuietDays.Skip(kept, roads);
    }

    private static bool LiesOn(RoadNetwork roads, TripRequest trip) =>
        roads.SnapDestination(trip.Pickup).GapMeters <= Snap.OnMapMeters
        && roads.SnapDestination(trip.Dropoff).GapMeters <= Snap.OnMapMeters;
}
