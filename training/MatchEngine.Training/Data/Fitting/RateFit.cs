using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Data.Fitting;

/// <summary>Where a class's abandonment rate comes from.</summary>
internal enum PatienceSource
{
    /// <summary>Its own abandonments, over the time that its jobs waited.</summary>
    OwnWaits,

    /// <summary>The market's rate, times its whole side's ratio of seen to expected abandonments.</summary>
    ItsSide,

    /// <summary>The market's rate.</summary>
    Kept,
}

internal sealed record FittedClass(JobClass Class, ClassCounts Counts, PatienceSource Patience)
{
    public bool HasFewArrivals => Counts.Arrivals < RateFit.FewestArrivals;

    public bool IsThin => HasFewArrivals || Patience != PatienceSource.OwnWaits;
}

/// <summary>The most likely rates, for Poisson arrivals and exponential patience.</summary>
internal static class RateFit
{
    /// <summary>With fewer, a rate's 95% interval is wider than ± 35%.</summary>
    public const int FewestArrivals = 30;

    /// <summary>With fewer seen, and fewer expected, the class's own rate is mostly noise.</summary>
    public const int FewestAbandonments = 10;

    /// <returns>One for each of the market's classes.</returns>
    public static List<FittedClass> Of(ClassMarket market, WaitCounts log)
    {
        var sides = market.Classes.GroupBy(jobClass => jobClass.Side).ToDictionary(side => side.Key, TotalOf);
        return [.. market.Classes.Select(Fit)];

        FittedClass Fit(JobClass jobClass)
        {
            var counts = CountsOf(jobClass);
            var arrivalRate = counts.Arrivals * market.TimeUnitSeconds / log.Recorded.TotalSeconds;
            var (abandonmentRate, source) = FitAbandonmentRate(jobClass);
            var fitted = jobClass with
            {
                ArrivalRate = Digits.Keep(arrivalRate, 6),
                AbandonmentRate = Digits.Keep(abandonmentRate, 6),
            };
            return new FittedClass(fitted, counts, source);
        }

        (double Rate, PatienceSource Source) FitAbandonmentRate(JobClass jobClass)
        {
            if (log.Endings == 0)
            {
                return (jobClass.AbandonmentRate, PatienceSource.Kept);
            }

            var own = TotalOf([jobClass]);
            if (Waited(jobClass) > 0 && own.IsEnough)
            {
                return (own.Seen / Waited(jobClass), PatienceSource.OwnWaits);
            }

            var side = sides[jobClass.Side];
            if (side.Expected > 0 && side.IsEnough)
            {
                return (jobClass.AbandonmentRate * side.Seen / side.Expected, PatienceSource.ItsSide);
            }

            return (jobClass.AbandonmentRate, PatienceSource.Kept);
        }

        Abandonments TotalOf(IEnumerable<JobClass> classes) =>
            new(
                Seen: classes.Sum(jobClass => CountsOf(jobClass).Abandonments),
                Expected: classes.Sum(jobClass => jobClass.AbandonmentRate * Waited(jobClass))
            );

        double Waited(JobClass jobClass) => CountsOf(jobClass).WaitedSeconds / market.TimeUnitSeconds;

        ClassCounts CountsOf(JobClass jobClass) =>
            log.Classes.GetValueOrDefault(jobClass.Id) ?? new ClassCounts(jobClass.Id);
    }

    /// <param name="Expected">How many the market's own rates predict for the time that was waited.</param>
    private readonly record struct Abandonments(long Seen, double Expected)
    {
        public bool IsEnough => Math.Max(Seen, Expected) >= FewestAbandonments;
    }
}
