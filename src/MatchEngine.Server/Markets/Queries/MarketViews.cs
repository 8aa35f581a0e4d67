using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Answers <c>GetMarket</c> and <c>ListMarkets</c>. It runs on the market's writer.</summary>
internal static class MarketViews
{
    public static ModelInUse ModelOf(LiveMarket live) =>
        new()
        {
            ModelId = live.Active.Id,
            Algorithm = live.Active.AlgorithmName,
            Training = live.Model.Training,
            Published = live.Ledger.Models.Latest is not null,
            Failure = live.Active.StandsInFor is { } failed ? $"The model {failed.ModelId} failed. {failed.Cause}" : "",
        };

    /// <summary>The totals, without the classes.</summary>
    public static MarketStatus Summarize(LiveMarket live)
    {
        var totals = live.Ledger.Jobs.Totals;
        return new MarketStatus
        {
            Name = live.Model.Market.Name,
            Model = ModelOf(live),
            Mode = live.Ledger.Jobs.Mode.ToMessage(),
            TrialState = TrialMessages.StateOf(live.Ledger.Jobs.Scoreboard.Trial),
            Arrivals = totals.Arrivals,
            Matches = totals.Matches,
            Abandonments = totals.Abandonments,
            Declines = totals.Declines,
            Expiries = totals.Expiries,
            Waiting = live.Ledger.Jobs.WaitingCount,
            Round = live.Model.Market is MapMarket { Settings.RoundSeconds: var seconds }
                ? Messages.ToDuration(Core.Jobs.MarketClock.ToMicroseconds(seconds))
                : null,
            LastSequence = totals.LastSequence,
            Time = live.TimeMicroseconds is { } time ? Messages.ToTimestamp(time) : null,
            LastChangeTime = totals.TimeMicroseconds is { } changed ? Messages.ToTimestamp(changed) : null,
        };
    }

    public static MarketStatus Describe(LiveMarket live)
    {
        var jobs = live.Ledger.Jobs;
        var classes = live.Model.Market.Classes;
        var prices = live.Prices();
        var status = Summarize(live);
        status.SourcePositions.Add(live.Ledger.Sources.Copy().ToDictionary(one => one.SourceId, one => one.Position));
        foreach (var listed in ListedClass.AllOf(jobs))
        {
            var length = listed.Queues.Sum(queue => jobs.QueueLengths[queue]);
            var entry = new ClassStatus { ClassId = listed.ClassId, QueueLength = length };
            if (length > 0)
            {
                entry.OldestArrivalTime = Messages.ToTimestamp(listed.Oldest(jobs, 1).First().ArrivalMicroseconds);
            }

            if (!listed.IsStranded)
            {
                var jobClass = classes[listed.Index];
                entry.Side = jobClass.Side == Side.Left ? ClassSide.Left : ClassSide.Right;
                entry.Price = prices[listed.Index];
                entry.TimeToLive = jobClass.TimeToLiveSeconds is { } life
                    ? Messages.ToDuration((long)Math.Round(life * 1e6))
                    : null;
            }

            if (!listed.IsStranded || length > 0)
            {
                status.Classes.Add(entry);
            }
        }

        return status;
    }
}
