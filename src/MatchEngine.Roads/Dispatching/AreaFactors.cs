namespace MatchEngine.Roads.Dispatching;

/// <summary>For each area, how much longer driving takes there now than the roads file says. Immutable.</summary>
/// <param name="factors">None if all are 1.</param>
internal sealed class AreaFactors(float[] factors)
{
    public static readonly AreaFactors None = new([]);

    public double Least { get; } = factors.Length > 0 ? factors.Min() : 1;

    /// <summary>From then on they are out of date.</summary>
    public long EndMicroseconds { get; init; } = long.MaxValue;

    public double Of(int area) => factors.Length > 0 ? factors[area] : 1;
}
