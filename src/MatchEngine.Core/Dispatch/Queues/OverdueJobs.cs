using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// Gives a job that has waited its class's longest wait any feasible partner, whatever the policy says. The oldest such
/// job goes first, and takes the activity of highest shadow value.
/// </summary>
internal sealed class OverdueJobs
{
    private readonly MarketState _state;
    private readonly Policy _policy;
    private readonly Partners _partners;
    private readonly long?[] _longestWaits;
    private readonly int[] _limitedClasses;
    private readonly float[] _prices;

    public OverdueJobs(MarketState state, Policy policy, Partners partners)
    {
        _state = state;
        _policy = policy;
        _partners = partners;
        var classes = state.Market.Classes;
        _longestWaits = [.. classes.Select(jobClass => MarketClock.ToMicroseconds(jobClass.LongestWaitSeconds))];
        _limitedClasses =
        [
            .. Enumerable.Range(0, classes.Length).Where(jobClass => _longestWaits[jobClass] is not null),
        ];
        _prices = new float[classes.Length];
    }

    /// <summary>
    /// No job with a partner is overdue before this. It may be early, as jobs that leave do not move it.
    /// </summary>
    public long NextMicroseconds { get; private set; } = MarketClock.Never;

    /// <summary>Has the next <see cref="Propose"/> look at every class, after a change of any kind.</summary>
    public void Reset() => NextMicroseconds = long.MinValue;

    /// <summary>Call this when a job has joined the queue of one of the market's classes.</summary>
    public void NoteEntry(int jobClass)
    {
        if (_limitedClasses.Length == 0 || _state.Queues.Oldest(jobClass) is not { } oldest)
        {
            return;
        }

        foreach (var index in _policy.Market.ActivitiesOf(jobClass))
        {
            var partnerClass = _policy.Market.Activities[index].PartnerOf(jobClass);
            if (_state.Queues.Oldest(partnerClass) is { } partner)
            {
                var due = Math.Min(DueTime(oldest, jobClass), DueTime(partner, partnerClass));
                NextMicroseconds = Math.Min(NextMicroseconds, due);
            }
        }
    }

    /// <summary>The pair for the oldest overdue job that has a partner. With none, it sets the next alarm.</summary>
    public Proposal? Propose(long time)
    {
        if (time < NextMicroseconds)
        {
            return null;
        }

        WaitingJob? oldest = null;
        var oldestClass = 0;
        var nextDue = MarketClock.Never;
        foreach (var jobClass in _limitedClasses)
        {
            if (FirstInLine(jobClass, time) is not { } job)
            {
                continue;
            }

            if (DueTime(job, jobClass) > time)
            {
                nextDue = Math.Min(nextDue, DueTime(job, jobClass));
            }
            else if (oldest is null || job.Seniority < oldest.Seniority)
            {
                oldest = job;
                oldestClass = jobClass;
            }
        }

        if (oldest is null)
        {
            NextMicroseconds = nextDue;
            return null;
        }

        _policy.Price(_state.QueueLengths[.._prices.Length], _prices);
        return BestPair(oldest, oldestClass);
    }

    private long DueTime(WaitingJob job, int jobClass) =>
        (job.ArrivalMicroseconds + _longestWaits[jobClass]) ?? MarketClock.Never;

    /// <summary>The oldest job of a class, but for overdue jobs that are barred from every waiting partner.</summary>
    private WaitingJob? FirstInLine(int jobClass, long time)
    {
        if (_state.QueueLengths[jobClass] == 0 || !HasWaitingPartners(jobClass))
        {
            return null;
        }

        var job = _state.Queues.Oldest(jobClass);
        while (job is not null && DueTime(job, jobClass) <= time && BestPair(job, jobClass) is null)
        {
            job = _partners.Next(job, jobClass);
        }

        return job;
    }

    private bool HasWaitingPartners(int jobClass)
    {
        foreach (var index in _policy.Market.ActivitiesOf(jobClass))
        {
            if (_state.QueueLengths[_policy.Market.Activities[index].PartnerOf(jobClass)] > 0)
            {
                return true;
            }
        }

        return false;
    }

    private Proposal? BestPair(WaitingJob job, int jobClass)
    {
        Proposal? best = null;
        foreach (var index in _policy.Market.ActivitiesOf(jobClass))
        {
            var activity = _policy.Market.Activities[index];
            var shadowValue = activity.ShadowValue(_prices);
            var isBetter = best is null || shadowValue > best.Value.ShadowValue;
            if (isBetter && _partners.OldestFor(job, activity.PartnerOf(jobClass)) is { } partner)
            {
                best =
                    activity.Left == jobClass
                        ? new Proposal(job, partner, activity.Value, shadowValue)
                        : new Proposal(partner, job, activity.Value, shadowValue);
            }
        }

        return best;
    }
}
