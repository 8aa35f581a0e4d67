using System.Diagnostics.CodeAnalysis;
using MatchEngine.Core;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Models;
using MatchEngine.Server.Egress;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>
/// A market in memory: its ledger, its clock and its state machine. It notes each change for the next commit, and does
/// no I/O. It belongs to its writer, which lets no result out before that commit is in the journal.
/// </summary>
internal sealed partial class LiveMarket
{
    /// <summary>How many expiries and matches one commit may hold, beyond those of its own events.</summary>
    private const int StepsOfCommit = 4096;

    private readonly Ambient _ambient;
    private readonly Backlog? _backlog;
    private readonly Algorithm? _requestedAlgorithm;
    private readonly MarketClock _clock;
    private readonly PendingCommit _pending;
    private readonly FixSchedule _fixes = new();
    private IDispatcher _dispatcher;
    private Matcher _matcher;
    private long _clockOffset;

    /// <param name="backlog">Null with no Kafka.</param>
    public LiveMarket(Ledger ledger, Model model, MarketOptions options, Backlog? backlog, Ambient ambient)
    {
        Ledger = ledger;
        Admission = new Admission(ledger, backlog, options);
        _ambient = ambient;
        _backlog = backlog;
        _requestedAlgorithm = options.Algorithm;
        _pending = new PendingCommit(ledger);
        _clockOffset = ledger.ClockOffsetMicroseconds;

        // The clock runs on from the wall time of the market's last change, unless this machine's clock is behind that.
        var time = ledger.Jobs.Totals.TimeMicroseconds;
        var wallAtThatTime = (time - _clockOffset) ?? long.MaxValue;
        _clock = new MarketClock(time, Math.Min(wallAtThatTime, ambient.WallMicroseconds))
        {
            IsPaused = ledger.IsClockPaused,
        };
        Use(model);
    }

    public Ledger Ledger { get; }

    public Admission Admission { get; }

    public ActiveModel Active { get; private set; }

    public Model Model => Active.Model;

    /// <summary>That of the model in use. Any thread may read this.</summary>
    public MarketMeter Meter { get; private set; }

    /// <summary>Null with no Kafka.</summary>
    public UpdateTraces? Traces { get; init; }

    public long WallMicroseconds => _ambient.WallMicroseconds;

    /// <summary>The market's clock, or null before its first event.</summary>
    public long? TimeMicroseconds => _clock.Read(WallMicroseconds);

    /// <summary>It has work left over, which the next <see cref="Tick"/> goes on with.</summary>
    public bool IsBehind => _matcher.IsBehind;

    /// <summary>How long until <see cref="Tick"/> has something to do if no event comes, or null.</summary>
    public TimeSpan? TimeUntilTick()
    {
        if (IsBehind)
        {
            return TimeSpan.Zero;
        }

        var wait = _fixes.MicrosecondsUntilDue(WallMicroseconds) ?? MarketClock.Never;
        if (!_clock.IsPaused)
        {
            wait = Math.Min(wait, MicrosecondsUntilAlarm());
        }

        return wait == MarketClock.Never ? null : TimeSpan.FromMicroseconds(wait);
    }

    /// <param name="wall">When the event's request or batch reached the writer.</param>
    /// <param name="matches">Gets the matches that are made, if it is not null.</param>
    public Outcome Apply(in CheckedEvent checkedEvent, long wall, List<Match>? matches)
    {
        _pending.HasOtherEvents |= !checkedEvent.IsFix;
        if (Ledger.Sources.HasPassed(checkedEvent.Origin))
        {
            return _matcher.OutcomeOfSkipped(checkedEvent.Event);
        }

        if (checkedEvent.WhyIgnored is { } reason)
        {
            return Ledger.Jobs.OutcomeOf(checkedEvent.Event.JobId) with { IsIgnored = true, Reason = reason };
        }

        if (Ledger.UnknownSides.SettleByMove(checkedEvent.Event) is { } side)
        {
            Apply(side);
        }

        var timing = _clock.Time(checkedEvent.TimeMicroseconds, wall);
        var time = timing.TimeMicroseconds;
        var jobEvent = checkedEvent.Event with
        {
            StampMicroseconds = timing.StampMicroseconds,
            AgeMicroseconds = timing.AgeMicroseconds,
        };
        var arrivalsBefore = Ledger.Jobs.Totals.Arrivals;
        List<Effect> effects = [];
        var outcome = _matcher.Apply(jobEvent, time, effects);
        if (Ledger.Jobs.Totals.Arrivals > arrivalsBefore)
        {
            Meter.Arrivals.Add(jobEvent.JobClass, time);
        }

        var isTick = jobEvent.Kind == JobEventKind.Tick;
        if (timing.SetsClock && (isTick || effects.Count > 0))
        {
            _clock.Set(time, wall, isTick);
            _clockOffset = time - wall;
        }

        if (checkedEvent.Origin is { } origin)
        {
            _pending.Advance(origin);
        }

        Note(effects, checkedEvent.TraceParent, matches);
        FallBackIfModelFailed();
        return outcome;
    }

    /// <summary>Applies a change to something other than jobs.</summary>
    public void Apply(Record record) => _pending.Apply(record);

    /// <summary>Goes on with another model, which at once makes the matches that only the last one held back.</summary>
    /// <param name="changes">They say so in the journal.</param>
    public void Swap(Model model, params List<Record> changes)
    {
        changes.ForEach(Apply);
        Use(model);
        Tick();
    }

    /// <summary>Has the state machine change the mode, at the market's time.</summary>
    public void ChangeMode(Action<Matcher, long?, List<Effect>> change)
    {
        List<Effect> effects = [];
        change(_matcher, TimeMicroseconds, effects);
        Note(effects);
        FallBackIfModelFailed();
    }

    public WaitReason WhyWaited(WaitingJob job) => _matcher.WhyWaited(job, TimeMicroseconds!.Value);

    /// <summary>What a driver who became free at each place would be worth. Null if no G of a map runs.</summary>
    public double[]? WorthOfDriverAt(IReadOnlyList<Place> places)
    {
        var worths = (_dispatcher as MapDispatcher)?.WorthOfDriverAt(places, TimeMicroseconds ?? 0);
        FallBackIfModelFailed();
        return worths;
    }

    /// <summary>G at the present queue lengths, or zeros in baseline mode.</summary>
    public float[] Prices()
    {
        var prices = new float[Model.Market.Classes.Length];
        if (Ledger.Jobs.Mode != Mode.Baseline)
        {
            Active.Policy?.Price(Ledger.Jobs.QueueLengths[..prices.Length], prices);
            FallBackIfModelFailed();
        }

        return prices;
    }

    public void NotePublished(long sequence)
    {
        if (sequence > Ledger.PublishedSequence)
        {
            Apply(new Record { Published = sequence });
        }
    }

    /// <summary>Has the next commit store any GPS fixes that the store lacks.</summary>
    public void StoreFixesSoon() => _fixes.MakeDue();

    /// <summary>Has the next commit journalled, even if all else in it is GPS fixes.</summary>
    public void NoteDeadLetter() => _pending.HasOtherEvents = true;

    /// <summary>Runs the alarms that are due, as far as one commit allows, and reviews a quiet market.</summary>
    public void Tick()
    {
        var wall = WallMicroseconds;
        if (_clock.Read(wall) is not { } time)
        {
            return;
        }

        List<Effect> effects = [];
        if (_clock.IsQuiet(wall))
        {
            _matcher.Review(time, effects);
        }
        else
        {
            _matcher.RunAlarms(time, effects);
        }

        Note(effects);
        FallBackIfModelFailed();
    }

    /// <summary>The changes since the last call, or null if there are none.</summary>
    public Commit? TakeCommit()
    {
        _matcher.AllowSteps(StepsOfCommit);
        var fixes = TakeFixesIfDue();
        if (_pending.IsOnlyOfFixes)
        {
            _pending.Clear();
            return null;
        }

        if (_clockOffset != Ledger.ClockOffsetMicroseconds)
        {
            Apply(new Record { ClockOffset = _clockOffset });
        }

        if (_clock.IsPaused != Ledger.IsClockPaused)
        {
            Apply(new Record { ClockPaused = _clock.IsPaused });
        }

        var commit = _pending.Take(fixes);
        if (commit is not null)
        {
            _backlog?.Add(commit.Entry.Length);
            Meter.NoteState(Ledger);
        }

        return commit;
    }

    [MemberNotNull(nameof(Active), nameof(Meter), nameof(_dispatcher), nameof(_matcher))]
    private void Use(Model model)
    {
        Ledger.Jobs.ChangeMarket(model.Market);
        Ledger.UnknownSides.SettleByClass().ForEach(Apply);
        Active = new ActiveModel(model, _requestedAlgorithm, Ledger.Models.Failure);
        Meter = new MarketMeter(Active, Ledger);
        var author = new MatchAuthor(Active.Id, RunId: _ambient.NewId()[..12]);
        _dispatcher = Active.CreateDispatcher(Ledger.Jobs);
        _matcher = new Matcher(Ledger.Jobs, _dispatcher, author);
        _matcher.AllowSteps(StepsOfCommit);
    }

    private long MicrosecondsUntilAlarm()
    {
        var wait = _matcher.MayHoldBackMatches ? MarketClock.QuietMicroseconds : MarketClock.Never;
        var alarm = _matcher.NextAlarmMicroseconds;
        return alarm == MarketClock.Never ? wait : Math.Clamp(_clock.WallTimeOf(alarm) - WallMicroseconds, 0, wait);
    }

    private byte[]? TakeFixesIfDue()
    {
        if (Ledger.Jobs.Totals.TimeMicroseconds is not { } time || !_fixes.IsDue(time, WallMicroseconds))
        {
            return null;
        }

        // The fixes have moved the clock, and the journal must not be behind them.
        _pending.Add(new Effect.Ticked(time));
        _fixes.NoteStored(time, WallMicroseconds);
        return StoredFixes.Encode(Ledger.Jobs);
    }

    /// <summary>Goes on greedily, which needs no loading and keeps the classes of the events under way.</summary>
    private void FallBackIfModelFailed()
    {
        if (Active.Failure is { } cause)
        {
            LogModelFailed(_ambient.Logger, Model.Id, Identifier.Quote(Model.Market.Name), cause);
            Apply(
                new Record
                {
                    ModelFailed = new ModelFailureRecord { ModelId = Model.Id, Cause = cause },
                }
            );
            Use(Model);
        }
    }

    private void Note(List<Effect> effects, string traceParent = "", List<Match>? matches = null)
    {
        foreach (var effect in effects)
        {
            if (effect is Effect.Moved { IsPlainFix: true })
            {
                _fixes.HasUnstored = true;
                continue;
            }

            _pending.Add(effect);
            if (effect is Effect.Update update && traceParent.Length > 0)
            {
                Traces?.Add(update.Sequence, traceParent);
            }

            if (effect is Effect.Matched matched)
            {
                Meter.NoteMatch(matched.Match);
                matches?.Add(matched.Match);
            }

            if (effect is Effect.ModeChanged { Cause: ModeCause.Fallback } fallback)
            {
                LogFallback(_ambient.Logger, Identifier.Quote(Model.Market.Name), fallback.Mode);
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "The model {Model} has failed, so the market {Market} matches greedily. {Cause}")]
    private static partial void LogModelFailed(ILogger logger, string model, string market, string cause);

    [LoggerMessage(
        LogLevel.Error,
        "The model served fewer riders in its trial, so the market {Market} is in {Mode} mode."
    )]
    private static partial void LogFallback(ILogger logger, string market, Mode mode);
}
