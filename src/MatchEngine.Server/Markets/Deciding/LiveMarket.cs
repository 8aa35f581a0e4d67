using MatchEngine.Core;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Trials;
using MatchEngine.Server.Egress;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Markets.Metrics;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// A market in memory. It gives events and alarms to the state machine, and passes their effects on to the next commit.
/// It does no I/O. It belongs to its writer, which lets no result out before that commit is in the journal.
/// </summary>
internal sealed partial class LiveMarket
{
    private readonly ILogger _logger;
    private readonly RideMeter _rides;
    private readonly MarketMemory _memory;

    /// <param name="fixes">The <see cref="StoredFixes"/>, if there are any.</param>
    /// <param name="memory">Null sets no limit.</param>
    public LiveMarket(
        Ledger ledger,
        MarketParts parts,
        byte[]? fixes,
        MarketOptions options,
        Backlog? backlog,
        ProcessContext process,
        MarketMemory? memory = null
    )
    {
        var running = RunningModel.Start(parts, options.Algorithm, ledger.Models.Failure);
        if (fixes is not null)
        {
            ledger.Jobs.ChangeMarket(running.Market);
            running.RestoreFixes(ledger.Jobs, fixes);
        }

        _logger = process.Logger;
        Ledger = ledger;
        Backlog = backlog;
        Clock = new LiveClock(ledger, process);
        _memory = memory ?? MarketMemory.Unlimited(ledger);
        Admission = new Admission(ledger, Clock, backlog, _memory, options);
        Pending = new PendingCommit(ledger, Clock, () => Running.EncodeFixes(ledger.Jobs));
        Models = new ModelSwitch(running, options.Algorithm, ledger, Pending, Clock, process);
        RecentMatches = new RecentMatches(ledger.Jobs);
        _rides = new RideMeter(ledger.Jobs);
    }

    public Ledger Ledger { get; }

    public Admission Admission { get; }

    public LiveClock Clock { get; }

    public PendingCommit Pending { get; }

    public ModelSwitch Models { get; }

    public RecentMatches RecentMatches { get; }

    /// <summary>Null with no Kafka, as are the <see cref="Traces"/>.</summary>
    public Backlog? Backlog { get; }

    public UpdateTraces? Traces { get; init; }

    public RunningModel Running => Models.Running;

    /// <summary>Whether the model's prices decide the matches.</summary>
    public bool IsPriced => Ledger.Jobs.Mode == Mode.Model && !Running.IsGreedy;

    /// <summary>It has work left over, which the next <see cref="Tick"/> goes on with.</summary>
    public bool IsBehind => Matcher.IsBehind;

    private Matcher Matcher => Models.Matcher;

    /// <param name="wall">When the event's request or batch reached the writer.</param>
    /// <param name="answer">Gets the matches that are made and the advice that is given, if it is not null.</param>
    public Outcome Apply(in CheckedEvent checkedEvent, long wall, V1.DecideResponse? answer)
    {
        Pending.HasOtherEvents |= !checkedEvent.IsFix;
        if (Ledger.Sources.HasPassed(checkedEvent.Origin))
        {
            return Matcher.OutcomeOfSkipped(checkedEvent.Event);
        }

        if (checkedEvent.EndsSeries)
        {
            Clock.Resume(wall);
        }

        if (checkedEvent.WhyIgnored is { } reason)
        {
            return Ledger.Jobs.OutcomeOf(checkedEvent.Event.JobId) with { IsIgnored = true, Reason = reason };
        }

        if (Ledger.UnknownSides.SettleByMove(checkedEvent.Event) is { } side)
        {
            Pending.Apply(side);
        }

        var timing = Clock.TimingOf(checkedEvent.TimeMicroseconds, wall);
        var time = timing.TimeMicroseconds;
        var jobEvent = checkedEvent.Event with
        {
            StampMicroseconds = timing.StampMicroseconds,
            AgeMicroseconds = timing.AgeMicroseconds,
        };
        var arrivalsBefore = Ledger.Jobs.Totals.Arrivals;
        List<Effect> effects = [];
        var outcome = Matcher.Apply(jobEvent, time, effects);
        if (jobEvent.Kind == JobEventKind.Arrival && Ledger.Jobs.Totals.Arrivals > arrivalsBefore)
        {
            Models.Meter.Arrivals.Add(jobEvent.JobClass, time);
            Models.Coverage?.NoteArrival(jobEvent.Map!.Location);
        }

        var isTick = jobEvent.Kind == JobEventKind.Tick;
        if (timing.SetsClock && (isTick || effects.Count > 0))
        {
            Clock.Set(time, wall, mayPause: isTick || checkedEvent.Origin is { HasNext: true });
        }

        if (checkedEvent.Origin is { } origin)
        {
            Pending.Advance(origin);
        }

        PassOn(effects, checkedEvent.TraceParent, answer);
        return outcome;
    }

    public void SetMode(Mode mode)
    {
        List<Effect> effects = [];
        Matcher.SetMode(mode, Clock.TimeMicroseconds, effects);
        PassOn(effects);
    }

    public void StartTrial(TrialPlan plan)
    {
        List<Effect> effects = [];
        Matcher.StartTrial(plan, Clock.TimeMicroseconds, effects);
        Ledger.TrialChanges.Clear();
        PassOn(effects);
    }

    public void StopTrial()
    {
        List<Effect> effects = [];
        Matcher.StopTrial(Clock.TimeMicroseconds, effects);
        PassOn(effects);
    }

    /// <summary>Runs the alarms that are due, as far as one commit allows, and reviews a quiet market.</summary>
    public void Tick()
    {
        // This is asked first, so that a market is never reviewed at a time from before it went quiet.
        var isQuiet = Clock.IsQuiet;
        if (Clock.TimeMicroseconds is not { } time)
        {
            return;
        }

        List<Effect> effects = [];
        if (isQuiet)
        {
            Matcher.Review(time, effects);
        }
        else
        {
            Matcher.RunAlarms(time, effects);
        }

        PassOn(effects);
    }

    /// <summary>How long until <see cref="Tick"/> has something to do if no event comes, or null.</summary>
    public TimeSpan? TimeUntilTick()
    {
        if (IsBehind)
        {
            return TimeSpan.Zero;
        }

        var untilFixes = Pending.Fixes.MicrosecondsUntilDue(Clock.WallMicroseconds) ?? MarketClock.Never;
        var wait = Math.Min(untilFixes, Clock.MicrosecondsUntilAlarm(Matcher));
        return wait == MarketClock.Never ? null : TimeSpan.FromMicroseconds(wait);
    }

    /// <inheritdoc cref="MarketMemory.CutWindows"/>
    public void CutWindows(long bytes) => _memory.CutWindows(bytes, Pending);

    public WaitReason WhyWaited(WaitingJob job) => Matcher.WhyWaited(job, Clock.TimeMicroseconds!.Value);

    /// <summary>The changes since the last call, or null if there are none.</summary>
    public Commit? TakeCommit()
    {
        Matcher.AllowSteps(ModelSwitch.StepsOfCommit);
        Admission.NoteCommit();
        var commit = Pending.Take();
        if (commit is not null)
        {
            Backlog?.Add(commit.Entry.Length);
            Models.Meter.NoteState(Ledger);
            RecentMatches.Note(commit.Updates);
            _rides.CountUnreported();
        }

        return commit;
    }

    /// <summary>Every call that lets the state machine decide ends here.</summary>
    private void PassOn(List<Effect> effects, string traceParent = "", V1.DecideResponse? answer = null)
    {
        foreach (var effect in effects)
        {
            Pending.Add(effect);
            _rides.Note(effect);
            Models.Meter.Orders?.Note(effect);
            if (effect is Effect.Update update && traceParent.Length > 0)
            {
                Traces?.Add(update.Sequence, traceParent);
            }

            if (effect is Effect.Matched matched)
            {
                Models.Meter.NoteMatch(matched.Match);
                answer?.Matches.Add(Messages.ToMessage(matched.Match));
            }

            if (effect is Effect.Advised advised)
            {
                answer?.Repositions.Add(MapMessages.ToMessage(advised));
            }

            if (effect is Effect.ModeChanged { Cause: ModeCause.Fallback } fallback)
            {
                LogTrialFellBack(_logger, Identifier.Quote(Running.Market.Name), fallback.Mode);
            }
        }

        Models.FallBackIfFailed();
    }

    [LoggerMessage(
        LogLevel.Error,
        "The model served fewer riders or orders in its trial, so the market {Market} is in {Mode} mode."
    )]
    private static partial void LogTrialFellBack(ILogger logger, string market, Mode mode);
}
