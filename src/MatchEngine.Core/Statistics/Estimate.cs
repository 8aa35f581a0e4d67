namespace MatchEngine.Core.Statistics;

/// <summary>A mean, and half the width of its 95% interval. One sample has no interval.</summary>
public readonly record struct Estimate(double Mean, double? HalfWidth)
{
    private static readonly double[] SmallSampleQuantiles = [12.706, 4.303, 3.182, 2.776];

    public bool IsSurelyPositive => Mean > HalfWidth;

    public static Estimate Of(IEnumerable<double> samples)
    {
        double[] values = [.. samples];
        var mean = values.Average();
        var degreesOfFreedom = values.Length - 1;
        if (degreesOfFreedom == 0)
        {
            return new Estimate(mean, null);
        }

        var variance = values.Sum(value => (value - mean) * (value - mean)) / degreesOfFreedom;
        var standardError = Math.Sqrt(variance / values.Length);
        return new Estimate(mean, StudentQuantile(degreesOfFreedom) * standardError);
    }

    /// <summary>Estimates the difference between two policies' results on the same arrivals.</summary>
    public static Estimate OfDifference(IEnumerable<double> first, IEnumerable<double> second) =>
        Of(first.Zip(second, (one, other) => one - other));

    /// <summary>A gain in words, such as "1.20 ± 0.35% less".</summary>
    public string AsMoreOrLess(string unit = "") =>
        $"{this with { Mean = Math.Abs(Mean) }}{unit} {(Mean < 0 ? "less" : "more")}";

    public override string ToString()
    {
        // Show two digits of the interval, or four digits of a mean that has no interval.
        var size = HalfWidth > 0 ? HalfWidth.Value * 100 : Math.Abs(Mean);
        var decimals = size > 0 ? Math.Clamp(3 - (int)Math.Floor(Math.Log10(size)), 0, 9) : 0;
        var format = $"N{decimals}";
        var mean = Mean.ToString(format, null);
        return HalfWidth is { } halfWidth ? $"{mean} ± {halfWidth.ToString(format, null)}" : mean;
    }

    /// <summary>Student's t at 97.5%. From 5 degrees of freedom on, a series is right to three digits.</summary>
    private static double StudentQuantile(int degrees)
    {
        if (degrees <= SmallSampleQuantiles.Length)
        {
            return SmallSampleQuantiles[degrees - 1];
        }

        return 1.95996 + (2.37227 / degrees) + (2.8225 / Math.Pow(degrees, 2)) + (2.55585 / Math.Pow(degrees, 3));
    }
}
