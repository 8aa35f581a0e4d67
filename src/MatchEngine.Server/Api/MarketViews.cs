using System.Buffers.Text;
using System.Text.Json;
using MatchEngine.Core;
using MatchEngine.Models;
using MatchEngine.Server.Markets;
using MatchEngine.V1;

namespace MatchEngine.Server.Api;

/// <summary>The answers to the calls that only read. They run on the market's writer.</summary>
internal static class MarketViews
{
    private const int DefaultPageSize = 100;
    private const int MaxPageSize = 1000;

    public static Job GetJob(MarketState jobs, string jobId) => Messages.ToMessage(jobs.Find(jobId) ?? throw RefusalException.UnknownJob(jobId));

    public static MarketStatus Summarize(ServedMarket served, MarketState jobs) => new()
    {
        Name = served.Market.Name,
        Model = new ModelInUse { ModelId = served.Model.Id, Algorithm = ModelInfo.Spell(served.Algorithm), Training = served.Model.Info.Training },
        Arrivals = jobs.Totals.Arrivals,
        Matches = jobs.Totals.Matches,
        Abandonments = jobs.Totals.Abandonments,
        Waiting = jobs.WaitingCount,
        LastSequence = jobs.Totals.LastSequence,
        Time = jobs.Totals.TimeMicroseconds is { } time ? Messages.ToTimestamp(time) : null,
    };

    public static MarketStatus Describe(ServedMarket served, LiveMarket live)
    {
        var (jobs, classes) = (live.Ledger.Jobs, served.Market.Classes);
        var prices = new float[classes.Length];
        live.Gradient.Evaluate(jobs.QueueLengths[..classes.Length], prices);
        var status = Summarize(served, jobs);
        foreach (var (jobClass, classId) in jobs.ClassIds.Index())
        {
            var entry = new ClassStatus { ClassId = classId, QueueLength = jobs.QueueLengths[jobClass] };
            if (jobClass < classes.Length)
            {
                (entry.Side, entry.Price) = (classes[jobClass].Side == Side.Left ? ClassSide.Left : ClassSide.Right, prices[jobClass]);
            }

            if (jobClass < classes.Length || entry.QueueLength > 0)
            {
                status.Classes.Add(entry);
            }
        }

        return status;
    }

    public static ListJobsResponse ListJobs(MarketState jobs, ListJobsRequest request)
    {
        if (request.PageSize < 0)
        {
            throw RefusalException.Invalid($"page_size is {request.PageSize}, and cannot be negative.");
        }

        var classes = jobs.ClassIds.Index().Where(entry => request.ClassId.Length == 0 || entry.Item == request.ClassId).Select(entry => entry.Index).ToList();
        if (classes.Count == 0)
        {
            throw RefusalException.UnknownClass("class_id", request.ClassId, jobs.Market);
        }

        var pageSize = request.PageSize == 0 ? DefaultPageSize : Math.Min(request.PageSize, MaxPageSize);
        var last = FromToken(request.PageToken);
        var page = classes.Where(jobClass => jobClass >= last.JobClass)
            .SelectMany(jobClass => jobClass == last.JobClass ? jobs.Waiting(jobClass, last.JobId, last.Seniority) : jobs.Waiting(jobClass))
            .Take(pageSize + 1)
            .ToList();
        return new ListJobsResponse
        {
            Jobs = { page.Take(pageSize).Select(job => GetJob(jobs, job.JobId)) },
            NextPageToken = page.Count > pageSize ? Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(page[pageSize - 1])) : "",
        };
    }

    /// <summary>A token is the last job of its page, so that jobs may come and go between pages.</summary>
    private static WaitingJob FromToken(string token)
    {
        try
        {
            var last = token.Length == 0 ? new WaitingJob("", -1, 0, 0) : JsonSerializer.Deserialize<WaitingJob>(Base64Url.DecodeFromChars(token));
            return last.JobId is null ? throw new FormatException() : last;
        }
        catch (Exception error) when (error is FormatException or JsonException)
        {
            throw RefusalException.Invalid("page_token is not one that ListJobs gave out.");
        }
    }
}
