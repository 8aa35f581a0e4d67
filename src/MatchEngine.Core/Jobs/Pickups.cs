using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>Which pairs a map market allows, and what their pickups take. No model overrides these rules.</summary>
public static class Pickups
{
    /// <summary>The driver offers all that the rider needs, and neither avoids the other.</summary>
    public static bool Suit(WaitingJob rider, WaitingJob driver) =>
        rider.Map is null
        || driver.Map is null
        || (
            rider.Map.Tags.IsSubsetOf(driver.Map.Tags)
            && !rider.Map.Avoid.Contains(driver.ParticipantId)
            && !driver.Map.Avoid.Contains(rider.ParticipantId)
        );

    /// <summary>How long until a driver can be at a place that is <paramref name="km"/> away.</summary>
    public static double MinutesToReach(MapSettings map, MapDetails driver, double km, long timeMicroseconds) =>
        driver.MinutesUntilReady(timeMicroseconds) + (km * map.MinutesPerKm);

    /// <summary>How long until both can be at the pickup, or null if the pair is not allowed.</summary>
    public static double? Minutes(MapSettings map, WaitingJob rider, WaitingJob driver, long timeMicroseconds)
    {
        if (rider.Map is null || driver.Map is null || driver.Map.IsStale(map, timeMicroseconds))
        {
            return null;
        }

        var minutes = MinutesApart(map, rider, driver, timeMicroseconds);
        return minutes <= map.MaxPickupMinutes && Suit(rider, driver) ? minutes : null;
    }

    /// <summary>How long until both can be at the pickup, however long that is.</summary>
    public static double MinutesApart(MapSettings map, WaitingJob rider, WaitingJob driver, long timeMicroseconds)
    {
        var toReach = MinutesToReach(
            map,
            driver.Map!,
            rider.Map!.Location.KmTo(driver.Map!.Location),
            timeMicroseconds
        );
        return Math.Max(toReach, rider.Map.MinutesUntilReady(timeMicroseconds));
    }

    /// <summary>Each of the two is charged from when it is ready until the pickup.</summary>
    public static double Cost(MapSettings map, MapDetails rider, MapDetails driver, double minutes, long time) =>
        map.PickupCost(minutes - rider.MinutesUntilReady(time), minutes - driver.MinutesUntilReady(time));
}
