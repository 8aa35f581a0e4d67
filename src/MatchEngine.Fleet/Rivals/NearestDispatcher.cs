using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.State;

namespace MatchEngine.Fleet.Rivals;

/// <summary>Every 2 s, the riders in order of arrival each take the nearest driver within a radius.</summary>
public sealed class NearestDispatcher(MarketState state, double radiusMinutes, ITravelTimes? travel = null)
    : RoundDispatcher(state, PeriodSeconds, travel)
{
    public const double PeriodSeconds = 2;

    private readonly List<Candidate> _candidates = [];
    private readonly PriorityQueue<IndexedJob, long> _riders = new();

    protected override void StartRound(List<IndexedJob> changed, long timeMicroseconds)
    {
        // An earlier rider had no driver within the radius, and so can have one now only if a new driver is near.
        _candidates.Clear();
        foreach (var driver in changed.Where(job => !job.IsRider))
        {
            Index.FindPartners(driver, int.MaxValue, radiusMinutes, timeMicroseconds, _candidates);
        }

        var riders = changed.Where(job => job.IsRider).Union(_candidates.Select(pair => pair.Rider));
        _riders.EnqueueRange(riders.Select(rider => (rider, rider.Job.Seniority)));
    }

    protected override Proposal? NextInRound(long timeMicroseconds)
    {
        while (_riders.TryDequeue(out var rider, out _))
        {
            _candidates.Clear();
            Index.FindPartners(rider, count: 1, radiusMinutes, timeMicroseconds, _candidates);
            if (_candidates.Count > 0)
            {
                return Unpriced(_candidates[0], timeMicroseconds);
            }
        }

        return null;
    }
}
