using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Answers <c>GetMarket</c>, <c>ListMarkets</c> and <c>GetTrial</c>, on the market's writer.</summary>
internal static class MarketViews
{
    public static ModelInUse ModelOf(LiveMarket live) =>
        new()
        {
            ModelId = live.Running.Id,
            Algorithm = live.Running.AlgorithmName,
            Training = live.Running.Model.Training,
            Published = live.Ledger.Models.Latest is not null,
            Failure = live.Running.FallbackCause is { } failed
                ? $"The model {failed.ModelId} failed. {failed.Cause}"
                : "",
            Problem = live.Running.CannotAdvise ? RunningModel.CannotAdviseWarning : "",
        };

    /// <returns>Null if travel is in straight lines.</returns>
    public static RoadsInUse? RoadsOf(LiveMarket live) =>
        live.Models.Coverage is { } coverage
            ? new RoadsInUse
            {
                RoadsId = coverage.Roads.Id,
                Published = live.Ledger.Roads.IsPublished,
                Problem = coverage.Problem ?? "",
            }
            : null;

    public static MarketStatus StatusOf(LiveMarket live, KindQueries kind, bool withClasses)
    {
        var status = Summarize(live);
        if (withClasses)
        {
            AddClasses(status, live);
        }

        kind.Complete(status, live);
        return status;
    }

    /// <returns>Null if the market has had no trial.</returns>
    public static Trial? TrialOf(LiveMarket live, KindQueries kind, int mostChanges = TrialChanges.Kept)
    {
        if (live.Ledger.Jobs.Scoreboard.Trial is null)
        {
            return null;
        }

        var trial = TrialMessages.TrialOf(live.Ledger.Jobs);
        var changes = live.Ledger.TrialChanges;
        trial.Changes.Add(changes.Latest.TakeLast(mostChanges).Select(ToMessage));
        trial.EarlierChanges = changes.Count - trial.Changes.Count;
        kind.Complete(trial);
        return trial;
    }

    private static TrialChange ToMessage(TrialChangeRecord change) =>
        new()
        {
            Time = Messages.ToTimestampIfKnown(change.Time),
            ModelId = change.ModelId,
            Kind = change.Kind switch
            {
                StoredChangeKind.Publish => TrialChangeKind.Publish,
                StoredChangeKind.Rollback => TrialChangeKind.Rollback,
                StoredChangeKind.Fallback => TrialChangeKind.Fallback,
                StoredChangeKind.Settings => TrialChangeKind.Settings,
                StoredChangeKind.Roads => TrialChangeKind.Roads,
                _ => TrialChangeKind.Unspecified,
            },
        };

    private static MarketStatus Summarize(LiveMarket live)
    {
        var totals = live.Ledger.Jobs.Totals;
        return new MarketStatus
        {
            Name = live.Running.Market.Name,
            Model = ModelOf(live),
            Roads = RoadsOf(live),
            Mode = live.Ledger.Jobs.Mode.ToMessage(),
            TrialState = TrialMessages.StateOf(live.Ledger.Jobs.Scoreboard.Trial),
            Arrivals = totals.Arrivals,
            Matches = totals.Matches,
            Abandonments = totals.Abandonments,
            Declines = totals.Declines,
            Expiries = totals.Expiries,
            Waiting = live.Ledger.Jobs.WaitingCount,
            LastSequence = totals.LastSequence,
            Time = live.Clock.TimeMicroseconds is { } time ? Messages.ToTimestamp(time) : null,
            LastChangeTime = totals.TimeMicroseconds is { } changed ? Messages.ToTimestamp(changed) : null,
        };
    }

    private static void AddClasses(MarketStatus status, LiveMarket live)
    {
        var jobs = live.Ledger.Jobs;
        var classes = live.Running.Market.Classes;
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
                entry.TimeToLive = jobClass.TimeToLiveSeconds is { } life
                    ? Messages.ToDuration((long)Math.Round(life * 1e6))
                    : null;
            }

            if (!listed.IsStranded || length > 0)
            {
                status.Classes.Add(entry);
            }
        }
    }
}
