using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal.Format;

namespace MatchEngine.Server.Journal.Format1;

/// <summary>
/// Format 1 did not store a job's side. Such a job is read with a guess, and is listed here until a record settles its
/// side: that of its class in the first model that has it, or that of the first class that it moves to.
/// </summary>
internal sealed class UnknownSides(MarketState jobs, IEnumerable<string> jobIds)
{
    private readonly HashSet<string> _jobIds = [.. jobIds];

    private List<WaitingJob> Waiting => [.. _jobIds.Select(jobs.FindWaiting).OfType<WaitingJob>()];

    public HashSet<string> Copy() => [.. Waiting.Select(job => job.JobId)];

    /// <summary>Call this for each record, before it is applied.</summary>
    public void Read(Format.Record record)
    {
        if ((record.Arrived ?? record.Returned) is { } job)
        {
            Read(job);
        }
        else if (record.Moved is { Side: not StoredSide.Unspecified } moved)
        {
            Settle(jobs.FindWaiting(moved.JobId), moved.Side);
        }
        else if (record.SideLearned is { } learned)
        {
            foreach (var waiting in Waiting.Where(waiting => waiting.ClassId == learned.ClassId))
            {
                Settle(waiting, learned.Side);
            }
        }
    }

    /// <summary>The records that settle all that the market's present classes can.</summary>
    public List<Format.Record> SettleByClass()
    {
        _jobIds.RemoveWhere(jobId => jobs.FindWaiting(jobId) is null);
        var classIds = Waiting.Select(job => job.ClassId).ToHashSet();
        var learned =
            from jobClass in jobs.Market.Classes
            where classIds.Contains(jobClass.Id)
            select new SideLearnedRecord { ClassId = jobClass.Id, Side = jobClass.Side.ToRecord() };
        return [.. learned.Select(side => new Format.Record { SideLearned = side })];
    }

    /// <summary>The record that must come before an event, if that moves one of these jobs to a class.</summary>
    public Format.Record? SettleByMove(in JobEvent jobEvent)
    {
        var isMove = jobEvent is { Kind: JobEventKind.Move, JobClass: not JobEvent.NoClass };
        if (!isMove || !_jobIds.Contains(jobEvent.JobId) || jobs.FindWaiting(jobEvent.JobId) is not { } job)
        {
            return null;
        }

        return new Effect.Returned(job with { Side = jobs.Market.Classes[jobEvent.JobClass].Side }).ToRecord();
    }

    private void Read(JobRecord job)
    {
        if (job.Side != StoredSide.Unspecified)
        {
            _jobIds.Remove(job.JobId);
            return;
        }

        _jobIds.Add(job.JobId);
        if (jobs.Market.TryFindClass(job.ClassId, out var jobClass))
        {
            job.Side = jobs.Market.Classes[jobClass].Side.ToRecord();
        }
    }

    private void Settle(WaitingJob? job, StoredSide side)
    {
        if (job is not null && _jobIds.Remove(job.JobId))
        {
            jobs.Apply(new Effect.Returned(job with { Side = side.ToSide() }));
        }
    }
}
