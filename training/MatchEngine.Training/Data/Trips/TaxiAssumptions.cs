using MatchEngine.Core.Markets;

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// What trip records cannot tell, as they hold only completed trips. Money is in the fares' currency, and time is in
/// minutes.
/// </summary>
internal sealed record TaxiAssumptions
{
    public const double DiscountRate = 0.0001;

    /// <summary>The fewest arrivals an hour that make a zone a class.</summary>
    public double MinArrivalsPerHour { get; init; }

    public double MaxPickupKilometres { get; init; } = 2;

    public double SameZoneKilometres { get; init; } = 0.4;

    public double CostPerKilometre { get; init; } = 2.4;

    public double RiderCostPerMinute { get; init; } = 0.3;

    public double RiderPatienceMinutes { get; init; } = 5;

    public double LostRiderCost { get; init; } = 3;

    public double DriverCostPerMinute { get; init; } = 0.1;

    public double DriverPatienceMinutes { get; init; } = 15;

    /// <summary>A class of riders on the left, or of drivers on the right. Its arrival rate is zero.</summary>
    public JobClass CreateClass(string id, Side side) =>
        side == Side.Left
            ? new JobClass(id, side, ArrivalRate: 0, RiderCostPerMinute, 1 / RiderPatienceMinutes, LostRiderCost)
            : new JobClass(id, side, ArrivalRate: 0, DriverCostPerMinute, 1 / DriverPatienceMinutes, 0);

    public override string ToString() =>
        $"{AssumedAmounts.OfZones}: "
        + $"a driver fetches a rider within {MaxPickupKilometres} km ({SameZoneKilometres} km inside a zone), "
        + $"for the zone's mean fare less {CostPerKilometre} a km. "
        + $"A rider costs {RiderCostPerMinute} a minute, lasts {RiderPatienceMinutes} minutes on average "
        + $"and costs {LostRiderCost} to lose. "
        + $"A driver costs {DriverCostPerMinute} a minute and lasts {DriverPatienceMinutes}.";
}
