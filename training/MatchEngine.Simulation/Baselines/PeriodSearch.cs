using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;

namespace MatchEngine.Simulation.Baselines;

/// <summary>Finds the review period at which a policy costs least.</summary>
public static class PeriodSearch
{
    /// <summary>
    /// Tries periods a factor of four apart, from a fraction of the mean gap between arrivals up to the market's
    /// memory, and then narrows down around the best. It never stops early where the cost is flat, because recorded
    /// times are coarse and all periods shorter than their resolution cost the same.
    /// </summary>
    /// <param name="cost">Must use the same arrivals for every period.</param>
    public static double Find(ClassMarket market, Func<double, double> cost)
    {
        var meanGap = 1 / market.TotalArrivalRate();
        var shortest = Math.Min(meanGap, market.Memory()) / 8;
        var longest = 2 * market.Memory();
        var costs = new Dictionary<double, double>();
        for (var period = shortest; period <= longest; period *= 4)
        {
            Try(period);
        }

        foreach (var step in new[] { 2, Math.Sqrt(2) })
        {
            var centre = Best();
            Try(centre * step);
            Try(centre / step);
        }

        return Best();

        // A period is shown to the user, who should be able to type it back in.
        void Try(double exact)
        {
            var rounded = Digits.Keep(exact, 3);
            costs[rounded] = cost(rounded);
        }

        // A tie goes to the longer period.
        double Best() => costs.MinBy(entry => (entry.Value, -entry.Key)).Key;
    }
}
