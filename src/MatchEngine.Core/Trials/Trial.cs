using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;

namespace MatchEngine.Core.Trials;

/// <summary>A switchback trial, and the score of each of its blocks.</summary>
/// <param name="costs">The market's when it started. They hold for all its blocks, whatever is published later.</param>
/// <param name="modeBefore">The market goes back to this when the trial is stopped.</param>
public sealed class Trial(TrialPlan plan, Costs costs, Mode modeBefore, IEnumerable<Score> blocks)
{
    private readonly List<Score> _blocks = [.. blocks];

    public TrialPlan Plan => plan;

    public Costs Costs => costs;

    public Mode ModeBefore => modeBefore;

    /// <summary>Null while the market's clock has not started. A long gap in the clock moves it on.</summary>
    public long? StartMicroseconds { get; set; }

    /// <summary>Null while it runs.</summary>
    public TrialEnd? End { get; set; }

    public bool IsRunning => End is null;

    /// <summary>Each without its warm-up. The list ends at the last block in which something happened.</summary>
    public IReadOnlyList<Score> Blocks => _blocks;

    /// <summary>The block that a time lies in, from 0. It is also how many blocks were over by then.</summary>
    public int BlockAt(long timeMicroseconds) => (int)Math.Min(BlocksUntil(timeMicroseconds), TrialPlan.MostBlocks);

    public long? StartOf(long block) => StartMicroseconds + (block * plan.BlockMicroseconds);

    public Trial Copy() => new(plan, costs, modeBefore, _blocks) { StartMicroseconds = StartMicroseconds, End = End };

    public override string ToString() =>
        $"{plan} after {modeBefore}, from {StartMicroseconds} to {End}, at {costs}: {string.Join(", ", _blocks)}";

    /// <summary>The same as <see cref="BlockAt"/>, with no limit.</summary>
    internal long BlocksUntil(long timeMicroseconds) =>
        StartMicroseconds is { } start && timeMicroseconds > start
            ? (timeMicroseconds - start) / plan.BlockMicroseconds
            : 0;

    /// <summary>
    /// How many of the empty blocks between two times to leave out, so that a gap in the clock does not use the trial
    /// up. Whole pairs of days keep each block at its hour. Very short blocks go in pairs.
    /// </summary>
    internal long BlocksToSkip(long lastStartMicroseconds, long timeMicroseconds)
    {
        var inTwoDays = 4 * TrialPlan.HalfDayMicroseconds / plan.BlockMicroseconds;
        var unit = inTwoDays <= TrialPlan.MostBlocks / 10 ? inTwoDays : 2;
        var firstEmpty = Math.Max(BlocksUntil(lastStartMicroseconds) + 1, _blocks.Count);
        return Math.Max(BlocksUntil(timeMicroseconds) - firstEmpty, 0) / unit * unit;
    }

    internal void Skip(long blocks) => StartMicroseconds += blocks * plan.BlockMicroseconds;

    internal void Add(long timeMicroseconds, in Score score)
    {
        var block = BlockAt(timeMicroseconds);
        if (block == TrialPlan.MostBlocks || timeMicroseconds - StartOf(block) < plan.WarmUpMicroseconds)
        {
            return;
        }

        while (_blocks.Count <= block)
        {
            _blocks.Add(default);
        }

        _blocks[block] = _blocks[block].Plus(score);
    }
}

public sealed record TrialEnd(long TimeMicroseconds, bool HasFallenBack);
