namespace MatchEngine.Core;

/// <summary>
/// All that is known of a market's jobs. It changes through <see cref="Apply"/> alone, whether live or in recovery,
/// so the two cannot drift apart. Not thread-safe.
/// </summary>
public sealed class MarketState
{
    /// <summary>How many of the latest matches and abandonments are remembered, unless told otherwise.</summary>
    public const int DefaultRememberedEndings = 100_000;

    private readonly List<string> _classIds = [];
    private readonly Dictionary<string, int> _classIndexes = new(StringComparer.Ordinal);
    private MarketTotals _totals;

    public MarketState(Market market, int rememberedEndings = DefaultRememberedEndings)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rememberedEndings);
        Market = market;
        Finished = new FinishedJobs(rememberedEndings);
        foreach (var jobClass in market.Classes)
        {
            FindOrAddClass(jobClass.Id);
        }
    }

    public Market Market { get; }

    /// <summary>Set this only to finish restoring a <see cref="Capture"/>.</summary>
    public MarketTotals Totals { get => _totals; set => _totals = value; }

    /// <summary>
    /// The market's classes, then any that only restored jobs have. Such a job waits with no partner, and is not lost,
    /// when a new model drops its class.
    /// </summary>
    public IReadOnlyList<string> ClassIds => _classIds;

    /// <summary>One count for each of <see cref="ClassIds"/>.</summary>
    public ReadOnlySpan<int> QueueLengths => Queues.Lengths;

    public int WaitingCount => Queues.Count;

    internal JobQueues Queues { get; } = new();

    internal FinishedJobs Finished { get; }

    public void Apply(in Effect effect)
    {
        _totals.TimeMicroseconds = Math.Max(_totals.TimeMicroseconds ?? long.MinValue, effect.TimeMicroseconds);
        switch (effect.Kind)
        {
            case EffectKind.Arrived:
                Queues.Add(new WaitingJob(effect.JobId, FindOrAddClass(effect.ClassId), effect.Number, effect.TimeMicroseconds));
                _totals.Arrivals++;
                break;
            case EffectKind.Abandoned:
                Queues.Remove(effect.JobId);
                AddAbandonment(effect, new EndedJob { JobClass = FindOrAddClass(effect.ClassId) });
                _totals.Abandonments++;
                break;
            case EffectKind.Matched:
                ApplyMatch(effect);
                break;
            case EffectKind.CancelledEarly:
                AddAbandonment(effect, new EndedJob { JobClass = -1, CancelledEarly = true });
                break;
            default:
                AmendEnding(effect);
                break;
        }
    }

    /// <summary>A job that waits or is remembered, or null.</summary>
    public JobStatus? Find(string jobId)
    {
        if (Queues.TryFind(jobId, out var waiting))
        {
            return new JobStatus(jobId, JobState.Waiting, _classIds[waiting.JobClass], waiting.ArrivalMicroseconds, null);
        }

        var found = Finished.Find(jobId);
        if (!found.Exists)
        {
            return null;
        }

        var (ending, classId) = (found.Ending, found.Job.JobClass < 0 ? null : _classIds[found.Job.JobClass]);
        return ending.IsMatch
            ? new JobStatus(
                jobId, JobState.Matched, classId, ending.TimeMicroseconds - found.Job.WaitMicroseconds, ToMatch(Finished.Name(ending), _classIds))
            : new JobStatus(jobId, JobState.Abandoned, classId, null, null);
    }

    /// <summary>The remembered matches that a job's arrival made. It may have released other jobs, and gone on waiting itself.</summary>
    public IEnumerable<Match> MatchesMadeBy(string jobId) => Finished.CausedBy(jobId).Select(named => ToMatch(named, _classIds));

    /// <summary>The jobs of a class, oldest first. To read on from a job, pass its id and seniority; it may have left since.</summary>
    public IEnumerable<WaitingJob> Waiting(int jobClass, string afterJobId = "", long afterSeniority = 0) =>
        Queues.After(jobClass, afterJobId, afterSeniority);

    /// <summary>
    /// Effects that rebuild this state in an empty one, once its <see cref="Totals"/> are set to the present ones too.
    /// They come from a copy, so another thread may read them while this state moves on.
    /// </summary>
    public IEnumerable<Effect> Capture()
    {
        string[] classIds = [.. _classIds];
        var waiting = Queues.Copy().Select(job => new Effect(EffectKind.Arrived, job.ArrivalMicroseconds, job.JobId, classIds[job.JobClass], job.Seniority));
        return Finished.Copy().SelectMany(entry => EffectsOf(entry, classIds)).Concat(waiting);
    }

    private static Match ToMatch(in NamedEnding named, IReadOnlyList<string> classIds) => new(
        named.Ending.Sequence,
        new MatchedJob(named.LeftJobId, classIds[named.Ending.Left.JobClass], named.Ending.Left.WaitMicroseconds),
        new MatchedJob(named.RightJobId, classIds[named.Ending.Right.JobClass], named.Ending.Right.WaitMicroseconds),
        named.Ending.Value,
        named.Ending.ShadowValue,
        named.Ending.TimeMicroseconds,
        named.Ending.Author!);

    private static IEnumerable<Effect> EffectsOf(NamedEnding named, string[] classIds)
    {
        var (ending, leftJobId, rightJobId, causeJobId) = named;
        var (left, time) = (ending.Left, ending.TimeMicroseconds);
        if (!ending.IsMatch)
        {
            if (left.CancelledEarly)
            {
                yield return new Effect(EffectKind.CancelledEarly, time, leftJobId);
            }

            if (left.JobClass >= 0)
            {
                yield return new Effect(left.CancelledEarly ? EffectKind.ArrivedCancelled : EffectKind.Abandoned, time, leftJobId, classIds[left.JobClass]);
            }

            yield break;
        }

        var match = ToMatch(named, classIds);
        yield return new Effect(EffectKind.Matched, time, causeJobId, Match: match);
        if (left.CancelledLate)
        {
            yield return new Effect(EffectKind.CancelledLate, time, leftJobId) { MatchId = match.Id };
        }

        if (ending.Right.CancelledLate)
        {
            yield return new Effect(EffectKind.CancelledLate, time, rightJobId) { MatchId = match.Id };
        }
    }

    private void AddAbandonment(in Effect effect, EndedJob job) => Finished.Add(new Ending { TimeMicroseconds = effect.TimeMicroseconds, Left = job }, effect.JobId);

    private void ApplyMatch(in Effect effect)
    {
        var match = effect.Match;
        var ending = new Ending
        {
            Sequence = match.Sequence,
            TimeMicroseconds = match.TimeMicroseconds,
            Value = match.Value,
            ShadowValue = match.ShadowValue,
            Author = match.Author,
            Left = End(match.Left, effect.JobId),
            Right = End(match.Right, effect.JobId),
        };
        Finished.Add(ending, match.Left.JobId, match.Right.JobId, effect.JobId);
        _totals.Matches++;
        _totals.LastSequence = match.Sequence;
    }

    private EndedJob End(MatchedJob job, string arrivedJobId)
    {
        Queues.Remove(job.JobId);
        return new EndedJob { JobClass = FindOrAddClass(job.ClassId), WaitMicroseconds = job.WaitMicroseconds, MatchedOnArrival = job.JobId == arrivedJobId };
    }

    private void AmendEnding(in Effect effect)
    {
        // The ending is gone when effects are restored into a narrower window than the one that they were made in.
        var found = Finished.Find(effect.JobId);
        var forgotten = default(EndedJob);
        ref var job = ref found.Exists ? ref found.Job : ref forgotten;
        if (effect.Kind == EffectKind.CancelledLate)
        {
            job.CancelledLate = true;
            _totals.LastSequence = effect.Number;
        }
        else
        {
            job.JobClass = FindOrAddClass(effect.ClassId);
            _totals.Arrivals++;
            _totals.Abandonments++;
        }
    }

    private int FindOrAddClass(string classId)
    {
        if (!_classIndexes.TryGetValue(classId, out var jobClass))
        {
            jobClass = _classIds.Count;
            _classIndexes.Add(classId, jobClass);
            _classIds.Add(classId);
            Queues.AddClass();
        }

        return jobClass;
    }
}
