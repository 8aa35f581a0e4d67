using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Rules;

/// <summary>
/// Tells from a waiting driver's fixes whether it follows its advice, and for how long it has driven. It goes by the
/// dispatcher's travel times, because the way over a bridge may lead away from the destination for minutes.
/// </summary>
internal sealed class AdviceTracker(MapSettings map, IDispatcher dispatcher)
{
    /// <summary>A fix that is judged takes a route and a journal record, so most fixes are not.</summary>
    private const long JudgeEveryMicroseconds = 30_000_000;

    /// <summary>A driver who comes less near than this has only crossed its way.</summary>
    private const long LeastGainMicroseconds = 15_000_000;

    /// <summary>A driver who has left may go this long without coming nearer, on a way that the engine lacks.</summary>
    private const long LongestDetourMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>A driver who closes in at a lower share of the expected speed has also stood still.</summary>
    private const double LeastShareOfSpeed = 0.25;

    /// <param name="driver">With the event that has just come.</param>
    /// <param name="happened">When that event happened.</param>
    public Advice? Follow(MapDetails driver, long happened)
    {
        if (driver.Advice is not { IsOver: false } advice)
        {
            return driver.Advice;
        }

        // A fix that comes late may be from the ride that had ended when the advice was given.
        if (!driver.Duty.Run.IsEmpty || driver.ReadyMicroseconds > Math.Max(happened, advice.TimeMicroseconds))
        {
            return advice.GivenUp();
        }

        if (driver.Position is not { } fix || fix.TimeMicroseconds <= advice.Progress.TimeMicroseconds)
        {
            return advice;
        }

        var isThere = fix.Place.KmTo(advice.Destination) <= Advice.NearKm;
        var hasLeft =
            advice.JudgedMicroseconds > advice.Progress.TimeMicroseconds
            || fix.Place.KmTo(advice.Progress.Place) >= Advice.NearKm;
        if (!hasLeft && !isThere)
        {
            return advice.IsOpenAt(fix.TimeMicroseconds) ? advice : advice.GivenUp();
        }

        var isTooSoon = fix.TimeMicroseconds - advice.JudgedMicroseconds < JudgeEveryMicroseconds;
        return isTooSoon && !isThere ? advice : Judge(advice, driver, fix, isThere);
    }

    private Advice Judge(Advice advice, MapDetails driver, Position fix, bool isThere)
    {
        var time = fix.TimeMicroseconds;
        var last = advice.Progress;
        var judged = advice with { JudgedMicroseconds = time };
        var minutesLeft = isThere ? 0 : dispatcher.DrivingMinutes(driver, advice.Destination, time);
        var left = MarketClock.ToMicroseconds(60 * minutesLeft);
        var gained = last.LeftMicroseconds - left;
        var elapsed = time - last.TimeMicroseconds;
        var isTooSlow = gained < LeastShareOfSpeed * (elapsed - Advice.PatienceMicroseconds);
        if (isTooSlow || (gained < LeastGainMicroseconds && !isThere))
        {
            return elapsed < LongestDetourMicroseconds && !isThere ? judged : judged.GivenUp();
        }

        var progress = new AdviceProgress(fix.Place, time, left)
        {
            DrivenMicroseconds = last.DrivenMicroseconds + Math.Min(elapsed, (long)(gained / LeastShareOfSpeed)),
            CostPerSecond = map.PickupCostPerMinute / 60,
        };
        return judged with { State = isThere ? AdviceState.Reached : AdviceState.Following, Progress = progress };
    }
}
