using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Kind = MatchEngine.Server.Protocol.Call.KindOneofCase;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// Answers a market's reads. Each takes a bounded copy on the writer, and does the rest beside it. Thread-safe.
/// </summary>
internal sealed class MarketQueries(MarketWriter writer, ProcessContext process)
{
    private readonly JobCopier _copier = new(writer, process);
    private readonly WriterShare _ofDashboard = new(writer, process);
    private volatile KindQueries? _latest;

    /// <exception cref="RefusalException">The read is refused.</exception>
    public async Task<Reply> AnswerAsync(Call call) =>
        call.KindCase switch
        {
            Kind.GetModel => new Reply { Model = await GetModelAsync() },
            Kind.Overview => new Reply { Overview = await GetOverviewAsync() },
            Kind.Map => new Reply { Map = await For(writer.CommittedModel).DrawAsync(call.Map, _ofDashboard, _copier) },
            Kind.Explain => new Reply { Explanation = await ExplainAsync(call.Explain) },
            _ => await writer.SubmitAsync(live => Read(live, call)),
        };

    /// <summary>This needs no turn of the writer.</summary>
    public Task<V1.AdviseResponse> AdviseAsync(
        V1.AdviseRequest request,
        Mode mode,
        CancellationToken cancellationToken
    ) => For(writer.CommittedModel).AdviseAsync(request, mode, cancellationToken);

    /// <summary>Call this on the writer.</summary>
    public Reply ReportTrial(LiveMarket live) =>
        new() { Trial = MarketViews.TrialOf(live, For(live.Running)) ?? throw RefusalException.NoTrial() };

    private KindQueries For(RunningModel running)
    {
        var queries = _latest;
        if (queries?.Running != running)
        {
            queries = KindQueries.For(running, process);
            _latest = queries;
        }

        return queries;
    }

    private Reply Read(LiveMarket live, Call call) =>
        call.KindCase switch
        {
            Kind.GetJob => new Reply { Job = JobViews.GetJob(live, call.GetJob.JobId) },
            Kind.ListJobs => new Reply { Jobs = JobViews.ListJobs(live.Ledger.Jobs, call.ListJobs) },
            Kind.Describe => new Reply { Status = MarketViews.StatusOf(live, For(live.Running), call.Describe) },
            Kind.GetTrial => ReportTrial(live),
            _ => throw RefusalException.NoOwner("It runs an older version, which does not know this call."),
        };

    private async Task<V1.GetModelResponse> GetModelAsync()
    {
        var running = await writer.CallAsync(live => live.Running);
        var file = UnsafeByteOperations.UnsafeWrap(running.ToFile());
        return new V1.GetModelResponse { Model = file, ModelId = running.Model.Id };
    }

    private async Task<Overview> GetOverviewAsync()
    {
        var builder = await writer.CallAsync(live => new OverviewBuilder(live, For(live.Running)));
        return builder.Build();
    }

    private async Task<Explanation> ExplainAsync(string jobId)
    {
        var (explanation, reasons) = await _ofDashboard.ReadAsync(live => ReadJob(live, jobId));
        if (reasons is not null)
        {
            await reasons.AddToAsync(explanation, _copier);
        }

        if (explanation.Job.Location is { } location)
        {
            var point = MapPoint.Of(new Place(location.Latitude, location.Longitude));
            explanation.Marker = point.ToMarker(explanation.Job.JobId);
        }

        return explanation;
    }

    private (Explanation Explanation, IWaitReasons? Reasons) ReadJob(LiveMarket live, string jobId)
    {
        var explanation = new Explanation { Job = JobViews.GetJob(live, jobId) };
        explanation.Run = RunLines.ToTell(live.Ledger.Jobs, explanation.Job.JobId);
        if (live.Ledger.Jobs.FindWaiting(explanation.Job.JobId) is not { } job)
        {
            return (explanation, null);
        }

        if (live.Ledger.Jobs.Mode == Mode.Manual)
        {
            explanation.Reasons.Add("The market is in manual mode, so only an assign can match it.");
            return (explanation, null);
        }

        return (explanation, For(live.Running).WhyItWaits(live, job));
    }
}
