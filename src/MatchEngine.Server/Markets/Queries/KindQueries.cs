using MatchEngine.Core.Jobs;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Mode = MatchEngine.Core.Markets.Mode;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// The reads that a class market and a map market answer differently, for one running model. None of them can mark
/// that model as failed. Those that take the live market run on its writer.
/// </summary>
internal abstract class KindQueries
{
    public abstract RunningModel Running { get; }

    /// <summary>Null in a class market.</summary>
    public virtual RunningMapModel? RunningMap => null;

    public static KindQueries For(RunningModel running, ProcessContext process) =>
        running switch
        {
            RunningClassModel ofClasses => new ClassQueries(ofClasses, process),
            RunningMapModel ofMap => new MapQueries(ofMap),
            _ => throw new ArgumentException($"{running} has no queries."),
        };

    public abstract Task<AdviseResponse> AdviseAsync(
        AdviseRequest request,
        Mode mode,
        CancellationToken cancellationToken
    );

    public abstract Task<MapPicture> DrawAsync(MapRequest request, WriterShare writer, JobCopier copier);

    public abstract IWaitReasons WhyItWaits(LiveMarket live, WaitingJob job);

    /// <summary>Each of these three fits a message that was filled in for any market to this kind.</summary>
    public abstract void Complete(MarketStatus status, LiveMarket live);

    public virtual void Complete(Trial trial) { }

    public abstract void Complete(Overview overview);
}

/// <summary>Why a job waits, for the dashboard. It is made on the writer, and asked beside it.</summary>
internal interface IWaitReasons
{
    Task AddToAsync(Explanation explanation, JobCopier copier);
}
