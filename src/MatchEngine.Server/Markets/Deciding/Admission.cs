using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Egress;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// The limits on what a market holds. They turn away only new jobs and moves that grow one, so a full market still
/// answers repeats and can be emptied. One request may pass a limit on a count, and none passes that on memory.
/// </summary>
/// <param name="backlog">Null with no Kafka.</param>
internal sealed class Admission(
    Ledger ledger,
    LiveClock clock,
    Backlog? backlog,
    MarketMemory memory,
    MarketOptions options
)
{
    public const long MostRewrittenBytes = 32 * JournalOptions.Mebibyte;

    /// <summary>The longer queue stops at this share of the memory, to leave room for those who relieve it.</summary>
    private const double ShareForLongerSide = 0.92;

    /// <summary>The rest is for the runs of the drivers who wait.</summary>
    private const double ShareForNewJobs = 0.96;

    private long _rewrittenInCommit;

    private MarketState Jobs => ledger.Jobs;

    /// <summary>Adds an event to the intake of its request, unless it is refused.</summary>
    /// <exception cref="RefusalException">The market is full.</exception>
    public void CheckRoom(in CheckedEvent checkedEvent, Intake intake)
    {
        var isNewJob = IsNewJob(checkedEvent);
        if (isNewJob)
        {
            CheckCounts(checkedEvent);
        }

        var growth = intake.GrowthOf(checkedEvent.Event, isNewJob);
        if (growth > 0)
        {
            CheckMemory(checkedEvent, Jobs.HeldBytes + intake.GrownBytes + growth);
        }

        intake.Add(checkedEvent.Event, growth);
    }

    /// <exception cref="RefusalException">Kafka lacks too many updates. That passes when Kafka is back.</exception>
    public void CheckBacklog(in CheckedEvent checkedEvent)
    {
        if (backlog?.Bytes >= options.MaxUnpublishedBytes && IsNewJob(checkedEvent))
        {
            throw RefusalException.KafkaBehind(options.MaxUnpublishedBytes / JournalOptions.Mebibyte);
        }
    }

    /// <summary>The last check, after which the events must be applied.</summary>
    /// <exception cref="RefusalException">They must wait for the next commit, or for the end of a snapshot.</exception>
    public void Admit(Intake intake)
    {
        if (_rewrittenInCommit > MostRewrittenBytes && intake.RewrittenBytes > 0)
        {
            throw RefusalException.Overloaded("changes to large jobs in one commit");
        }

        if (intake.AddedBytes > 0 && !memory.TryAdd(intake.AddedBytes))
        {
            throw RefusalException.Overloaded("memory for new jobs while a snapshot is being stored");
        }

        _rewrittenInCommit += intake.RewrittenBytes;
    }

    public void NoteCommit()
    {
        _rewrittenInCommit = 0;
        memory.Report();
        Jobs.IsFull = Jobs.HeldBytes > ShareForNewJobs * memory.MostHeldBytes;
    }

    private void CheckCounts(in CheckedEvent arrival)
    {
        if (Jobs.LiveMatchCount >= options.MaxLiveMatches && !MakesRoom(arrival))
        {
            throw RefusalException.TooManyLiveMatches(options.MaxLiveMatches);
        }

        if (Jobs.WaitingCount >= options.MaxWaitingJobs && WaitingOn(SideOf(arrival)) >= options.MaxWaitingJobs)
        {
            throw RefusalException.TooManyWaiting(SideOf(arrival), options.MaxWaitingJobs);
        }
    }

    private void CheckMemory(in CheckedEvent checkedEvent, long heldAfter)
    {
        var most = memory.MostHeldBytes;
        if (heldAfter > ShareForLongerSide * most && heldAfter > ShareFor(checkedEvent) * most)
        {
            var isOfWaiting = 2 * Jobs.WaitingBytes >= Jobs.HeldBytes;
            throw RefusalException.OutOfRoom(most / JournalOptions.Mebibyte, isOfWaiting);
        }
    }

    private double ShareFor(in CheckedEvent checkedEvent)
    {
        if (checkedEvent.Event.Kind != JobEventKind.Arrival || MakesRoom(checkedEvent))
        {
            return 1;
        }

        return 2 * WaitingOn(SideOf(checkedEvent)) > Jobs.WaitingCount ? ShareForLongerSide : ShareForNewJobs;
    }

    /// <summary>Matches close as events move the clock on, so a market that refused them all would stay full.</summary>
    private bool MakesRoom(in CheckedEvent checkedEvent) =>
        Jobs.ClosesMatchBy(clock.TimingOf(checkedEvent.TimeMicroseconds, clock.WallMicroseconds).TimeMicroseconds);

    private bool IsNewJob(in CheckedEvent checkedEvent) =>
        checkedEvent.Event.Kind == JobEventKind.Arrival
        && Jobs.Find(checkedEvent.Event.JobId) is null
        && !ledger.Sources.HasPassed(checkedEvent.Origin);

    private Side SideOf(in CheckedEvent arrival) => Jobs.Market.Classes[arrival.Event.JobClass].Side;

    private int WaitingOn(Side side) =>
        Jobs
            .Market.Classes.Index()
            .Where(entry => entry.Item.Side == side)
            .Sum(entry => Jobs.QueueLengths[entry.Index]);
}
