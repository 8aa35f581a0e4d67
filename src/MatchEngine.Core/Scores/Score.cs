namespace MatchEngine.Core.Scores;

/// <summary>What became of one side's jobs over some time.</summary>
/// <param name="Lost">Those that abandoned or expired.</param>
/// <param name="WaitSeconds">The sum over those served.</param>
public readonly record struct SideScore(long Arrivals, long Served, long Lost, double WaitSeconds)
{
    public long Ended => Served + Lost;

    public SideScore Plus(in SideScore other) =>
        new(Arrivals + other.Arrivals, Served + other.Served, Lost + other.Lost, WaitSeconds + other.WaitSeconds);

    public SideScore Negated() => new(-Arrivals, -Served, -Lost, -WaitSeconds);
}

/// <summary>
/// How a market did over some time. A job counts when its wait ends. A match that is called off is taken away again at
/// that moment, so over a short time a sum may be negative.
/// </summary>
/// <param name="NetValue">The value of the matches, less the costs of waiting and of lost jobs.</param>
/// <param name="PickupSeconds">The sum over the matches.</param>
public readonly record struct Score(SideScore Left, SideScore Right, double NetValue, double PickupSeconds)
{
    public Score Plus(in Score other) =>
        new(
            Left.Plus(other.Left),
            Right.Plus(other.Right),
            NetValue + other.NetValue,
            PickupSeconds + other.PickupSeconds
        );

    public Score Minus(in Score other) =>
        Plus(new Score(other.Left.Negated(), other.Right.Negated(), -other.NetValue, -other.PickupSeconds));

    public static Score Sum(IEnumerable<Score> scores) =>
        scores.Aggregate(default(Score), (sum, score) => sum.Plus(score));
}
