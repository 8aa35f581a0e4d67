using MatchEngine.Core.Statistics;
using MatchEngine.Roads;

namespace MatchEngine.Training.Roads.Fitting;

/// <summary>
/// Fits a network's times to the durations of trips, by Gauss-Newton steps on their logs. The trips' routes are not
/// known, so before each step they are taken to be the quickest under the times so far. The same trips give the same
/// fit.
/// </summary>
internal static class RoadFit
{
    private const int Steps = 8;

    /// <summary>An error counts as this many standard deviations at most, so that a wild trip changes little.</summary>
    private const double WildError = 2;

    /// <summary>Even exact durations are taken to be this noisy, as their routes are a guess.</summary>
    private const double LeastNoise = 0.1;

    /// <summary>
    /// The standard deviation of a normal distribution, over the median of its distances from the mean.
    /// </summary>
    private const double DeviationsPerMedian = 1.4826;

    /// <param name="trips">At least one. Pass only those that are <see cref="SnappedTrip.IsUsable"/>.</param>
    /// <param name="report">Gets the share of the work that is done.</param>
    public static RoadNetwork Run(RoadNetwork roads, IReadOnlyList<SnappedTrip> trips, Action<double>? report = null)
    {
        var model = new TimeModel(roads, trips);
        for (var step = 1; step <= Steps; step++)
        {
            Improve(model, roads.WithTimes(model.ToTimes()), trips);
            report?.Invoke((double)step / Steps);
        }

        return roads.WithTimes(model.ToTimes());
    }

    private static void Improve(TimeModel model, RoadNetwork roads, IReadOnlyList<SnappedTrip> trips)
    {
        var rows = SnappedTrip.RouteAll(roads, trips, (trip, route, legs) =>
        {
            var gradient = model.Gradient(roads, trip, route, legs);
            float[] weights = [.. gradient.Values.Select(weight => (float)weight)];
            return new SparseRow([.. gradient.Keys], weights, Math.Log(trip.Seconds / route.Seconds));
        });

        // Errors are measured from their median, as at first all trips may be off by one large factor.
        var median = Quantile.Median(rows.Select(row => row.Target));
        var typical = Quantile.Median(rows.Select(row => Math.Abs(row.Target - median)));
        var noise = Math.Max(LeastNoise, DeviationsPerMedian * typical);
        var equations = Array.ConvertAll(rows, row =>
        {
            var error = Math.Clamp(row.Target, median - (WildError * noise), median + (WildError * noise));
            return row with { Target = row.Times(model.Values) + error };
        });

        var unknowns = Renumber(equations, model.Values.Length);
        var values = unknowns.ConvertAll(unknown => model.Values[unknown]).ToArray();
        RidgeRegression.Solve(equations, [.. unknowns.Select(one => Math.Pow(noise / model.SpreadOf(one), 2))], values);
        foreach (var (index, unknown) in unknowns.Index())
        {
            model.Values[unknown] = values[index];
        }
    }

    /// <summary>
    /// Numbers from 0 the unknowns that the rows use, so that the work grows with the trips and not the map.
    /// </summary>
    /// <returns>Their former numbers.</returns>
    private static List<int> Renumber(SparseRow[] rows, int unknownCount)
    {
        List<int> used = [];
        var numbers = Enumerable.Repeat(-1, unknownCount).ToArray();
        foreach (var row in rows)
        {
            foreach (ref var unknown in row.Unknowns.AsSpan())
            {
                if (numbers[unknown] < 0)
                {
                    numbers[unknown] = used.Count;
                    used.Add(unknown);
                }

                unknown = numbers[unknown];
            }
        }

        return used;
    }
}
