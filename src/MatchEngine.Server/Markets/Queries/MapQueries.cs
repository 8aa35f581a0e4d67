using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Mode = MatchEngine.Core.Markets.Mode;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>The reads of a map market, which has places, pickups and rounds.</summary>
internal sealed class MapQueries(RunningMapModel running) : KindQueries
{
    public override RunningModel Running => running;

    public override RunningMapModel RunningMap => running;

    public override Task<AdviseResponse> AdviseAsync(
        AdviseRequest request,
        Mode mode,
        CancellationToken cancellationToken
    ) => throw RefusalException.Invalid("Advise is for class markets. A map market prices jobs, and not queues.");

    public override async Task<MapPicture> DrawAsync(MapRequest request, WriterShare writer, JobCopier copier)
    {
        MapArea? area = request.Area;
        var (matches, time) = await writer.ReadAsync(live =>
            (live.RecentMatches.CopyNewestFirst(), live.Clock.TimeMicroseconds ?? 0)
        );
        var picture = new MapPainter(running.Market.Settings, matches, time).Paint(await copier.GetAsync(), area);
        if (HeatGrid.Around(picture, area) is { } grid)
        {
            picture.Heat = grid.ToHeat(await writer.ReadAsync(_ => running.ReadWorthOfDriverAt(grid.Places, time)));
        }

        if (running.Roads is { } roads)
        {
            var atlas = await StreetAtlas.OfAsync(roads);
            picture.Home ??= atlas.Extent;
            picture.Streets = area is null ? null : atlas.Draw(area, request.StreetsKey);
        }

        return picture;
    }

    public override IWaitReasons WhyItWaits(LiveMarket live, WaitingJob job)
    {
        var time = live.Clock.TimeMicroseconds!.Value;
        if (running.Market.Settings is { IsDelivery: true } delivery && job.Map is not null)
        {
            var runs = job.Side == Side.Left ? running.Dispatcher!.FindRuns(job, count: 1, time) : [];
            return new DeliveryWaitReasons(job, runs.Count > 0 ? runs[0] : null, delivery, time);
        }

        var nearest = job.Map is null ? [] : running.Dispatcher!.FindPartners(job, count: 1, time);
        var minutes = nearest.Count > 0 ? nearest[0].Minutes : (double?)null;
        return new MapWaitReasons(job, minutes, running.Market.Settings, live.IsPriced, time);
    }

    public override void Complete(MarketStatus status, LiveMarket live) =>
        status.Round = Messages.ToDuration(MarketClock.ToMicroseconds(running.Market.Settings.RoundSeconds));

    public override void Complete(Overview overview) => overview.IsMap = true;
}
