using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Answers <c>GetJob</c> and <c>ListJobs</c>. It runs on the market's writer.</summary>
internal static class JobViews
{
    private const int DefaultPageSize = 100;
    private const int MaxPageSize = 1000;

    /// <summary>A gRPC client takes 4 MiB by default.</summary>
    private const int MaxPageBytes = 3 * 1024 * 1024;

    public static Job GetJob(LiveMarket live, string jobId)
    {
        var jobs = live.Ledger.Jobs;
        var job = Messages.ToMessage(jobs.Find(jobId) ?? throw RefusalException.UnknownJob(jobId, jobs.Market.Name));
        if (jobs.FindWaiting(job.JobId) is { } waiting)
        {
            job.Add(JobStory.OfWaiting(waiting, live.Clock.TimeMicroseconds!.Value, live.WhyWaited(waiting)));
            if (live.Running.PlaceInLine(waiting.JobId, live.Clock.TimeMicroseconds.Value) is { } place)
            {
                job.Queue = waiting.Map!.Lot!.QueueName;
                job.PlaceInLine = place;
            }
        }
        else if (JobStory.OfFinished(jobs.FindEnding(job.JobId), job.JobId) is { } story)
        {
            job.Add(story);
        }

        return job;
    }

    public static ListJobsResponse ListJobs(MarketState jobs, ListJobsRequest request)
    {
        if (request.PageSize < 0)
        {
            throw RefusalException.Invalid($"page_size is {request.PageSize}, and cannot be negative.");
        }

        if (request.ClassId.Length > 0 && !jobs.ClassIds.Contains(request.ClassId))
        {
            throw RefusalException.UnknownClass("class_id", request.ClassId, jobs.Market);
        }

        var pageSize = request.PageSize == 0 ? DefaultPageSize : Math.Min(request.PageSize, MaxPageSize);
        var last = Cursor.Parse(request.PageToken);
        var response = new ListJobsResponse();
        var bytes = 0;
        foreach (var (cursor, job) in WaitingAfter(jobs, last, request.ClassId))
        {
            if (response.Jobs.Count == pageSize || bytes > MaxPageBytes)
            {
                response.NextPageToken = $"{last.JobClass}.{last.Seniority}";
                break;
            }

            response.Jobs.Add(Messages.ToMessage(jobs.Find(job.JobId)!.Value));
            bytes += response.Jobs[^1].CalculateSize();
            last = cursor;
        }

        return response;
    }

    /// <param name="classId">Empty for all classes.</param>
    private static IEnumerable<(Cursor Cursor, WaitingJob Job)> WaitingAfter(
        MarketState jobs,
        Cursor last,
        string classId
    )
    {
        foreach (var listed in ListedClass.AllOf(jobs).SkipWhile(listed => listed.Index < last.JobClass))
        {
            if (classId.Length > 0 && classId != listed.ClassId)
            {
                continue;
            }

            var afterSeniority = listed.Index == last.JobClass ? last.Seniority : 0;
            foreach (var job in listed.Oldest(jobs, MaxPageSize + 1, afterSeniority))
            {
                yield return (new Cursor(listed.Index, job.Seniority), job);
            }
        }
    }

    /// <summary>A page token names its page's last job, so that jobs may come and go between pages.</summary>
    private readonly record struct Cursor(int JobClass, long Seniority)
    {
        public static Cursor Parse(string token)
        {
            if (token.Length == 0)
            {
                return new Cursor(-1, 0);
            }

            var parts = token.Split('.');
            if (
                parts.Length == 2
                && int.TryParse(parts[0], out var jobClass)
                && long.TryParse(parts[1], out var seniority)
            )
            {
                return new Cursor(jobClass, seniority);
            }

            throw RefusalException.Invalid("page_token is not one that ListJobs gave out.");
        }
    }
}
