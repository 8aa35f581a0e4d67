using MatchEngine.Core.Jobs;

namespace MatchEngine.Fleet.Delivery;

/// <summary>What became of one order.</summary>
/// <param name="EndMicroseconds">When its courier reached the door, or when it was lost.</param>
/// <param name="DrivingSeconds">
/// The drives to its two stops, and those on advice that was given while it was the latest order. So groups of orders
/// add up to the total.
/// </param>
public record struct OrderResult(OrderState State, long EndMicroseconds, double DrivingSeconds);

public enum OrderState
{
    NotPlaced,
    Waiting,
    Assigned,
    Delivered,
    Lost,
}

/// <summary>The sums over some orders that were delivered or lost.</summary>
/// <param name="Late">The lost orders are among them.</param>
/// <param name="Minutes">From click to door, or until the order was lost.</param>
/// <param name="NetValue">The fares, less the market's costs of waiting, of losses and of all driving.</param>
public readonly record struct OrderTotals(
    int Orders,
    int Lost,
    int Late,
    double Minutes,
    double DrivingMinutes,
    double NetValue
)
{
    /// <summary>What a minute of driving adds to the <see cref="Cost"/>.</summary>
    public const double CostOfDrivingMinute = 1.0 / 3;

    /// <summary>In minutes for each order. The market's costs have no part in it.</summary>
    public double Cost => ClickToDoorMinutes + (CostOfDrivingMinute * DrivingMinutesPerOrder);

    /// <summary>The mean, in which a lost order counts with the time until it was lost.</summary>
    public double ClickToDoorMinutes => Minutes / Math.Max(Orders, 1);

    public double DrivingMinutesPerOrder => DrivingMinutes / Math.Max(Orders, 1);

    public double ShareLate => Late / (double)Math.Max(Orders, 1);

    public static OrderTotals Sum(IEnumerable<OrderTotals> scores) =>
        scores.Aggregate(default(OrderTotals), (sum, score) =>
            new OrderTotals(
                sum.Orders + score.Orders,
                sum.Lost + score.Lost,
                sum.Late + score.Late,
                sum.Minutes + score.Minutes,
                sum.DrivingMinutes + score.DrivingMinutes,
                sum.NetValue + score.NetValue
            )
        );
}

/// <summary>The result of one delivery replay, as the world knows it.</summary>
/// <param name="Orders">One for each of the scenario's orders.</param>
public sealed record DeliveryResult(DeliveryScenario Scenario, OrderResult[] Orders)
{
    public OrderTotals Total => Of(Enumerable.Range(0, Orders.Length));

    public AdviceTotals Advice { get; init; }

    /// <summary>The pickups whose service started after their courier's shift had ended.</summary>
    public int PickupsAfterShift { get; init; }

    /// <param name="orders">Indexes of the scenario's orders. Those that have not ended yet count for nothing.</param>
    public OrderTotals Of(IEnumerable<int> orders) => OrderTotals.Sum(orders.Select(OfOrder));

    private OrderTotals OfOrder(int index)
    {
        var (state, end, drivingSeconds) = Orders[index];
        if (state is not (OrderState.Delivered or OrderState.Lost))
        {
            return default;
        }

        var order = Scenario.Orders[index];
        var isLost = state == OrderState.Lost;
        var minutes = MarketClock.ToMinutes(end - order.TimeMicroseconds);
        var waitMinutes = MarketClock.ToMinutes(end - order.EarliestPickupMicroseconds);
        var value = isLost ? -Scenario.Map.LossCost : order.Fare;
        return new OrderTotals(
            Orders: 1,
            Lost: isLost ? 1 : 0,
            Late: isLost || minutes > Scenario.LateMinutes ? 1 : 0,
            minutes,
            drivingSeconds / 60,
            value - Scenario.Map.PickupCost(waitMinutes, drivingSeconds / 60)
        );
    }
}
