using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Guard;

/// <summary>Tells whether one side's recent arrivals are far from the rate that a model was trained on.</summary>
/// <param name="patience">The market's mean, which is how long an arrival counts unless arrivals are rare.</param>
internal sealed class RateWatch(ClassMarket market, Side side, double patience)
{
    /// <summary>Arrivals are far off at this many times the rate, or at the rate over this.</summary>
    private const double FarFactor = 1.25;

    private const double FewestExpected = 200;
    private const double StandardErrors = 3;

    /// <summary>At the trained rate, a silence of this many mean gaps comes once in 160,000 arrivals.</summary>
    private const double LongestSilence = 12;

    private readonly double _rate = market.Classes.Where(one => one.Side == side).Sum(one => one.ArrivalRate);
    private double _seen;
    private double _expected;
    private double _expectedSinceArrival;
    private bool _hasArrivalInSpan;

    public bool IsFarOff { get; private set; }

    public void NoteArrival()
    {
        _seen++;
        _hasArrivalInSpan = true;
    }

    public void Pass(double span)
    {
        var memory = _rate > 0 ? Math.Max(patience, FewestExpected / _rate) : patience;
        var kept = Math.Exp(-span / memory);
        _seen *= kept;
        _expectedSinceArrival = _hasArrivalInSpan ? 0 : _expectedSinceArrival + (_rate * span);
        _hasArrivalInSpan = false;
        _expected = (_expected * kept) + (_rate * memory * (1 - kept));

        // It takes clear evidence to go off, and none to stay there, so a rate at the border does not flap.
        var distance = Math.Max(
            ErrorsBetween(_seen, _expected / FarFactor),
            ErrorsBetween(_expected * FarFactor, _seen)
        );
        IsFarOff = distance > (IsFarOff ? 0 : StandardErrors) || _expectedSinceArrival > LongestSilence;
    }

    /// <summary>Twice the root of a count has a standard error of about 1, even for a small count.</summary>
    private static double ErrorsBetween(double low, double high) =>
        2 * (Math.Sqrt(high + 0.375) - Math.Sqrt(low + 0.375));
}
