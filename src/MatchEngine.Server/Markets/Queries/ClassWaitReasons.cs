using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Says why a job of a class market waits.</summary>
internal sealed class ClassWaitReasons : IWaitReasons
{
    private const int MostCountedAhead = 1000;

    private readonly List<string> _reasons = [];
    private readonly List<Prospect> _prospects = [];

    public ClassWaitReasons(LiveMarket live, RunningClassModel running, WaitingJob job)
    {
        var jobs = live.Ledger.Jobs;
        if (jobs.ClassOf(job) is not { } jobClass)
        {
            _reasons.Add(
                "The model in use lacks its class on its side, so it gets no partner until it moves or another model "
                    + "is published."
            );
            return;
        }

        if (running.ReadPrices(jobs) is { } prices)
        {
            _prospects = [.. ProspectsOf(running.Market, jobs, jobClass, prices)];
            _reasons.Add(MainReason(_prospects, live.IsPriced));
        }
        else
        {
            _reasons.Add("The model cannot price the present queues, so there are no shadow values to show.");
        }

        if (DescribeJobsAhead(jobs, jobClass, job.JobId) is { } ahead)
        {
            _reasons.Add(ahead);
        }

        if (live.IsPriced && running.Market.Classes[jobClass].LongestWaitSeconds is { } seconds)
        {
            var due = job.ArrivalMicroseconds + (long)(seconds * 1e6);
            _reasons.Add($"From {UnixTime.Format(due)} on, it takes any partner, whatever the prices.");
        }
    }

    public Task AddToAsync(Explanation explanation, JobCopier copier)
    {
        explanation.Reasons.Add(_reasons);
        explanation.Prospects.Add(_prospects);
        return Task.CompletedTask;
    }

    private static IEnumerable<Prospect> ProspectsOf(ClassMarket market, MarketState jobs, int jobClass, float[] prices)
    {
        List<Prospect> prospects = [];
        foreach (var index in market.ActivitiesOf(jobClass))
        {
            var activity = market.Activities[index];
            var partner = activity.PartnerOf(jobClass);
            prospects.Add(
                new Prospect
                {
                    PartnerClassId = market.Classes[partner].Id,
                    PartnersWaiting = jobs.QueueLengths[partner],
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
