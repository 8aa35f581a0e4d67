namespace MatchEngine.Core.Markets;

public enum Service
{
    Rides,

    /// <summary>Its riders are orders, which never give up, and its drivers are couriers.</summary>
    Delivery,
}

/// <summary>Which orders may be on board together.</summary>
public enum Stacking
{
    None,

    /// <summary>Those that are collected in one service.</summary>
    SamePickup,
    Any,
}

/// <summary>What makes a market a map market. Costs are in the fares' currency.</summary>
/// <param name="MinutesPerKm">How long a driver takes for a km of the straight line to a pickup.</param>
/// <param name="WaitCostPerMinute">
/// For each minute from a rider's request to the pickup, or from when an order is ready to its drop-off.
/// </param>
/// <param name="LossCost">For each rider who is not served.</param>
/// <param name="PickupCostPerMinute">
/// For each minute that a driver spends on a pickup, or that a courier drives.
/// </param>
public sealed record MapSettings(
    double MinutesPerKm,
    double WaitCostPerMinute,
    double LossCost,
    double PickupCostPerMinute
)
{
    public const string RiderClassId = "rider";
    public const string DriverClassId = "driver";
    public const int RiderClass = 0;
    public const int DriverClass = 1;

    /// <summary>An order is on offer from this long before it is ready.</summary>
    public const double OrderLeadMinutes = 30;

    /// <summary>Use <see cref="ForDelivery"/> to get the other defaults of a delivery market too.</summary>
    public Service Service { get; init; }

    public bool IsDelivery => Service == Service.Delivery;

    public Stacking Stacking { get; init; }

    /// <summary>How long the service at a pickup takes. Pickups in a row at one place share one.</summary>
    public double PickupSeconds { get; init; }

    public double DropoffSeconds { get; init; }

    /// <summary>That of a driver who names none.</summary>
    public int UsualCapacity => IsDelivery ? 3 : 1;

    public double MaxPickupMinutes { get; init; } = 10;

    public double RoundSeconds { get; init; } = 2;

    /// <summary>A match that its driver has not accepted in this time is declined. Null awaits no answer.</summary>
    public double? OfferSeconds { get; init; }

    /// <summary>An area or a length of trip is helped once it gets under this part of the mean share served.</summary>
    public double ServiceFloor { get; init; } = 0.75;

    public double RiderPatienceMinutes { get; init; } = 5;

    public double RiderTimeToLiveSeconds { get; init; } = 20 * 60;

    /// <summary>After this wait, a rider takes the nearest driver that a round leaves idle. Null is off.</summary>
    public double? LongestWaitSeconds { get; init; } = 600;

    public double DriverPatienceMinutes { get; init; } = 15;

    /// <summary>It counts from the last time that the driver was heard from.</summary>
    public double DriverTimeToLiveSeconds { get; init; } = 30 * 60;

    /// <summary>A driver who has sent fixes, and then none for this long, is not offered until the next.</summary>
    public double StaleAfterSeconds { get; init; } = 120;

    /// <summary>Whether the model advises idle drivers where to go.</summary>
    public bool Reposition { get; init; }

    public QueueRules Queues { get; init; } = QueueRules.None;

    /// <summary>What a minute of a pickup costs its two people. It is 1 in a market that has no such costs.</summary>
    internal double MinuteCost => PickupCost(1, 1) > 0 ? PickupCost(1, 1) : 1;

    /// <summary>The same pace and costs, with the defaults of a delivery market.</summary>
    public MapSettings ForDelivery() =>
        this with
        {
            Service = Service.Delivery,
            Stacking = Stacking.Any,
            PickupSeconds = 180,
            DropoffSeconds = 180,
            MaxPickupMinutes = 45,
            RiderTimeToLiveSeconds = 2 * 3600,
            LongestWaitSeconds = null,
        };

    /// <summary>What a pickup costs, if the rider waits and the driver drives for so long.</summary>
    public double PickupCost(double riderMinutes, double driverMinutes) =>
        (WaitCostPerMinute * riderMinutes) + (PickupCostPerMinute * driverMinutes);

    internal JobClass[] Classes =>
        [
            new(RiderClassId, Side.Left, ArrivalRate: 0, WaitCostPerMinute, 1 / RiderPatienceMinutes, LossCost)
            {
                TimeToLiveSeconds = RiderTimeToLiveSeconds,
                LongestWaitSeconds = LongestWaitSeconds,
            },
            new(DriverClassId, Side.Right, ArrivalRate: 0, HoldingCost: 0, 1 / DriverPatienceMinutes, 0)
            {
                TimeToLiveSeconds = DriverTimeToLiveSeconds,
            },
        ];
}
