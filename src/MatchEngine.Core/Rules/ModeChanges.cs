using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.State;
using MatchEngine.Core.Trials;

namespace MatchEngine.Core.Rules;

/// <summary>The rules for a market's mode: what a request does, and what a trial does at each of its blocks.</summary>
internal sealed class ModeChanges(MarketState state, Changes changes)
{
    private Scoreboard Scoreboard => state.Scoreboard;

    /// <summary>When a trial's next block starts. A gap in the clock starts only its last block.</summary>
    public long NextBlock(long horizon)
    {
        if (Scoreboard.RunningTrial is not { StartMicroseconds: not null } trial)
        {
            return MarketClock.Never;
        }

        var next = trial.BlocksUntil(Scoreboard.LastChange!.TimeMicroseconds) + 1;
        return trial.StartOf(Math.Max(next, trial.BlocksUntil(horizon)))!.Value;
    }

    public void StartBlock(long time)
    {
        var trial = Scoreboard.RunningTrial!;
        var skipped = trial.BlocksToSkip(Scoreboard.LastChange!.TimeMicroseconds, time);
        var timeWithoutGap = time - (skipped * trial.Plan.BlockMicroseconds);
        var block = trial.BlockAt(timeWithoutGap);
        if (new TrialReport(trial, timeWithoutGap).ModelClearlyServesFewer)
        {
            Change(trial.Plan.Control, ModeCause.Fallback, time);
        }
        else if (block == TrialPlan.MostBlocks)
        {
            StopTrial(time);
        }
        else
        {
            changes.Add(
                new Effect.ModeChanged(time, state.NextSequence, trial.Plan.ModeOf(block), ModeCause.TrialBlock)
                {
                    SkippedBlocks = skipped,
                }
            );
        }
    }

    public void Set(Mode mode, long time)
    {
        var isRepeat = mode == Scoreboard.Mode && Scoreboard.LastChange is null or { Cause: ModeCause.Request };
        if (!isRepeat)
        {
            Change(mode, ModeCause.Request, time);
        }
    }

    public void StartTrial(TrialPlan plan, long time)
    {
        StopTrial(time);
        changes.Add(new Effect.TrialStarted(time, plan, Costs.Of(state.Market)));
        Change(plan.ModeOf(block: 0), ModeCause.TrialBlock, time);
    }

    public void StopTrial(long time)
    {
        if (Scoreboard.RunningTrial is { } trial)
        {
            Change(trial.ModeBefore, ModeCause.TrialEnd, time);
        }
    }

    private void Change(Mode mode, ModeCause cause, long time) =>
        changes.Add(new Effect.ModeChanged(time, state.NextSequence, mode, cause));
}
