using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Metrics;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>A market at one moment, for the dashboard. It is made on the writer, and summed up beside it.</summary>
internal sealed class OverviewBuilder
{
    private const long Minute = TimeSpan.MicrosecondsPerMinute;
    private const int MostSteps = 72;
    private const int MatchesListed = 10;
    private const int ChangesListed = 10;

    private readonly Overview _overview;
    private readonly KindQueries _kind;
    private readonly Market _market;
    private readonly MinuteScore[] _minutes;
    private readonly RecentMatch[] _matches;
    private readonly WaitingOrders? _orders;
    private readonly long _time;

    public OverviewBuilder(LiveMarket live, KindQueries kind)
    {
        var jobs = live.Ledger.Jobs;
        _kind = kind;
        _market = jobs.Market;
        _minutes = [.. jobs.Scoreboard.History.Minutes];
        _matches = live.RecentMatches.CopyNewestFirst();
        _orders = live.Models.Meter.Orders;
        _time = live.Clock.TimeMicroseconds ?? live.Clock.WallMicroseconds;
        _overview = new Overview
        {
            Status = MarketViews.StatusOf(live, kind, withClasses: true),
            IsPriced = live.IsPriced,
            IsDelivery = _orders is not null,
            WantsAdvice = live.Running.WantsAdvice,
            Trial = MarketViews.TrialOf(live, kind, mostChanges: ChangesListed),
            LastModeChange = jobs.Scoreboard.LastChange?.ToMessage(),
        };
        if (live.Running.LacksItsRoads)
        {
            _overview.Warnings.Add(RunningModel.LacksItsRoadsWarning);
        }
    }

    public Overview Build()
    {
        var recentStart = RecentScore.StartAt(_time);
        var thisMinute = recentStart + ((RecentScore.Minutes - 1) * Minute);
        var oldestKept = thisMinute - ((ScoreHistory.MinutesKept - 1) * Minute);
        var start = Math.Clamp(_minutes.Length > 0 ? _minutes[0].StartMicroseconds : _time, oldestKept, thisMinute);
        recentStart = Math.Max(recentStart, start);

        var overview = _overview.Clone();
        overview.Status.SourcePositions.Clear();
        overview.OverdueOrders = _orders?.CountOverdue(_time) ?? 0;
        overview.LeftName = overview.IsDelivery ? "order" : NameOf(Side.Left) ?? "left-side";
        overview.RightName = overview.IsDelivery ? "courier" : NameOf(Side.Right) ?? "right-side";
        if (overview.LeftName == overview.RightName)
        {
            overview.LeftName = "left-side";
            overview.RightName = "right-side";
        }

        // A new market's first minutes are no measure of what is usual.
        overview.Earlier = recentStart - start >= RecentScore.Minutes * Minute ? Sum(start, recentStart) : null;
        overview.Recent = Sum(recentStart, thisMinute + Minute);
        overview.Steps.Add(StepsFrom(start));
        overview.Matches.Add(_matches.Take(MatchesListed).Select(ToMessage));
        _kind.Complete(overview);
        MarketHealth.Judge(overview);
        return overview;
    }

    private static ListedMatch ToMessage(RecentMatch recent) =>
        new()
        {
            Match = Messages.ToMessage(recent.Match),
            Declined = recent.IsDeclined,
            Cancelled = recent.IsCancelled,
        };

    private static SideFigures ToMessage(SideScore side) =>
        new()
        {
            Arrivals = side.Arrivals,
            Ended = Math.Max(side.Ended, 0),
            ServedShare = side.ServedShare(),
            WaitSeconds = side.MeanWaitSeconds(),
        };

    private static DeliveryFigures DeliveryFiguresOf(Score score) =>
        new()
        {
            ClickToDoorSeconds = score.MeanClickToDoorSeconds(),
            WithDeadline = Math.Max(score.Delivery.WithDeadline, 0),
            LateShare = score.Delivery.LateShare(),
            Lost = Math.Max(score.Left.Lost, 0),
            DrivingSeconds = score.DrivingSecondsPerOrder(),
            ReportedDropoffs = Math.Max(score.Delivery.DropoffErrors.Count, 0),
            DropoffErrorSeconds = score.Delivery.DropoffErrors.MeanErrorSeconds(),
            DropoffBiasSeconds = score.Delivery.DropoffErrors.BiasSeconds(),
        };

    /// <summary>The word that all of a side's class ids start with, such as "rider" of "rider-79", or null.</summary>
    private string? NameOf(Side side)
    {
        var ids = _market.Classes.Where(jobClass => jobClass.Side == side).Select(jobClass => jobClass.Id);
        var words = ids.Select(id => string.Concat(id.TakeWhile(char.IsLetter))).Distinct().ToList();
        return words is [{ Length: > 2 and <= 20 } word] ? word : null;
    }

    private IEnumerable<Period> StepsFrom(long start)
    {
        var step = (1 + ((_time - start) / (MostSteps * Minute))) * Minute;

        // Steps that start at multiples of their length hold the same minutes from one refresh to the next.
        var first = (long)Math.Ceiling((double)start / step) * step;
        for (var from = first; from <= _time; from += step)
        {
            yield return Sum(from, from + step);
        }
    }

    private Period Sum(long start, long end)
    {
        var minutes = _minutes.Where(minute => minute.StartMicroseconds >= start && minute.StartMicroseconds < end);
        var score = Score.Sum(minutes.Select(minute => minute.Score));
        return new Period
        {
            StartTime = Messages.ToTimestamp(start),
            Minutes = (double)(Math.Min(end, _time) - start) / Minute,
            Left = ToMessage(score.Left),
            Right = ToMessage(score.Right),
            PickupSeconds = _overview.IsDelivery ? null : score.MeanPickupSeconds(),
            NetValuePerRequest = score.NetValuePerRequest(),
            ReportedPickups = Math.Max(score.PickupErrors.Count, 0),
            PickupErrorSeconds = score.PickupErrors.MeanErrorSeconds(),
            PickupBiasSeconds = score.PickupErrors.BiasSeconds(),
            AdviceGiven = score.Advice.Given,
            AdviceFollowedShare = score.Advice.FollowedShare(),
            Delivery = _overview.IsDelivery ? DeliveryFiguresOf(score) : null,
        };
    }
}
