using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.Trials;

namespace MatchEngine.Core.State;

/// <summary>
/// A market's mode, its latest trial and its scores. Like its jobs, these follow from the effects alone.
/// </summary>
public sealed class Scoreboard
{
    private (long From, long To) _lastManual;
    private long _now;

    internal Scoreboard(Market market, ScoreboardSnapshot snapshot)
    {
        MarketCosts = Costs.Of(market);
        LastChange = snapshot.LastChange;
        _lastManual = Mode == Mode.Manual ? (LastChange!.TimeMicroseconds, MarketClock.Never) : default;
        Trial = snapshot.Trial?.Copy();
        History = new ScoreHistory(snapshot.Total, snapshot.Minutes);
    }

    /// <summary>Null if the market has always been in the mode that it started in.</summary>
    public Effect.ModeChanged? LastChange { get; private set; }

    public Mode Mode => LastChange?.Mode ?? Mode.Model;

    /// <summary>It stays after its end, until the next one starts.</summary>
    public Trial? Trial { get; private set; }

    public Trial? RunningTrial => Trial is { IsRunning: true } ? Trial : null;

    public ScoreHistory History { get; }

    internal Costs MarketCosts { get; set; }

    private Costs Costs => RunningTrial?.Costs ?? MarketCosts;

    internal ScoreboardSnapshot TakeSnapshot() => new(LastChange, Trial?.Copy(), History.Total, [.. History.Minutes]);

    /// <summary>How much of a period lies in the latest stretch of manual mode.</summary>
    internal long ManualMicroseconds(long from, long to)
    {
        var start = Math.Max(from, _lastManual.From);
        var end = Math.Min(to, _lastManual.To);
        return end > start ? end - start : 0;
    }

    /// <summary>Call this for each effect, before any of its scores are added.</summary>
    /// <param name="now">The market's clock, with the effect.</param>
    internal void Apply(Effect effect, long? now)
    {
        if (effect is Effect.TrialStarted started)
        {
            Trial = new Trial(started.Plan, started.Costs, Mode, blocks: []);
        }

        _now = now ?? MarketClock.NoTime;
        RunningTrial?.StartMicroseconds ??= now;
        if (effect is Effect.ModeChanged changed)
        {
            if (Mode == Mode.Manual && changed.Mode != Mode.Manual)
            {
                _lastManual.To = changed.TimeMicroseconds;
            }
            else if (Mode != Mode.Manual && changed.Mode == Mode.Manual)
            {
                _lastManual = (changed.TimeMicroseconds, MarketClock.Never);
            }

            LastChange = changed;
            RunningTrial?.Skip(changed.SkippedBlocks);
            if (changed.Cause != ModeCause.TrialBlock)
            {
                RunningTrial?.End = new TrialEnd(changed.TimeMicroseconds, changed.Cause == ModeCause.Fallback);
            }
        }
    }

    internal void AddArrival(WaitingJob job) => Add(Scoring.OfArrival(job), _now);

    internal void AddLoss(WaitingJob job, long time, WaitReason reason)
    {
        if (Scoring.OfLoss(job, time, Costs) is { } loss)
        {
            var wasHeld = job.Side == Side.Left && reason == WaitReason.Held;
            var trialTime = Scoring.IsOrder(job) ? Math.Min(job.StartMicroseconds, _now) : _now;
            Add(loss with { LostWhileHeld = wasHeld ? 1 : 0 }, trialTime);
        }
    }

    internal void AddAdvice(Advice advice) =>
        Add(new Score { Advice = new AdviceScore(Given: 1, 0, 0) }, advice.TimeMicroseconds);

    /// <summary>In a trial, a drive counts in the block that advised it, even if it runs on into the next.</summary>
    internal void AddProgress(Advice? before, Advice? after)
    {
        if (before is not null && after is not null && before.Progress != after.Progress)
        {
            Add(Scoring.OfProgress(before, after), after.TimeMicroseconds);
        }
    }

    /// <summary>
    /// In a trial, whatever becomes of a match counts in the block that made it, and so do the delays that it causes.
    /// An order does not give up, so one that was ready before its match counts from then, as a lost one does.
    /// Otherwise an arm could leave its hard orders to the next block's warm-up.
    /// </summary>
    internal void AddChange(MatchChange change, long time)
    {
        var (before, after) = change;
        var driver = after.Right.Job.Map;
        if (
            before?.State == after.State
            && before.Times == after.Times
            && before.Delays == after.Delays
            && before.Right.Job.Map?.FreeMicroseconds == driver?.FreeMicroseconds
        )
        {
            return;
        }

        var earlier = before is null ? default : Scoring.Of(before, time, Costs);
        var isOrder = Scoring.IsOrder(after.Left.Job);
        var trialTime = after.Match.TimeMicroseconds - (isOrder ? after.Match.Left.WaitMicroseconds : 0);
        Add(Scoring.Of(after, time, Costs).Minus(earlier), trialTime);
        if (isOrder)
        {
            AddDelays(change);
        }

        if (driver?.Advice is { } advice)
        {
            Add(Scoring.OfLastStretch(after).Minus(Scoring.OfLastStretch(before)), advice.TimeMicroseconds);
        }
    }

    private void AddDelays(MatchChange change)
    {
        foreach (var (score, causeTime) in OrderScoring.OfDelays(change.Before))
        {
            Add(default(Score).Minus(score), causeTime);
        }

        foreach (var (score, causeTime) in OrderScoring.OfDelays(change.After))
        {
            Add(score, causeTime);
        }
    }

    private void Add(in Score score, long trialTime)
    {
        History.Add(_now, score);
        RunningTrial?.Add(trialTime, score);
    }
}

/// <summary>A <see cref="Scoreboard"/> at one moment. Nothing changes it or its trial.</summary>
public sealed record ScoreboardSnapshot(
    Effect.ModeChanged? LastChange,
    Trial? Trial,
    Score Total,
    IReadOnlyList<MinuteScore> Minutes
)
{
    public static readonly ScoreboardSnapshot Empty = new(LastChange: null, Trial: null, Total: default, Minutes: []);
}
