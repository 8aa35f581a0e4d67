using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Fleet.Travel;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Fleet;

internal enum RandomStream
{
    Car,
    Rider,
    Dropoff,
    Cancel,
    TripTime,
    HeedAtStart,
    HeedAfterTrip,
    Shifts,
    Service,
}

/// <summary>What a fleet replay runs on. Every policy that meets one scenario meets the same random draws.</summary>
/// <param name="Trips">At least one, in order of time.</param>
public sealed record Scenario(MapMarket Market, ArraySegment<TripRequest> Trips, int Cars, long Seed)
{
    public const double UsualAnnounceMinutes = 4;
    public const double UsualHeedShare = 0.6;

    /// <summary>How long before its drop-off a busy car is sent as a new job, at most. With 0, none is.</summary>
    public double AnnounceMinutes { get; init; }

    /// <summary>The chance that a driver who comes to rest will heed advice, until it next does.</summary>
    public double HeedShare { get; init; } = UsualHeedShare;

    /// <summary>The world's own streets and their times. With none, cars drive in straight lines.</summary>
    public RoadNetwork? Roads { get; init; }

    public MapSettings Map => Market.Settings;

    /// <summary>
    /// How many trips would be under way if all were served, as the mean request finds it. A fleet of about this size
    /// is scarce, and one of twice the size is ample.
    /// </summary>
    public static double TripsUnderWay(IReadOnlyList<TripRequest> trips)
    {
        var ends = new PriorityQueue<long, long>();
        var found = 0L;
        foreach (var trip in trips)
        {
            while (ends.TryPeek(out var first, out _) && first <= trip.TimeMicroseconds)
            {
                ends.Dequeue();
            }

            var end = trip.TimeMicroseconds + MarketClock.ToMicroseconds(trip.Seconds);
            ends.Enqueue(end, end);
            found += ends.Count;
        }

        return found / (double)trips.Count;
    }

    /// <summary>A scarce, a usual and an ample fleet for these trips.</summary>
    public static int[] UsualFleets(IReadOnlyList<TripRequest> trips)
    {
        var underWay = TripsUnderWay(trips);
        return [.. new[] { 1, 1.5, 2.2 }.Select(factor => (int)Math.Ceiling(factor * underWay)).Distinct()];
    }

    internal ITravel CreateTravel() => ITravel.Of(Map, Roads);

    /// <param name="index">Of the car or the trip.</param>
    internal FastRandom RandomOf(RandomStream stream, int index) => new(Seed, (long)stream, index);
}
