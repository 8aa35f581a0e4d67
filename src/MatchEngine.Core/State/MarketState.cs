using System.Runtime.CompilerServices;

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
                Finished.Add(Abandonment(effect, EndingFacts.None));
                _totals.Abandonments++;
                break;
            case EffectKind.Matched:
                ApplyMatch(effect);
                break;
            case EffectKind.CancelledEarly:
                Finished.Add(Abandonment(effect, EndingFacts.CancelledEarly));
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

        ref var ending = ref Finished.Find(jobId);
        if (Unsafe.IsNullRef(ref ending))
        {
            return null;
        }

        var job = jobId == ending.Match.Left.JobId ? ending.Match.Left : ending.Match.Right;
        return ending.IsMatch
            ? new JobStatus(jobId, JobState.Matched, job.ClassId, ending.Match.TimeMicroseconds - job.WaitMicroseconds, ending.Match)
            : new JobStatus(jobId, JobState.Abandoned, job.ClassId.Length > 0 ? job.ClassId : null, null, null);
    }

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
        return Finished.Copy().SelectMany(EffectsOf).Concat(waiting);
    }

    private static IEnumerable<Effect> EffectsOf(Ending ending)
    {
        var (left, right, time) = (ending.Match.Left, ending.Match.Right, ending.Match.TimeMicroseconds);
        if (!ending.IsMatch)
        {
            yield return ending.Has(EndingFacts.CancelledEarly)
                ? new Effect(EffectKind.CancelledEarly, time, left.JobId)
                : new Effect(EffectKind.Abandoned, time, left.JobId, left.ClassId);
            if (ending.Has(EndingFacts.ArrivedCancelled))
            {
                yield return new Effect(EffectKind.ArrivedCancelled, time, left.JobId, left.ClassId);
            }

            yield break;
        }

        var cause = ending.Has(EndingFacts.LeftMatchedOnArrival) ? left.JobId : ending.Has(EndingFacts.RightMatchedOnArrival) ? right.JobId : "";
        yield return new Effect(EffectKind.Matched, time, cause, Match: ending.Match);
        foreach (var jobId in new[] { left.JobId, right.JobId }.Where(jobId => ending.Has(ending.For(jobId, EndingFacts.LeftCancelledLate))))
        {
            yield return new Effect(EffectKind.CancelledLate, time, jobId, Match: ending.Match);
        }
    }

    private static Ending Abandonment(in Effect effect, EndingFacts facts) => new()
    {
        Match = default(Match) with { Left = new MatchedJob(effect.JobId, effect.ClassId, 0), TimeMicroseconds = effect.TimeMicroseconds },
        Facts = facts,
    };

    private void ApplyMatch(in Effect effect)
    {
        Queues.Remove(effect.Match.Left.JobId);
        Queues.Remove(effect.Match.Right.JobId);
        var ending = new Ending { Match = effect.Match };
        ending.Facts = effect.JobId.Length > 0 ? ending.For(effect.JobId, EndingFacts.LeftMatchedOnArrival) : EndingFacts.None;
        Finished.Add(ending);
        _totals.Matches++;
        _totals.LastSequence = effect.Match.Sequence;
    }

    private void AmendEnding(in Effect effect)
    {
        var isLateCancel = effect.Kind == EffectKind.CancelledLate;
        if (isLateCancel)
        {
            _totals.LastSequence = effect.Number;
        }
        else
        {
            _totals.Arrivals++;
            _totals.Abandonments++;
        }

        // The ending is gone when effects are restored into a narrower window than the one that they were made in.
        ref var ending = ref Finished.Find(effect.JobId);
        if (Unsafe.IsNullRef(ref ending))
        {
            return;
        }

        if (isLateCancel)
        {
            ending.Facts |= ending.For(effect.JobId, EndingFacts.LeftCancelledLate);
        }
        else
        {
            ending.Facts |= EndingFacts.ArrivedCancelled;
            ending.Match = ending.Match with { Left = ending.Match.Left with { ClassId = effect.ClassId } };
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
