namespace MatchEngine.Training.Data.Trips;

/// <summary>What a user has said of a map market. What is null is drafted from the trips.</summary>
internal sealed record MapAssumptions(double RiderPatienceMinutes, double DriverPatienceMinutes)
{
    public double? MinutesPerKm { get; init; }

    public double? PickupSeconds { get; init; }

    public double? DropoffSeconds { get; init; }

    /// <summary>
    /// An order's duration runs between the starts of its two services, as the reports of an event log do. In a table
    /// it runs between their ends.
    /// </summary>
    public bool DurationsHavePickup { get; init; }

    public double? WaitCostPerMinute { get; init; }

    public double? LossCost { get; init; }

    public double? PickupCostPerMinute { get; init; }
}
