namespace MatchEngine.Core.Statistics;

/// <summary>Order statistics. Each needs at least one value.</summary>
public static class Quantile
{
    /// <summary>The lower of the two values that lie around this share of them.</summary>
    public static double Of(IEnumerable<double> values, double share)
    {
        var all = values.ToList();
        return all.Order().ElementAt((int)((all.Count - 1) * share));
    }

    public static double Median(IEnumerable<double> values) => Of(values, 0.5);

    /// <summary>The least and the greatest value that are left once this share is cut off at each end.</summary>
    public static (double Least, double Greatest) TrimmedRange(IEnumerable<double> values, double shareAtEachEnd)
    {
        var sorted = values.Order().ToList();
        var cut = (int)(sorted.Count * shareAtEachEnd);
        return (sorted[cut], sorted[^(cut + 1)]);
    }
}
