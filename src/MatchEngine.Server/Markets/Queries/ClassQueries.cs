using MatchEngine.Core.Jobs;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Mode = MatchEngine.Core.Markets.Mode;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>The reads of a class market, which has prices for its queues, and no places or pickups.</summary>
internal sealed class ClassQueries(RunningClassModel running, ProcessContext process) : KindQueries
{
    private readonly Adviser _adviser = new(running, process);

    public override RunningModel Running => running;

    public override Task<AdviseResponse> AdviseAsync(
        AdviseRequest request,
        Mode mode,
        CancellationToken cancellationToken
    ) => _adviser.AdviseAsync(request, mode, cancellationToken);

    public override Task<MapPicture> DrawAsync(MapRequest request, WriterShare writer, JobCopier copier) =>
        throw RefusalException.Invalid("A class market has no map.");

    public override IWaitReasons WhyItWaits(LiveMarket live, WaitingJob job) =>
        new ClassWaitReasons(live, running, job);

    public override void Complete(MarketStatus status, LiveMarket live)
    {
        // The model's classes are listed first, in its own order.
        if (status.Classes.Count > 0 && running.ReadPrices(live.Ledger.Jobs) is { } prices)
        {
            foreach (var (entry, price) in status.Classes.Zip(prices))
            {
                entry.Price = price;
            }
        }
    }

    public override void Complete(Trial trial) => trial.PickupSeconds = null;

    public override void Complete(Overview overview)
    {
        foreach (var period in overview.Steps.Append(overview.Recent).Append(overview.Earlier))
        {
            period?.PickupSeconds = null;
        }
    }
}
