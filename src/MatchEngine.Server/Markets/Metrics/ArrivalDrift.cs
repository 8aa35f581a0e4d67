using MatchEngine.Core.Markets;

namespace MatchEngine.Server.Markets.Metrics;

/// <summary>How recent arrivals differ from those that a model expects.</summary>
/// <param name="LeftRatio">The left side's arrivals over those expected.</param>
/// <param name="Drift">
/// The root mean square of the classes' relative errors, weighted by their rates, less what Poisson noise explains. It
/// is about 0 if the rates are right, and 0.5 if each is off by half.
/// </param>
internal sealed record ArrivalFigures(double LeftRatio, double RightRatio, double Drift);

/// <summary>
/// Compares the arrivals of the last 15 to 30 minutes, by the market's clock, with a model's rates. One thread adds,
/// and any may measure.
/// </summary>
internal sealed class ArrivalDrift(Market market)
{
    private const long HalfWindowMicroseconds = 15 * TimeSpan.MicrosecondsPerMinute;
    private const double FewestExpected = 100;

    private readonly long[] _counts = new long[market.Classes.Length];
    private volatile Mark? _start;
    private Mark? _nextStart;

    public void Add(int jobClass, long timeMicroseconds)
    {
        if (_nextStart is null || timeMicroseconds - _nextStart.TimeMicroseconds >= HalfWindowMicroseconds)
        {
            var mark = new Mark(timeMicroseconds, [.. _counts]);
            _start = _nextStart ?? mark;
            _nextStart = mark;
        }

        _counts[jobClass]++;
    }

    /// <summary>Null until the model expects enough arrivals to judge by.</summary>
    public ArrivalFigures? Measure(long nowMicroseconds)
    {
        if (_start is not { } start)
        {
            return null;
        }

        var timeUnits = (nowMicroseconds - start.TimeMicroseconds) / 1e6 / market.TimeUnitSeconds;
        var counts = market
            .Classes.Select(
                (jobClass, index) =>
                    new Count(jobClass.Side, _counts[index] - start.Counts[index], jobClass.ArrivalRate * timeUnits)
            )
            .ToList();
        var expected = counts.Sum(count => count.Expected);
        if (expected < FewestExpected)
        {
            return null;
        }

        var excess = counts.Sum(count => count.ErrorBeyondNoise);
        var drift = Math.Sqrt(Math.Max(excess, 0) / expected);
        return new ArrivalFigures(Ratio(counts, Side.Left), Ratio(counts, Side.Right), drift);
    }

    private static double Ratio(List<Count> counts, Side side)
    {
        var ofSide = counts.FindAll(count => count.Side == side);
        return ofSide.Sum(count => count.Seen) / Math.Max(ofSide.Sum(count => count.Expected), 1);
    }

    private sealed record Mark(long TimeMicroseconds, long[] Counts);

    private sealed record Count(Side Side, double Seen, double Expected)
    {
        public double ErrorBeyondNoise => (Math.Pow(Seen - Expected, 2) - Seen) / Math.Max(Expected, 1);
    }
}
