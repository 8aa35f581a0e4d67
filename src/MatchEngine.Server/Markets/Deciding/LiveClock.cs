using MatchEngine.Core;
using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>A market's clock, tied to this machine's, so that it runs on through a restart.</summary>
internal sealed class LiveClock
{
    private readonly ProcessContext _process;
    private readonly MarketClock _clock;
    private long _offsetMicroseconds;

    public LiveClock(Ledger ledger, ProcessContext process)
    {
        _process = process;
        _offsetMicroseconds = ledger.ClockOffsetMicroseconds;

        // The clock runs on from the wall time of the market's last change, unless this machine's clock is behind that.
        var time = ledger.Jobs.Totals.TimeMicroseconds;
        var wallAtThatTime = (time - _offsetMicroseconds) ?? long.MaxValue;
        _clock = new MarketClock(time, Math.Min(wallAtThatTime, WallMicroseconds)) { IsPaused = ledger.IsClockPaused };
    }

    public long WallMicroseconds => _process.WallMicroseconds;

    /// <summary>The market's time, or null before its first event.</summary>
    public long? TimeMicroseconds => _clock.Read(WallMicroseconds);

    public bool IsQuiet => _clock.IsQuiet(WallMicroseconds);

    public EventTiming TimingOf(long? eventMicroseconds, long wall) => _clock.Time(eventMicroseconds, wall);

    public void Set(long time, long wall, bool mayPause)
    {
        _clock.Set(time, wall, mayPause);
        _offsetMicroseconds = time - wall;
    }

    /// <summary>The last event of a series lets the clock run on, even if that event changes nothing.</summary>
    public void Resume(long wall)
    {
        if (_clock.IsPaused && _clock.Read(wall) is { } time)
        {
            Set(time, wall, mayPause: false);
        }
    }

    /// <summary>How long until the state machine has something to do with no event. It may be never.</summary>
    public long MicrosecondsUntilAlarm(Matcher matcher)
    {
        if (_clock.IsPaused)
        {
            return MarketClock.Never;
        }

        var wait = matcher.MayHoldBackMatches ? MarketClock.QuietMicroseconds : MarketClock.Never;
        var alarm = matcher.NextAlarmMicroseconds;
        return alarm == MarketClock.Never ? wait : Math.Clamp(_clock.WallTimeOf(alarm) - WallMicroseconds, 0, wait);
    }

    /// <summary>The next record that the ledger needs in order to agree with this clock, or null.</summary>
    public Record? NextChangeFor(Ledger ledger)
    {
        if (_offsetMicroseconds != ledger.ClockOffsetMicroseconds)
        {
            return new Record { ClockOffset = _offsetMicroseconds };
        }

        return _clock.IsPaused != ledger.IsClockPaused ? new Record { ClockPaused = _clock.IsPaused } : null;
    }
}
