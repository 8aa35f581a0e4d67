using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Trials;

namespace MatchEngine.Core;

/// <summary>
/// The state machine. It takes an event and a time, applies the rules of a job's life, makes the pairs that the
/// dispatcher proposes, and returns the effects. A host must store those effects before it shows an outcome or a match
/// to anyone. Not thread-safe.
/// </summary>
public sealed class Matcher
{
    /// <summary>Each event allows this many more steps, so steady traffic never falls behind.</summary>
    private const int StepsOfEvent = 2;

    private readonly MarketState _state;
    private readonly IDispatcher _dispatcher;
    private readonly MatchMaker _maker;
    private readonly Departures _departures;
    private readonly JobLife _life;
    private readonly Assignments _assignments;
    private readonly ModeChanges _modes;
    private long _stepsLeft = long.MaxValue / 2;

    public Matcher(MarketState state, IDispatcher dispatcher, MatchAuthor author)
    {
        _state = state;
        _dispatcher = dispatcher;
        _maker = new MatchMaker(state, dispatcher, author);
        _departures = new Departures(state, _maker.WhyWaited);
        _life = new JobLife(state, _departures);
        _assignments = new Assignments(state, dispatcher, _maker, _departures);
        _modes = new ModeChanges(state);
        state.Listener = dispatcher.Note;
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

    private long NextEndOfBar => _state.BarredPeople.FirstEndMicroseconds;

    /// <summary>
    /// Bounds the work until this is next called, so that a million jobs that fall due at once cannot hold the host up.
    /// A step is one expiry, the end of one bar, or one match of a class market. A round of a map market is never cut
    /// short, because the answer to its tick must hold all its matches. With no call there is no bound.
    /// </summary>
    public void AllowSteps(int steps) => _stepsLeft = steps;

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

        CheckId(jobEvent.JobId);
        if (jobEvent.ParticipantId.Length > 0)
        {
            CheckId(jobEvent.ParticipantId);
        }

        var isAssign = jobEvent.Kind == JobEventKind.Assign;
        if (isAssign)
        {
            CheckId(jobEvent.PartnerJobId);
        }

        var time = NotBeforeNow(timeMicroseconds);
        RunAlarms(time, eventFollows: true, effects);
        var start = effects.Count;
        var outcome = isAssign ? _assignments.Apply(jobEvent, time, effects) : _life.Apply(jobEvent, time, effects);
        if (IsBehind || effects.Count == start)
        {
            return outcome;
        }

        _stepsLeft += StepsOfEvent;
        if (effects[start] is Effect.Declined declined)
        {
            Pair(_dispatcher.AfterDecline(time), time, effects);
            return _state.OutcomeOf(declined.JobId) with { OriginalJobId = outcome.OriginalJobId };
        }

        return Dispatch(effects[^1], outcome, effects);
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
            Pair(_dispatcher.Review(time), time, effects);
        }
    }

    /// <summary>Stops any trial. Like the two calls below, it then reviews the waiting jobs in the new mode.</summary>
    /// <param name="timeMicroseconds">Null before the market's first event, which is left to start its clock.</param>
    public void SetMode(Mode mode, long? timeMicroseconds, List<Effect> effects) =>
        ChangeMode(time => _modes.Set(mode, time, effects), timeMicroseconds, effects);

    public void StartTrial(TrialPlan plan, long? timeMicroseconds, List<Effect> effects) =>
        ChangeMode(time => _modes.StartTrial(plan, time, effects), timeMicroseconds, effects);

    public void StopTrial(long? timeMicroseconds, List<Effect> effects) =>
        ChangeMode(time => _modes.StopTrial(time, effects), timeMicroseconds, effects);

    /// <summary>The outcome of an event that its host skips, because it has been applied before.</summary>
    public Outcome OutcomeOfSkipped(in JobEvent jobEvent)
    {
        var outcome =
            jobEvent.Kind == JobEventKind.Assign ? _assignments.OutcomeNow(jobEvent) : _state.OutcomeOf(jobEvent.JobId);
        return outcome with { IsRepeat = true };
    }

    /// <summary>What has kept a waiting job from a match so far.</summary>
    public WaitReason WhyWaited(WaitingJob job, long timeMicroseconds) => _maker.WhyWaited(job, timeMicroseconds);

    private static void CheckId(string id)
    {
        if (Identifier.Problem(id) is { } problem)
        {
            throw new BadInputException($"The id of a job or a participant {problem}.");
        }
    }

    private long NotBeforeNow(long time) => Math.Max(time, _state.Totals.TimeMicroseconds ?? time);

    private long NextAlarm(long horizon, bool eventFollows) =>
        Math.Min(
            Math.Min(NextExpiry, NextEndOfBar),
            Math.Min(_modes.NextBlock(horizon), DispatchersAlarm(horizon, eventFollows))
        );

    private long DispatchersAlarm(long horizon, bool eventFollows) =>
        IsManual ? MarketClock.Never : _dispatcher.NextAlarm(horizon, eventFollows);

    private void ChangeMode(Action<long> change, long? timeMicroseconds, List<Effect> effects)
    {
        if (timeMicroseconds is null)
        {
            change(MarketClock.NoTime);
            return;
        }

        var time = NotBeforeNow(timeMicroseconds.Value);
        RunAlarms(time, effects);
        change(time);
        Pair(_dispatcher.Review(time), time, effects);
    }

    private void Tick(long time, List<Effect> effects)
    {
        RunAlarms(time, eventFollows: false, effects);
        if (time > (_state.Totals.TimeMicroseconds ?? long.MinValue))
        {
            _state.Emit(new Effect.Ticked(time), effects);
            if (MayHoldBackMatches && !IsBehind)
            {
                Pair(_dispatcher.Review(time), time, effects);
            }
        }
    }

    private void RunAlarms(long horizon, bool eventFollows, List<Effect> effects)
    {
        while (!IsBehind && NextAlarm(horizon, eventFollows) <= horizon)
        {
            var time = NotBeforeNow(NextAlarm(horizon, eventFollows));
            var expiresClassId = NextExpiry <= time ? _state.Queues.FirstToExpire!.ClassId : null;
            var needsReview = NextEndOfBar <= time || _modes.NextBlock(time) <= time;
            EndWhatIsDue(time, effects);
            if (needsReview)
            {
                Pair(_dispatcher.Review(time), time, effects);
            }

            if (DispatchersAlarm(horizon, eventFollows) <= Math.Min(time, horizon))
            {
                Pair(_dispatcher.AtAlarm(time), time, effects);
            }

            if (expiresClassId is not null)
            {
                Pair(_dispatcher.AfterLeaving(expiresClassId, time), time, effects);
            }
        }

        if (IsBehind && _stepsLeft > 0)
        {
            CatchUp(NotBeforeNow(horizon), effects);
        }
    }

    /// <summary>Tells the dispatcher of an event's last effect.</summary>
    private Outcome Dispatch(Effect effect, Outcome outcome, List<Effect> effects)
    {
        var time = effect.TimeMicroseconds;
        switch (effect)
        {
            case Effect.Arrived arrived:
                return Enter(arrived.Job, time, outcome, effects, causeJobId: arrived.Job.JobId);
            case Effect.Moved { ChangesClass: true } moved when _state.Queues.Find(moved.JobId) is { } job:
                return Enter(job, time, outcome, effects, causeJobId: "");
            case Effect.Abandoned abandoned:
                Pair(_dispatcher.AfterLeaving(abandoned.ClassId, time), time, effects);
                return outcome;
            case Effect.Expired expired:
                Pair(_dispatcher.AfterLeaving(expired.ClassId, time), time, effects);
                return outcome;
            case Effect.Matched:
                Pair(_dispatcher.Review(time), time, effects);
                return outcome;
            default:
                return outcome;
        }
    }

    /// <returns>The outcome of the job, which may have been matched at once.</returns>
    private Outcome Enter(WaitingJob job, long time, Outcome waiting, List<Effect> effects, string causeJobId)
    {
        var start = effects.Count;
        Pair(_dispatcher.AfterEntry(job, time), time, effects, causeJobId);
        for (var index = start; index < effects.Count; index++)
        {
            if (effects[index] is Effect.Matched { Match: var match } && match.Includes(job.JobId))
            {
                return waiting with { State = JobState.Matched, MatchId = match.Id };
            }
        }

        return waiting;
    }

    private void CatchUp(long time, List<Effect> effects)
    {
        IsBehind = false;
        foreach (var jobClass in _state.ClassesOfJobsWithNoSide())
        {
            var lastChange = _state.Totals.TimeMicroseconds ?? time;
            _state.Emit(new Effect.SideLearned(lastChange, jobClass.Id, jobClass.Side), effects);
        }

        EndWhatIsDue(time, effects);
        Pair(_dispatcher.Review(time), time, effects);
    }

    private void EndWhatIsDue(long time, List<Effect> effects)
    {
        if (_modes.NextBlock(time) <= time)
        {
            _modes.StartBlock(time, effects);
        }

        while (NextExpiry <= time && TryTakeStep())
        {
            _departures.Expire(_state.Queues.FirstToExpire!, NextExpiry, effects);
        }

        while (NextEndOfBar <= time && TryTakeStep())
        {
            _state.Emit(new Effect.PeopleUnbarred(NextEndOfBar), effects);
        }
    }

    private bool TryTakeStep()
    {
        if (_stepsLeft == 0)
        {
            IsBehind = true;
            return false;
        }

        _stepsLeft--;
        return true;
    }

    private void Pair(IEnumerable<Proposal> proposals, long time, List<Effect> effects, string causeJobId = "")
    {
        if (IsBehind || IsManual)
        {
            return;
        }

        foreach (var proposal in proposals)
        {
            if (_state.Market is not MapMarket && !TryTakeStep())
            {
                return;
            }

            _maker.Make(proposal, time, causeJobId, effects);
        }
    }
}
