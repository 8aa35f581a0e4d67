namespace MatchEngine.Core;

/// <summary>
/// The state machine: it takes an event and a time, changes the market's state, and returns the effects.
/// A host must make those effects durable before it shows an outcome or a match to anyone.
/// Not thread-safe. It allocates nothing once warm.
/// </summary>
public sealed class Matcher
{
    private readonly MarketState _state;
    private readonly Policy _policy;
    private readonly MatchAuthor _author;
    private readonly ElapsedTime _elapsed;
    private readonly int[] _queueLengths;
    private readonly List<Pairing> _pairings = [];

    /// <param name="state">If jobs wait in it already, call <see cref="Review"/> first: another policy may have left them there.</param>
    public Matcher(MarketState state, Policy policy, MatchAuthor author)
    {
        if (state.Market.Classes.Length != policy.Market.Classes.Length || state.Market.Activities.Length != policy.Market.Activities.Length)
        {
            throw new ArgumentException("The policy was made for another market than the state.", nameof(policy));
        }

        _state = state;
        _policy = policy;
        _author = author;
        _elapsed = new ElapsedTime(state.Market, state.Totals.TimeMicroseconds);
        _queueLengths = new int[state.Market.Classes.Length];
    }

    /// <summary>Whether a later <see cref="Review"/> could make a match with no further event.</summary>
    public bool MayHoldBackMatches
    {
        get
        {
            var lengths = _state.QueueLengths;
            foreach (var activity in _policy.DependsOnElapsedTime ? _state.Market.Activities : [])
            {
                if (lengths[activity.Left] > 0 && lengths[activity.Right] > 0)
                {
                    return true;
                }
            }

            return false;
        }
    }

    /// <summary>Applies an event, and adds what it changed to <paramref name="effects"/>. A time before the market's own counts as that.</summary>
    /// <exception cref="BadInputException">The job's id is no <see cref="Identifier"/>. Nothing has changed.</exception>
    public Outcome Apply(in JobEvent jobEvent, long timeMicroseconds, List<Effect> effects) =>
        Identifier.Problem(jobEvent.JobId) is { } problem ? throw new BadInputException($"A job's id {problem}.")
        : jobEvent.Kind == JobEventKind.Arrival
            ? Arrive(jobEvent.JobId, jobEvent.JobClass, NotBeforeNow(timeMicroseconds), effects)
            : Abandon(jobEvent.JobId, NotBeforeNow(timeMicroseconds), effects);

    /// <summary>
    /// Decides with no event. A review that makes no match is no epoch, so Δt goes on growing until it opens a gate.
    /// </summary>
    public void Review(long timeMicroseconds, List<Effect> effects)
    {
        var time = NotBeforeNow(timeMicroseconds);
        Decide(Epoch.Review(_elapsed.SinceLastEpoch(time)), arrivedJobId: "", time, effects);
        if (_pairings.Count > 0)
        {
            _elapsed.StartEpoch(time);
        }
    }

    private long NotBeforeNow(long time) => Math.Max(time, _state.Totals.TimeMicroseconds ?? time);

    private Outcome Arrive(string jobId, int jobClass, long time, List<Effect> effects)
    {
        var classId = _state.Market.Classes[jobClass].Id;
        if (_state.Queues.TryFind(jobId, out _))
        {
            return new Outcome(JobState.Waiting, IsRepeat: true);
        }

        var found = _state.Finished.Find(jobId);
        if (!found.Exists)
        {
            Emit(new Effect(EffectKind.Arrived, time, jobId, classId, _state.Totals.Arrivals + 1), effects);
            return Decide(new Epoch(EpochKind.Arrival, jobClass, _elapsed.StartEpoch(time)), jobId, time, effects);
        }

        if (found.Job.CancelledEarly)
        {
            var isRepeat = found.Job.JobClass >= 0;
            if (!isRepeat)
            {
                Emit(new Effect(EffectKind.ArrivedCancelled, time, jobId, classId), effects);
            }

            return new Outcome(JobState.Abandoned, IsRepeat: isRepeat);
        }

        return found.Job.MatchedOnArrival
            ? new Outcome(JobState.Matched, found.Ending.MatchId, IsRepeat: true)
            : new Outcome(JobState.Waiting, IsRepeat: true);
    }

    private Outcome Abandon(string jobId, long time, List<Effect> effects)
    {
        if (_state.Queues.TryFind(jobId, out var job))
        {
            Emit(new Effect(EffectKind.Abandoned, time, job.JobId, _state.ClassIds[job.JobClass]), effects);
            if (job.JobClass < _queueLengths.Length)
            {
                Decide(new Epoch(EpochKind.Abandonment, job.JobClass, _elapsed.StartEpoch(time)), arrivedJobId: "", time, effects);
            }

            return new Outcome(JobState.Abandoned);
        }

        var found = _state.Finished.Find(jobId);
        if (!found.Exists)
        {
            Emit(new Effect(EffectKind.CancelledEarly, time, jobId), effects);
            return new Outcome(JobState.Abandoned);
        }

        if (!found.Ending.IsMatch)
        {
            return new Outcome(JobState.Abandoned, IsRepeat: true);
        }

        var isRepeat = found.Job.CancelledLate;
        if (!isRepeat)
        {
            Emit(new Effect(EffectKind.CancelledLate, time, jobId, Number: _state.Totals.LastSequence + 1) { MatchId = found.Ending.MatchId }, effects);
        }

        return new Outcome(JobState.Matched, found.Ending.MatchId, isRepeat);
    }

    /// <summary>Runs the policy, gives each of its matches the oldest job of both classes, and returns the arrived job's outcome.</summary>
    private Outcome Decide(Epoch epoch, string arrivedJobId, long time, List<Effect> effects)
    {
        _state.QueueLengths[.._queueLengths.Length].CopyTo(_queueLengths);
        _pairings.Clear();
        _policy.Decide(_queueLengths, epoch, _pairings);

        var outcome = new Outcome(JobState.Waiting);
        foreach (var pairing in _pairings)
        {
            var activity = _state.Market.Activities[pairing.Activity];
            for (var made = 0; made < pairing.Count; made++)
            {
                var match = new Match(
                    _state.Totals.LastSequence + 1, Oldest(activity.Left, time), Oldest(activity.Right, time), activity.Value, pairing.ShadowValue, time, _author);
                Emit(new Effect(EffectKind.Matched, time, arrivedJobId, Match: match), effects);
                if (match.Left.JobId == arrivedJobId || match.Right.JobId == arrivedJobId)
                {
                    outcome = new Outcome(JobState.Matched, match.Id);
                }
            }
        }

        return outcome;
    }

    private MatchedJob Oldest(int jobClass, long time)
    {
        var job = _state.Queues.Oldest(jobClass);
        return new MatchedJob(job.JobId, _state.ClassIds[jobClass], time - job.ArrivalMicroseconds);
    }

    private void Emit(in Effect effect, List<Effect> effects)
    {
        _state.Apply(effect);
        effects.Add(effect);
    }
}
