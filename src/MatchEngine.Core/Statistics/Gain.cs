namespace MatchEngine.Core.Statistics;

/// <summary>
/// A difference from a base. Every report takes its percentages from here, since a percentage of a base near zero or
/// below it misleads.
/// </summary>
/// <param name="Turnover">What the base is left over from, as a net value is from fares. Zero if unknown.</param>
public readonly record struct Gain(Estimate Amount, double Base, double Turnover = 0)
{
    private const double LeastShareOfTurnover = 0.1;

    /// <summary>Null unless the base exceeds both the gain with its interval and a tenth of the turnover.</summary>
    public Estimate? Percent =>
        Base > Math.Max(Math.Abs(Amount.Mean) + (Amount.HalfWidth ?? 0), LeastShareOfTurnover * Turnover)
            ? new Estimate(100 * Amount.Mean / Base, 100 * Amount.HalfWidth / Base)
            : null;

    /// <summary>In words, such as "1.20 ± 0.35% less", or as an amount where there is no percentage.</summary>
    public string AsMoreOrLess() => Percent?.AsMoreOrLess("%") ?? Amount.AsMoreOrLess();

    /// <summary>With its sign, such as "+4.0% ± 1.0%", or "+40 ± 10" where there is no percentage.</summary>
    public override string ToString()
    {
        if (Percent is not { } percent)
        {
            return $"{(Amount.Mean > 0 ? "+" : "")}{Amount}";
        }

        var interval = percent.HalfWidth > 0 ? $" ± {percent.HalfWidth:0.0#}%" : "";
        return $"{percent.Mean:+0.0#;-0.0#;0}%{interval}";
    }
}
