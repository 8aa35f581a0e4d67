namespace MatchEngine.Core.Scores;

/// <summary>What became of one side's jobs over some time.</summary>
/// <param name="Lost">Those that abandoned or expired.</param>
/// <param name="WaitSeconds">The sum over those served.</param>
public readonly record struct SideScore(long Arrivals, long Served, long Lost, double WaitSeconds)
{
    public long Ended => Served + Lost;

    public SideScore Plus(in SideScore other, int times = 1) =>
        new(
            Arrivals + (times * other.Arrivals),
            Served + (times * other.Served),
            Lost + (times * other.Lost),
            WaitSeconds + (times * other.WaitSeconds)
        );
}

/// <summary>How far reported times were from the engine's estimates.</summary>
/// <param name="LateSeconds">The sum of the true times less the estimates.</param>
/// <param name="AbsoluteSeconds">The sum of the differences, whether early or late.</param>
public readonly record struct EstimateErrors(long Count, double LateSeconds, double AbsoluteSeconds)
{
    internal static EstimateErrors Of(double lateSeconds) => new(Count: 1, lateSeconds, Math.Abs(lateSeconds));

    internal EstimateErrors Plus(in EstimateErrors other, int times) =>
        new(
            Count + (times * other.Count),
            LateSeconds + (times * other.LateSeconds),
            AbsoluteSeconds + (times * other.AbsoluteSeconds)
        );
}

/// <summary>The advice that was given over some time, and what fixes showed of it.</summary>
/// <param name="Followed">How often a driver was seen to set out.</param>
/// <param name="DrivenSeconds">The empty driving on advice.</param>
public readonly record struct AdviceScore(long Given, long Followed, double DrivenSeconds)
{
    internal AdviceScore Plus(in AdviceScore other, int times) =>
        new(
            Given + (times * other.Given),
            Followed + (times * other.Followed),
            DrivenSeconds + (times * other.DrivenSeconds)
        );
}

/// <summary>How the orders of a delivery market that got a courier have gone, or are expected to.</summary>
/// <param name="ClickToDoorSeconds">The sum of the times from an order's arrival to its drop-off.</param>
/// <param name="Late">Those that reach the door after their deadline.</param>
/// <param name="DrivingSeconds">The sum of what each has added to its courier's driving.</param>
public readonly record struct DeliveryScore(
    double ClickToDoorSeconds,
    long WithDeadline,
    long Late,
    double DrivingSeconds
)
{
    public EstimateErrors DropoffErrors { get; init; }

    internal DeliveryScore Plus(in DeliveryScore other, int times) =>
        new(
            ClickToDoorSeconds + (times * other.ClickToDoorSeconds),
            WithDeadline + (times * other.WithDeadline),
            Late + (times * other.Late),
            DrivingSeconds + (times * other.DrivingSeconds)
        )
        {
            DropoffErrors = DropoffErrors.Plus(other.DropoffErrors, times),
        };
}

/// <summary>
/// How a market did over some time. A job counts when its wait ends. A match that is called off is taken away again at
/// that moment, so over a short time a sum may be negative.
/// </summary>
/// <param name="NetValue">The value of the matches, less the costs of waits, losses and driving on advice.</param>
/// <param name="PickupSeconds">
/// The sum over the matches: the true time where it was reported, or else the estimate.
/// </param>
public readonly record struct Score(SideScore Left, SideScore Right, double NetValue, double PickupSeconds)
{
    public EstimateErrors PickupErrors { get; init; }

    public AdviceScore Advice { get; init; }

    public DeliveryScore Delivery { get; init; }

    /// <summary>All the driving of a delivery market's couriers: on their runs, and on advice.</summary>
    public double CourierDrivingSeconds => Delivery.DrivingSeconds + Advice.DrivenSeconds;

    /// <summary>The matches whose fare or pickup was too large to be believed, and counts as less.</summary>
    public long CappedValues { get; init; }

    /// <summary>The lost requests that had a partner, and that the prices held for a better one.</summary>
    public long LostWhileHeld { get; init; }

    public Score Plus(in Score other) => Plus(other, times: 1);

    public Score Minus(in Score other) => Plus(other, times: -1);

    public static Score Sum(IEnumerable<Score> scores) =>
        scores.Aggregate(default(Score), (sum, score) => sum.Plus(score));

    private Score Plus(in Score other, int times) =>
        new(
            Left.Plus(other.Left, times),
            Right.Plus(other.Right, times),
            NetValue + (times * other.NetValue),
            PickupSeconds + (times * other.PickupSeconds)
        )
        {
            PickupErrors = PickupErrors.Plus(other.PickupErrors, times),
            Advice = Advice.Plus(other.Advice, times),
            Delivery = Delivery.Plus(other.Delivery, times),
            CappedValues = CappedValues + (times * other.CappedValues),
            LostWhileHeld = LostWhileHeld + (times * other.LostWhileHeld),
        };
}
