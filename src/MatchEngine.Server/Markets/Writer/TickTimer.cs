using MatchEngine.Core.Jobs;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Platform;

namespace MatchEngine.Server.Markets.Writer;

/// <summary>Wakes a writer when its market has something to do with no event. The writer alone calls this.</summary>
internal sealed class TickTimer(Action tick, ProcessContext process) : IDisposable
{
    private static readonly TimeSpan LongestSleep = TimeSpan.FromHours(1);
    private static readonly TimeSpan Quiet = TimeSpan.FromMicroseconds(MarketClock.QuietMicroseconds);

    private readonly ITimer _timer = process.Time.CreateTimer(
        _ => tick(),
        state: null,
        Timeout.InfiniteTimeSpan,
        Timeout.InfiniteTimeSpan
    );

    private TimeSpan _due = TimeSpan.MaxValue;

    public void NoteTick() => _due = TimeSpan.MaxValue;

    /// <summary>Brings the tick forward, if the market now needs it sooner.</summary>
    public void Set(LiveMarket market)
    {
        // Nothing falls due until a market has gone quiet, so a tick that is as near as that can stay.
        var now = process.Elapsed;
        var isNearEnough = _due <= now + Quiet && !market.IsBehind;
        if (isNearEnough || market.TimeUntilTick() is not { } wanted)
        {
            return;
        }

        var wait = wanted < LongestSleep ? wanted : LongestSleep;
        if (now + wait < _due)
        {
            _due = now + wait;
            _timer.Change(TimeSpan.FromMilliseconds(Math.Ceiling(wait.TotalMilliseconds)), Timeout.InfiniteTimeSpan);
        }
    }

    public void Dispose() => _timer.Dispose();
}
