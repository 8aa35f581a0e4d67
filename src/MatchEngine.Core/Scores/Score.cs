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

/// <summary>How far the reported pickups were from the engine's estimates.</summary>
/// <param name="LateSeconds">The sum of the true times less the estimates.</param>
/// <param name="AbsoluteSeconds">The sum of the differences, whether early or late.</param>
public readonly record struct PickupErrors(long Count, double LateSeconds, double AbsoluteSeconds)
{
    internal PickupErrors Plus(in PickupErrors other, int times) =>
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
    public PickupErrors PickupErrors { get; init; }

    public AdviceScore Advice { get; init; }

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
            CappedValues = CappedValues + (times * other.CappedValues),
            LostWhileHeld = LostWhileHeld + (times * other.LostWhileHeld),
        };
}
