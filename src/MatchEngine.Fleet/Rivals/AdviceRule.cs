namespace MatchEngine.Fleet.Rivals;

/// <summary>How <c>batch-full</c> chooses where idle cars should go.</summary>
/// <param name="ReachMinutes">No car is sent on a longer drive.</param>
/// <param name="SpreadPercent">
/// With it, the rule is <see cref="Spread"/>, and fills each square to this part of its share. With null, it is
/// <see cref="Chase"/>.
/// </param>
public sealed record AdviceRule(double ReachMinutes, int? SpreadPercent)
{
    public override string ToString() =>
        SpreadPercent is null
            ? $"chasing riders within {ReachMinutes} min"
            : $"spreading cars to {SpreadPercent}% within {ReachMinutes} min";
}
