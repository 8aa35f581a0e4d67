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

    /// <summary>The driver has room for the load, and a pickup after so many minutes starts within its shift.</summary>
    public static bool Fit(MapSettings map, MapDetails rider, MapDetails driver, double minutes, long time) =>
        rider.Cargo.Load <= (driver.Duty.Capacity ?? map.UsualCapacity)
        && (
            driver.Duty.ShiftEndMicroseconds is not { } end
            || Math.Max(minutes, rider.MinutesUntilReady(time)) <= MarketClock.ToMinutes(end - time)
        );

    /// <summary>The end of a run has nothing on board and delays nobody, so only these three can rule it out.</summary>
    public static string WhyFitsNowhere(Cargo cargo, Duty duty, MapSettings map)
    {
        var capacity = duty.Capacity ?? map.UsualCapacity;
        if (cargo.Load > capacity)
        {
            return $"The load of {cargo.Load} is over the driver's capacity of {capacity}.";
        }

        return duty.Run.Stops.Length + 2 > Run.MostStops
            ? $"The driver's run is full: it has {duty.Run.Stops.Length} stops, and the limit is {Run.MostStops}."
            : "The pickup could start only after the end of the driver's shift.";
    }

    /// <summary>How long until both can be at the pickup, if the drive there takes so long.</summary>
    public static double Minutes(MapDetails rider, MapDetails driver, double drivingMinutes, long time) =>
        Math.Max(driver.MinutesUntilReady(time) + drivingMinutes, rider.MinutesUntilReady(time));

    /// <summary>Each of the two is charged from when it is ready until the pickup.</summary>
    public static double Cost(MapSettings map, MapDetails rider, MapDetails driver, double minutes, long time) =>
        map.PickupCost(minutes - rider.MinutesUntilReady(time), minutes - driver.MinutesUntilReady(time));
}
