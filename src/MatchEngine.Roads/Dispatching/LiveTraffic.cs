using System.Numerics;
using MatchEngine.Core.Jobs;

namespace MatchEngine.Roads.Dispatching;

/// <summary>
/// Learns the factor of each area from reported pickups. Each report is a vote for a factor, and fades. An area takes
/// the median of its votes, so no one wild report can move it far. Where it has few, it follows the areas around it.
/// Any thread may ask for the factors. The rest is for one thread.
/// </summary>
internal sealed class LiveTraffic(Areas areas)
{
    /// <summary>A vote counts for 1/e as much after this long.</summary>
    private const double MemoryMinutes = 5;

    private const long UpdateMicroseconds = TimeSpan.MicrosecondsPerMinute;

    /// <summary>With no update for this long, nothing is known of the traffic.</summary>
    private const long LifeMicroseconds = 15 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>The votes that a factor starts with: that of the wider surroundings, or 1 for the widest.</summary>
    private const float PriorVotes = 2;

    private const float NegligibleVotes = 0.02f;

    /// <summary>A shorter drive is mostly its two ends, and has only a part of a vote.</summary>
    private const double FullVoteMinutes = 1.5;

    // Votes are counted in steps of about 3%, from half the time to four times it.
    private const int Steps = 64;
    private const int StepsToDouble = 21;
    private const int StepOfOne = StepsToDouble;

    /// <summary>For each area, its votes at each step. Null where there are none.</summary>
    private readonly float[]?[] _votes = new float[]?[areas.Columns * areas.Rows];
    private volatile AreaFactors _factors = AreaFactors.None;
    private long? _updatedAt;
    private bool _isSettled = true;
    private long _nextUpdate = long.MinValue;

    /// <summary>How many areas the surroundings reach to each side, from the widest to the area alone.</summary>
    private static ReadOnlySpan<int> Reaches => [3, 1, 0];

    public Areas Areas => areas;

    public AreaFactors FactorsAt(long timeMicroseconds)
    {
        var factors = _factors;
        return timeMicroseconds < factors.EndMicroseconds ? factors : AreaFactors.None;
    }

    /// <summary>Whether a pickup at this time is recent enough to have a vote.</summary>
    public bool Counts(long timeMicroseconds) => Faded(timeMicroseconds, _updatedAt) > NegligibleVotes;

    /// <param name="expectedMinutes">By the roads file alone.</param>
    public void Add(int area, double expectedMinutes, double trueMinutes, long timeMicroseconds)
    {
        var step = StepOfOne + Math.Round(StepsToDouble * Math.Log2(trueMinutes / expectedMinutes));
        var vote = Math.Min(expectedMinutes / FullVoteMinutes, 1) * Faded(timeMicroseconds, _updatedAt);
        _votes[area] ??= new float[Steps];
        _votes[area]![(int)Math.Clamp(step, 0, Steps - 1)] += (float)vote;
        _isSettled = false;
    }

    public void AdvanceTo(long timeMicroseconds)
    {
        if (timeMicroseconds < _nextUpdate)
        {
            return;
        }

        var share = Faded(_updatedAt ?? timeMicroseconds, timeMicroseconds);
        _updatedAt = timeMicroseconds;
        if (_isSettled)
        {
            return;
        }

        Fade(share);
        _isSettled = Array.TrueForAll(_votes, votes => votes is null);
        _nextUpdate = timeMicroseconds + UpdateMicroseconds;
        _factors = new AreaFactors([.. Enumerable.Range(0, _votes.Length).Select(FactorOf)])
        {
            EndMicroseconds = timeMicroseconds + LifeMicroseconds,
        };
    }

    /// <summary>What is left at one time of a vote from another.</summary>
    private static float Faded(long from, long? to) =>
        from < to ? (float)Math.Exp(-MarketClock.ToMinutes(to.Value - from) / MemoryMinutes) : 1;

    private static int Median(ReadOnlySpan<float> votes)
    {
        var rest = 0f;
        foreach (var vote in votes)
        {
            rest += vote / 2;
        }

        var step = 0;
        while (step < Steps - 1 && rest > votes[step])
        {
            rest -= votes[step];
            step++;
        }

        return step;
    }

    private void Fade(float share)
    {
        for (var area = 0; area < _votes.Length; area++)
        {
            if (_votes[area] is { } votes)
            {
                foreach (ref var vote in votes.AsSpan())
                {
                    vote *= share;
                }

                _votes[area] = Array.Exists(votes, vote => vote > NegligibleVotes) ? votes : null;
            }
        }
    }

    private float FactorOf(int area)
    {
        Span<float> votes = stackalloc float[Steps];
        var step = StepOfOne;
        foreach (var reach in Reaches)
        {
            if (!TryCollect(area, reach, votes))
            {
                break;
            }

            votes[step] += PriorVotes;
            step = Median(votes);
        }

        return MathF.Pow(2, (float)(step - StepOfOne) / StepsToDouble);
    }

    /// <returns>Whether the areas within this reach have any votes.</returns>
    private bool TryCollect(int area, int reach, Span<float> sums)
    {
        var (ownRow, ownColumn) = Math.DivRem(area, areas.Columns);
        var (first, last) = (Math.Max(ownColumn - reach, 0), Math.Min(ownColumn + reach, areas.Columns - 1));
        var hasVotes = false;
        sums.Clear();
        for (var row = Math.Max(ownRow - reach, 0); row <= Math.Min(ownRow + reach, areas.Rows - 1); row++)
        {
            foreach (var votes in _votes.AsSpan((row * areas.Columns) + first, last - first + 1))
            {
                hasVotes |= votes is not null;
                for (var step = 0; step < votes?.Length; step += Vector<float>.Count)
                {
                    (new Vector<float>(sums[step..]) + new Vector<float>(votes, step)).CopyTo(sums[step..]);
                }
            }
        }

        return hasVotes;
    }
}
