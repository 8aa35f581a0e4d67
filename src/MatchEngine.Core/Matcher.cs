using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Rules;
using MatchEngine.Core.State;
using MatchEngine.Core.Trials;

namespace MatchEngine.Core;

/// <summary>
/// The state machine. The rules turn an event into effects, the dispatcher is told of them, and each pair that it then
/// proposes becomes a match. A host must store the effects before it shows an outcome or a match to anyone. Not
/// thread-safe.
/// </summary>
public sealed class Matcher
{
    /// <summary>Each event allows this many more steps, so steady traffic never falls behind.</summary>
    private const int StepsOfEvent = 2;

    /// <summary>A large effect takes a step for each so many bytes, which bounds what a host stores at once.</summary>
    private const int BytesOfStep = 4096;

    private readonly MarketState _state;
    private readonly IDispatcher _dispatcher;
    private readonly Changes _changes;
    private readonly MatchMaker _maker;
    private readonly Departures _departures;
    private readonly Declines _declines;
    private readonly JobLife _life;
    private readonly Assignments _assignments;
    private readonly ModeChanges _modes;
    private long _stepsLeft = long.MaxValue / 2;

    public Matcher(MarketState state, IDispatcher dispatcher, MatchAuthor author)
    {
        _state = state;
        _dispatcher = dispatcher;
        _changes = new Changes(state);
        _maker = new MatchMaker(state, _changes, dispatcher, author);
        _departures = new Departures(state, _changes, dispatcher);
        var runs = new RunKeeper(state, _changes);
        _declines = new Declines(state, _changes, _departures, runs);
        _life = new JobLife(state, _changes, dispatcher, _departures, _declines, runs);
        _assignments = new Assignments(state, _changes, dispatcher, _maker, _departures);
        _modes = new ModeChanges(state, _changes);
        IsBehind = state.WaitingCount > 0;
    }

    /// <summary>
    /// It has taken over waiting jobs, or has run out of steps. It still applies events, but makes no match until it
    /// has expired every job that is past its time. It catches up in its next calls, as far as its steps allow.
    /// </summary>
    public bool IsBehind { get; private set; }

    /// <summary>Whether a later <see cref="Review"/> could make a match with no further event.</summary>
    public bool MayHoldBackMatches => !IsManual && _dispatcher.MayHoldBackMatches;

    /// <summary>When an alarm next has something to do, or <see cref="MarketClock.Never"/>.</summary>
    public long NextAlarmMicroseconds => NextAlarm(_state.Totals.TimeMicroseconds ?? 0, eventFollows: false);

    private bool IsManual => _state.Mode == Mode.Manual;

    private long NextExpiry => _state.Queues.FirstToExpire?.ExpiryMicroseconds ?? MarketClock.Never;

    private long NextEndOfOffer =>
        _state.Endings.Live.FirstOffer()?.Match.Pickup!.AcceptByMicroseconds ?? MarketClock.Never;

    private long NextEndOfBar => _state.BarredPeople.FirstEndMicroseconds;

    /// <summary>
    /// Bounds the work until this is next called, so that a million jobs that fall due at once cannot hold the host up.
    /// A step is one expiry, the end of one offer or bar, or one match of a dispatcher that may be interrupted. With no
    /// call there is no bound.
    /// </summary>
    public void AllowSteps(int steps)
    {
        _stepsLeft = steps;
        _assignments.AllowWork();
    }

    /// <summary>
    /// Runs the alarms that are due, applies an event, and adds what both changed to <paramref name="effects"/>.
    /// A time before the market's own counts as the market's.
    /// </summary>
    /// <exception cref="BadInputException">An id is no <see cref="Identifier"/>. Nothing has changed.</exception>
    public Outcome Apply(in JobEvent jobEvent, long timeMicroseconds, List<Effect> effects)
    {
        if (jobEvent.Kind == JobEventKind.Tick)
        {
            Tick(timeMicroseconds, effects);
            return default;
        }

        jobEvent.CheckIds();
        var time = NotBeforeNow(timeMicroseconds);
        RunAlarms(time, effects);
        var isAssign = jobEvent.Kind == JobEventKind.Assign;
        var outcome = isAssign ? _assignments.Apply(jobEvent, time) : _life.Apply(jobEvent, time);
        if (_changes.IsEmpty)
        {
            return outcome;
        }

        if (!IsBehind)
        {
            _stepsLeft += StepsOfEvent;
        }

        var hasArrived = jobEvent.Kind == JobEventKind.Arrival && outcome.State == JobState.Waiting;
        var hasMatched = Dispatch(time, effects, causeJobId: hasArrived ? jobEvent.JobId : "");
        if (!hasMatched || outcome.State != JobState.Waiting)
        {
            return outcome;
        }

        var now = _state.OutcomeOf(outcome.OriginalJobId ?? jobEvent.JobId);
        return outcome with { State = now.State, MatchId = now.MatchId };
    }

    /// <summary>
    /// Runs the expiries and the other alarms up to a time, each at the moment when it fell due. A round at that very
    /// time is left, because more events may share it.
    /// </summary>
    public void RunAlarms(long timeMicroseconds, List<Effect> effects) =>
        RunAlarms(timeMicroseconds, eventFollows: true, effects);

    /// <summary>Lets the dispatcher look at all the waiting jobs, with no event.</summary>
    public void Review(long timeMicroseconds, List<Effect> effects)
    {
        var time = NotBeforeNow(timeMicroseconds);
        var reviewsToCatchUp = IsBehind;
        RunAlarms(time, eventFollows: false, effects);
        if (!reviewsToCatchUp)
        {
            DispatchAll(time, effects);
        }
    }

    /// <summary>Stops any trial. Like the two calls below, it then reviews the waiting jobs in the new mode.</summary>
    /// <param name="timeMicroseconds">Null before the market's first event, which is left to start its clock.</param>
    public void SetMode(Mode mode, long? timeMicroseconds, List<Effect> effects)
    {
        var time = BeginModeChange(timeMicroseconds, effects);
        _modes.Set(mode, time);
        DispatchAll(time, effects);
    }

    public void StartTrial(TrialPlan plan, long? timeMicroseconds, List<Effect> effects)
    {
        var time = BeginModeChange(timeMicroseconds, effects);
        _modes.StartTrial(plan, time);
        DispatchAll(time, effects);
    }

    public void StopTrial(long? timeMicroseconds, List<Effect> effects)
    {
        var time = BeginModeChange(timeMicroseconds, effects);
        _modes.StopTrial(time);
        DispatchAll(time, effects);
    }

    /// <summary>The outcome of an event that its host skips, because it has been applied before.</summary>
    public Outcome OutcomeOfSkipped(in JobEvent jobEvent)
    {
        var outcome =
            jobEvent.Kind == JobEventKind.Assign ? _assignments.OutcomeNow(jobEvent) : _state.OutcomeOf(jobEvent.JobId);
        return outcome with { IsRepeat = true };
    }

    /// <summary>What has kept a waiting job from a match so far.</summary>
    public WaitReason WhyWaited(WaitingJob job, long timeMicroseconds) =>
        WaitReasonRule.Of(job, timeMicroseconds, _state, _dispatcher);

    /// <summary>Tells the dispatcher what has changed, makes its pairs, and then gives its advice.</summary>
    /// <returns>Whether a match was made.</returns>
    private bool Dispatch(long time, List<Effect> effects, string causeJobId = "")
    {
        Announce(effects);
        var hasMatched = false;
        while (!IsBehind && !IsManual && _dispatcher.NextProposal(time) is { } proposal)
        {
            if (_dispatcher.MayBeInterrupted && !TryTakeStep())
            {
                break;
            }

            _maker.Make(proposal, time, causeJobId);
            Announce(effects);
            hasMatched = true;
        }

        while (!IsBehind && _state.Mode == Mode.Model && _dispatcher.NextAdvice(time) is var (driver, advice))
        {
            _changes.Add(new Effect.Advised(_state.NextSequence, driver.JobId, advice));
            Announce(effects);
        }

        return hasMatched;
    }

    private void DispatchAll(long time, List<Effect> effects)
    {
        Announce(effects);
        if (time != MarketClock.NoTime)
        {
            _dispatcher.RequestReview();
            Dispatch(time, effects);
        }
    }

    /// <summary>Passes the latest effects on, to the dispatcher and to the host.</summary>
    private void Announce(List<Effect> effects)
    {
        while (!_changes.IsEmpty)
        {
            var (effect, matchChange) = _changes.Take();
            _dispatcher.Observe(effect, matchChange);
            effects.Add(effect);
            _stepsLeft -= Sizes.Of(effect) / BytesOfStep;
        }
    }

    private long NotBeforeNow(long time) => Math.Max(time, _state.Totals.TimeMicroseconds ?? time);

    private long NextAlarm(long horizon, bool eventFollows) =>
        Math.Min(
            Math.Min(NextExpiry, Math.Min(NextEndOfOffer, NextEndOfBar)),
            Math.Min(_modes.NextBlock(horizon), DispatchersAlarm(horizon, eventFollows))
        );

    private long DispatchersAlarm(long horizon, bool eventFollows) =>
        IsManual ? MarketClock.Never : _dispatcher.NextAlarm(horizon, eventFollows);

    /// <returns>The time of the change.</returns>
    private long BeginModeChange(long? timeMicroseconds, List<Effect> effects)
    {
        if (timeMicroseconds is null)
        {
            return MarketClock.NoTime;
        }

        var time = NotBeforeNow(timeMicroseconds.Value);
        RunAlarms(time, effects);
        return time;
    }

    private void Tick(long time, List<Effect> effects)
    {
        RunAlarms(time, eventFollows: false, effects);
        if (time > (_state.Totals.TimeMicroseconds ?? long.MinValue))
        {
            _changes.Add(new Effect.Ticked(time));
            Announce(effects);
            if (MayHoldBackMatches)
            {
                DispatchAll(time, effects);
            }
        }
    }

    private void RunAlarms(long horizon, bool eventFollows, List<Effect> effects)
    {
        while (!IsBehind && NextAlarm(horizon, eventFollows) <= horizon)
        {
            var time = NotBeforeNow(NextAlarm(horizon, eventFollows));
            EndWhatIsDue(time, effects);
            Dispatch(time, effects);
            IsBehind |= _stepsLeft < 0;
            if (!IsBehind && DispatchersAlarm(horizon, eventFollows) <= Math.Min(time, horizon))
            {
                _dispatcher.WakeUp(time);
                Dispatch(time, effects);
            }
        }

        if (IsBehind && _stepsLeft > 0)
        {
            IsBehind = false;
            var time = NotBeforeNow(horizon);
            EndWhatIsDue(time, effects);
            DispatchAll(time, effects);
        }
    }

    private void EndWhatIsDue(long time, List<Effect> effects)
    {
        if (_modes.NextBlock(time) <= time)
        {
            _modes.StartBlock(time);
            Announce(effects);
            _dispatcher.RequestReview();
        }

        while (NextEndOfOffer <= time && TryTakeStep())
        {
            _declines.TimeOut(_state.Endings.Live.FirstOffer()!);
            Announce(effects);
        }

        while (NextExpiry <= time && TryTakeStep())
        {
            _departures.Expire(_state.Queues.FirstToExpire!, NextExpiry);
            Announce(effects);
        }

        while (NextEndOfBar <= time && TryTakeStep())
        {
            _changes.Add(new Effect.PeopleUnbarred(NextEndOfBar));
            Announce(effects);
        }
    }

    private bool TryTakeStep()
    {
        if (_stepsLeft <= 0)
        {
            IsBehind = true;
            return false;
        }

        _stepsLeft--;
        return true;
    }
}
