using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>Finds the oldest jobs of two classes that have not declined each other.</summary>
internal sealed class Partners(MarketState state, ClassMarket market)
{
    /// <summary>Null if every pair on the activity is barred.</summary>
    public Proposal? OldestPair(Pairing pairing)
    {
        var activity = market.Activities[pairing.Activity];
        for (var left = state.Queues.Oldest(activity.Left); left is not null; left = Next(left, activity.Left))
        {
            if (OldestFor(left, activity.Right) is { } right)
            {
                return new Proposal(left, right, activity.Value, pairing.ShadowValue);
            }
        }

        return null;
    }

    /// <summary>The oldest job of a class that <paramref name="job"/> may be paired with, or null.</summary>
    public WaitingJob? OldestFor(WaitingJob job, int partnerClass)
    {
        var isLeft = market.Classes[partnerClass].Side == Side.Right;
        var partner = state.Queues.Oldest(partnerClass);
        while (partner is not null && IsBarred(partner))
        {
            partner = Next(partner, partnerClass);
        }

        return partner;

        bool IsBarred(WaitingJob other) => isLeft ? state.AreBarred(job, other) : state.AreBarred(other, job);
    }

    /// <summary>The job that follows one in its queue, or null.</summary>
    public WaitingJob? Next(WaitingJob job, int jobClass) => state.Waiting(jobClass, job.Seniority).FirstOrDefault();
}
