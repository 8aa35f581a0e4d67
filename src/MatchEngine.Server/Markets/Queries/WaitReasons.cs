using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Says why a job waits, for the dashboard. It runs on the market's writer.</summary>
internal static class WaitReasons
{
    private const int MostCountedAhead = 1000;

    /// <summary>For a job that waits on a map, this leaves the reason to <see cref="MapWaitReasons"/>.</summary>
    public static Explanation Explain(LiveMarket live, string jobId)
    {
        var jobs = live.Ledger.Jobs;
        var market = live.Model.Market;
        var job = JobViews.GetJob(live, jobId);
        var explanation = new Explanation { Job = job };
        if (job.State != V1.JobState.Waiting)
        {
            return explanation;
        }

        if (jobs.Mode == Mode.Manual)
        {
            explanation.Reasons.Add("The market is in manual mode, so only an assign can match it.");
            return explanation;
        }

        if (market is MapMarket)
        {
            return explanation;
        }

        if (jobs.ClassOf(jobs.FindWaiting(job.JobId)!) is not { } jobClass)
        {
            explanation.Reasons.Add(
                "The model in use lacks its class on its side, so it gets no partner until it moves or another model "
                    + "is published."
            );
            return explanation;
        }

        explanation.Prospects.Add(ProspectsOf(live, jobClass));
        explanation.Reasons.Add(MainReason([.. explanation.Prospects], IsPriced(live)));
        if (DescribeJobsAhead(jobs, jobClass, job.JobId) is { } ahead)
        {
            explanation.Reasons.Add(ahead);
        }

        if (IsPriced(live) && market.Classes[jobClass].LongestWaitSeconds is { } seconds)
        {
            var due = UnixTime.ToMicroseconds(job.ArrivalTime.ToDateTimeOffset()) + (long)(seconds * 1e6);
            explanation.Reasons.Add($"From {UnixTime.Format(due)} on, it takes any partner, whatever the prices.");
        }

        return explanation;
    }

    /// <summary>Whether the model's prices decide the matches.</summary>
    public static bool IsPriced(LiveMarket live) => live.Ledger.Jobs.Mode == Mode.Model && !live.Active.IsGreedy;

    private static IEnumerable<Prospect> ProspectsOf(LiveMarket live, int jobClass)
    {
        var market = (ClassMarket)live.Model.Market;
        var prices = live.Prices();
        List<Prospect> prospects = [];
        foreach (var index in market.ActivitiesOf(jobClass))
        {
            var activity = market.Activities[index];
            var partner = activity.PartnerOf(jobClass);
            prospects.Add(
                new Prospect
                {
                    PartnerClassId = market.Classes[partner].Id,
                    PartnersWaiting = live.Ledger.Jobs.QueueLengths[partner],
                    Value = activity.Value,
                    ShadowValue = activity.ShadowValue(prices),
                }
            );
        }

        return prospects.OrderByDescending(prospect => prospect.ShadowValue);
    }

    private static string MainReason(List<Prospect> prospects, bool isPriced)
    {
        if (prospects.Count == 0)
        {
            return "Its class has no activity, so nothing can be paired with it.";
        }

        if (prospects.Find(prospect => prospect.PartnersWaiting > 0) is not { } best)
        {
            return "No job that it could be paired with is waiting.";
        }

        if (!isPriced)
        {
            return $"A job of {best.PartnerClassId} waits, and no model holds pairs back now. Either it and a job of "
                + "this class have declined each other, or the market is still working through its queues.";
        }

        if (best.ShadowValue < 0)
        {
            return $"The best partner that waits is of {best.PartnerClassId}, at a shadow value of "
                + $"{best.ShadowValue:F2}. The model expects the two to earn more by waiting for others.";
        }

        return $"A match with {best.PartnerClassId} would pay, at a shadow value of {best.ShadowValue:F2}. Either the "
            + "model's limit on that activity's rate holds it back, or the two have declined each other.";
    }

    private static string? DescribeJobsAhead(MarketState jobs, int jobClass, string jobId)
    {
        var ahead = jobs.Waiting(jobClass).TakeWhile(job => job.JobId != jobId).Take(MostCountedAhead).Count();
        return ahead switch
        {
            0 => null,
            1 => "One older job of its class goes first.",
            MostCountedAhead => $"{ahead:N0} or more older jobs of its class go first.",
            _ => $"{ahead:N0} older jobs of its class go first.",
        };
    }
}
