using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>
/// Counts the drivers who have advice at their goals, so that a fleet does not rush to one corner. One who has not set
/// out yet counts by the share of recent advice that was followed. One who ignores or drops it counts no longer.
/// </summary>
internal sealed class AdvisedDrivers(Neighbourhoods neighbourhoods)
{
    /// <summary>The share followed starts as if this many drivers had followed advice, and as many had not.</summary>
    private const float PriorCount = 1;

    /// <summary>Even where nobody has followed advice of late, the next drivers may.</summary>
    private const float LeastWeight = 0.2f;

    private readonly Dictionary<PricedJob, (GridPosition Goal, float Weight)> _counted = [];
    private float _followed;
    private float _judged;

    public float ShareFollowed => (_followed + PriorCount) / (_judged + (2 * PriorCount));

    /// <summary>Whether it is known by this time if the driver set out.</summary>
    public static bool HasOutcome(Advice advice, long time) => advice.HasSetOut || !advice.IsOpenAt(time);

    /// <summary>Adds to the share followed, if there is an outcome by this time.</summary>
    /// <param name="weight">What is left of an outcome that is that old.</param>
    public void CountOutcome(Advice advice, long time, float weight)
    {
        if (HasOutcome(advice, time))
        {
            _followed += advice.HasSetOut ? weight : 0;
            _judged += weight;
        }
    }

    /// <summary>A job has become available, or has been given advice.</summary>
    public void Add(PricedJob job, long time)
    {
        if (job.Map.Advice is not { } advice)
        {
            return;
        }

        Judge(job, advice, time);
        if (advice.IsOpenAt(time))
        {
            var goal = new GridPosition();
            var weight = advice.State == AdviceState.Following ? 1 : Math.Max(ShareFollowed, LeastWeight);
            neighbourhoods.Attach(goal, advice.Destination);
            _counted.Add(job, (goal, weight));
            Count(job, goal, weight);
        }
    }

    public void Remove(PricedJob job)
    {
        if (_counted.Remove(job, out var counted))
        {
            Count(job, counted.Goal, -counted.Weight);
            counted.Goal.Release();
        }
    }

    /// <param name="left">What is left of the outcomes that were known at the last call.</param>
    public void AdvanceTo(long time, float left)
    {
        _followed *= left;
        _judged *= left;
        foreach (var job in _counted.Keys)
        {
            if (!job.Map.Advice!.IsOpenAt(time))
            {
                Judge(job, job.Map.Advice, time);
                Remove(job);
            }
        }
    }

    private void Judge(PricedJob job, Advice advice, long time)
    {
        if (HasOutcome(advice, time) && job.JudgedAdviceMicroseconds != advice.TimeMicroseconds)
        {
            job.JudgedAdviceMicroseconds = advice.TimeMicroseconds;
            CountOutcome(advice, time, weight: 1);
        }
    }

    private void Count(PricedJob job, GridPosition goal, float weight)
    {
        neighbourhoods.Add(goal, Neighbourhoods.Of(Counted.Coming, weight));
        neighbourhoods.Add(job.Here!, Neighbourhoods.Of(Counted.Leaving, weight));
    }
}
