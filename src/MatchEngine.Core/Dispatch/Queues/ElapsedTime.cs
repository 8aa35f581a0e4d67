using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// Supplies the paper's Δt, which is the time since the last epoch. When events share a timestamp, Δt would be 0 and
/// nothing would match. Such an event gets a typical gap between arrivals instead, which is subtracted from the next
/// real gap.
/// </summary>
internal sealed class ElapsedTime(ClassMarket market, long? lastEpochMicroseconds)
{
    private const double GoldenRatioStep = 0.6180339887498949;

    private readonly double _unitMicroseconds = market.TimeUnitSeconds * 1e6;
    private readonly double _meanGap = MeanGap(market);
    private long? _lastEpochMicroseconds = lastEpochMicroseconds;
    private double _borrowed;
    private double _quantile;

    public double InTimeUnits(long timeMicroseconds) => timeMicroseconds / _unitMicroseconds;

    public double SinceLastEpoch(long timeMicroseconds) =>
        (timeMicroseconds - (_lastEpochMicroseconds ?? timeMicroseconds)) / _unitMicroseconds;

    /// <summary>Starts an epoch, and returns its Δt.</summary>
    public double StartEpoch(long timeMicroseconds)
    {
        var elapsed = SinceLastEpoch(timeMicroseconds);
        _lastEpochMicroseconds = timeMicroseconds;
        if (elapsed == 0)
        {
            // Gates are tuned for exponential gaps, and the long ones open them. These steps cover that law evenly.
            _quantile = (_quantile + GoldenRatioStep) % 1;
            var gap = -Math.Log(1 - _quantile) * _meanGap;
            _borrowed += gap;
            return gap;
        }

        var remaining = Math.Max(elapsed - _borrowed, Math.Min(elapsed, _meanGap));
        _borrowed = 0;
        return remaining;
    }

    private static double MeanGap(ClassMarket market)
    {
        var rate = market.Classes.Sum(jobClass => jobClass.ArrivalRate);
        return rate > 0 ? 1 / rate : 1;
    }
}
