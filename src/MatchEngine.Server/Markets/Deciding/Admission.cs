using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Egress;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// The limits on what a market holds. They turn away new jobs alone, so that a full market still answers repeats and
/// can be emptied. One request may pass a limit that was not reached when it came.
/// </summary>
/// <param name="backlog">Null with no Kafka.</param>
internal sealed class Admission(Ledger ledger, LiveClock clock, Backlog? backlog, MarketOptions options)
{
    private MarketState Jobs => ledger.Jobs;

    /// <exception cref="RefusalException">The job's side is full, or the market has too many live matches.</exception>
    public void CheckWaiting(in CheckedEvent checkedEvent)
    {
        if (Jobs.LiveMatchCount >= options.MaxLiveMatches && IsNewJob(checkedEvent) && !MakesRoom(checkedEvent))
        {
            throw RefusalException.TooManyLiveMatches(options.MaxLiveMatches);
        }

        if (Jobs.WaitingCount < options.MaxWaitingJobs || !IsNewJob(checkedEvent))
        {
            return;
        }

        var side = Jobs.Market.Classes[checkedEvent.Event.JobClass].Side;
        if (WaitingOn(side) >= options.MaxWaitingJobs)
        {
            throw RefusalException.TooManyWaiting(side, options.MaxWaitingJobs);
        }
    }

    /// <exception cref="RefusalException">Kafka lacks too many updates. That passes when Kafka is back.</exception>
    public void CheckBacklog(in CheckedEvent checkedEvent)
    {
        if (backlog?.Bytes >= options.MaxUnpublishedBytes && IsNewJob(checkedEvent))
        {
            throw RefusalException.KafkaBehind(options.MaxUnpublishedBytes / JournalOptions.Mebibyte);
        }
    }

    /// <summary>Matches close as events move the clock on, so a market that refused them all would stay full.</summary>
    private bool MakesRoom(in CheckedEvent checkedEvent) =>
        Jobs.ClosesMatchBy(clock.TimingOf(checkedEvent.TimeMicroseconds, clock.WallMicroseconds).TimeMicroseconds);

    private bool IsNewJob(in CheckedEvent checkedEvent) =>
        checkedEvent.Event.Kind == JobEventKind.Arrival
        && Jobs.Find(checkedEvent.Event.JobId) is null
        && !ledger.Sources.HasPassed(checkedEvent.Origin);

    private int WaitingOn(Side side) =>
        Jobs
            .Market.Classes.Index()
            .Where(entry => entry.Item.Side == side)
            .Sum(entry => Jobs.QueueLengths[entry.Index]);
}
