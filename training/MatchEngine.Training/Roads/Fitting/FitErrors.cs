using MatchEngine.Roads;

namespace MatchEngine.Training.Roads.Fitting;

/// <summary>How far some estimates of trips' durations are off, on average.</summary>
/// <param name="Percent">Each error is taken as a share of its trip's true duration.</param>
internal readonly record struct MeanError(double Seconds, double Percent);

/// <summary>A fit beside its two rivals, on trips that none of them has seen.</summary>
internal sealed record FitErrors(MeanError StraightLine, MeanError Unfitted, MeanError Fitted)
{
    /// <param name="seen">The trips of the fit. Each rival gets the one factor that suits them best.</param>
    public static FitErrors Measure(
        RoadNetwork unfitted,
        RoadNetwork fitted,
        IReadOnlyList<SnappedTrip> seen,
        IReadOnlyList<SnappedTrip> unseen
    )
    {
        return new FitErrors(
            OfRival(trips => [.. trips.Select(trip => trip.StraightMeters)]),
            OfRival(trips => SecondsOn(unfitted, trips)),
            ErrorOf(SecondsOn(fitted, unseen), factor: 1)
        );

        MeanError OfRival(Func<IReadOnlyList<SnappedTrip>, double[]> estimate) =>
            ErrorOf(estimate(unseen), BestFactor(estimate(seen), seen));

        MeanError ErrorOf(double[] estimates, double factor)
        {
            var errors = unseen.Select((trip, index) => Math.Abs((factor * estimates[index]) - trip.Seconds)).ToList();
            return new MeanError(
                errors.Average(),
                100 * errors.Zip(unseen, (error, trip) => error / trip.Seconds).Average()
            );
        }
    }

    private static double[] SecondsOn(RoadNetwork roads, IReadOnlyList<SnappedTrip> trips) =>
        SnappedTrip.RouteAll(roads, trips, (_, route, _) => route.Seconds);

    /// <summary>The factor with the least mean error in percent, which is a weighted median.</summary>
    private static double BestFactor(double[] estimates, IReadOnlyList<SnappedTrip> trips)
    {
        var ratios = trips.Select((trip, index) => estimates[index] / trip.Seconds).OrderDescending().ToList();
        var left = ratios.Sum() / 2;
        var index = 0;
        while (left > ratios[index])
        {
            left -= ratios[index];
            index++;
        }

        return 1 / ratios[index];
    }
}
