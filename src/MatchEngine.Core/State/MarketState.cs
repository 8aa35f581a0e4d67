using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;

namespace MatchEngine.Core.State;

/// <summary>
/// All that is known of a market's jobs. It changes through <see cref="Apply"/> alone, whether live or in recovery,
/// so the two cannot drift apart. Not thread-safe.
/// </summary>
public sealed class MarketState
{
    public const int DefaultRememberedEndings = 100_000;

    private readonly MatchChanges _matches;
    private readonly DelayedOrders _delayed;

    /// <param name="rememberedEndings">How many of the latest matches, abandonments and expiries are known.</param>
    /// <param name="snapshot">The state to start from. Null starts empty.</param>
    public MarketState(Market market, int rememberedEndings = DefaultRememberedEndings, MarketSnapshot? snapshot = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rememberedEndings);
        Endings = new Endings(rememberedEndings);
        _matches = new MatchChanges(Queues, Endings);
        _delayed = new DelayedOrders(Endings);
        Market = market;
        Scoreboard = new Scoreboard(market, snapshot?.Scoreboard ?? ScoreboardSnapshot.Empty);
        ChangeMarket(market);
        if (snapshot is not null)
        {
            Restore(snapshot);
        }
    }

    public Market Market { get; private set; }

    public MarketTotals Totals { get; private set; }

    public Scoreboard Scoreboard { get; }

    public Mode Mode => Scoreboard.Mode;

    /// <summary>
    /// The class of each queue: the market's classes, and then any that an earlier model had. When a new model drops a
    /// job's class, or puts it on the other side, the job is stranded: it waits with no partner, and is not lost.
    /// </summary>
    public IReadOnlyList<string> ClassIds => Queues.ClassIds;

    /// <summary>One count for each of <see cref="ClassIds"/>.</summary>
    public ReadOnlySpan<int> QueueLengths => Queues.Lengths;

    public int WaitingCount => Queues.Count;

    public int LiveMatchCount => Endings.Live.Count;

    /// <summary>See <see cref="Sizes"/>, as for the next two.</summary>
    public long WaitingBytes => Queues.Bytes;

    /// <summary>All that may not be forgotten: the waiting jobs, the live matches and the bars.</summary>
    public long HeldBytes => Queues.Bytes + Endings.Live.Bytes + Barred.Bytes + BarredPeople.Bytes;

    public long FinishedBytes => Endings.Finished.Bytes;

    /// <summary>
    /// Its host has no room for more. The rules go by this when they make effects, and it has no bearing on how an
    /// effect is applied.
    /// </summary>
    public bool IsFull { get; set; }

    internal long NextSequence => Totals.LastSequence + 1;

    internal JobQueues Queues { get; } = new();

    internal Endings Endings { get; }

    internal BarredPeople BarredPeople { get; } = new();

    private long Now => Totals.TimeMicroseconds ?? MarketClock.NoTime;

    private BarredPairs Barred { get; } = new();

    /// <returns>What it did to a match, if anything.</returns>
    public MatchChange? Apply(Effect effect)
    {
        Totals = Totals.After(effect);
        Scoreboard.Apply(effect, Totals.TimeMicroseconds);
        CloseMatches();
        ApplyToJobs(effect);
        var change = _matches.Apply(effect, Now);
        if (change is not null)
        {
            Scoreboard.AddChange(change.Value, effect.TimeMicroseconds);
            DoorDelays.Follow(change.Value, Endings, Scoreboard, effect.TimeMicroseconds);
            CloseMatches();
        }

        return change;
    }

    /// <summary>Forgets the oldest finished jobs. A host must store this among the effects.</summary>
    public void ForgetFinishedBeyond(long bytes) => Endings.ForgetBeyond(bytes);

    /// <summary>Keeps every job, under another market's classes. Its dispatcher must then be made anew.</summary>
    public void ChangeMarket(Market market)
    {
        Market = market;
        Scoreboard.MarketCosts = Costs.Of(market);
        Queues.PutFirst(market.Classes.Select(jobClass => new QueueKey(jobClass.Id, jobClass.Side)));
    }

    /// <summary>The index of a waiting job's class in the market, or null if the job is stranded.</summary>
    public int? ClassOf(WaitingJob job)
    {
        var queue = Queues.IndexOf(QueueKey.Of(job));
        return queue < Market.Classes.Length ? queue : null;
    }

    /// <summary>How many jobs wait under a class id, stranded or not.</summary>
    public int CountWaiting(string classId) =>
        Queues.LengthOf(new QueueKey(classId, Side.Left)) + Queues.LengthOf(new QueueKey(classId, Side.Right));

    /// <summary>Whether a live match closes, or an offer times out, when the clock comes to this time.</summary>
    public bool ClosesMatchBy(long time) =>
        Endings.Live.FirstToClose(time) is not null
        || Endings.Live.FirstOffer()?.Match.Pickup!.AcceptByMicroseconds <= time;

    public WaitingJob? FindWaiting(string jobId) => Queues.Find(jobId);

    /// <summary>The match of a job, live or not, or the other way in which its wait ended.</summary>
    public Ending? FindEnding(string jobId) => Endings.Find(jobId);

    /// <summary>A job that waits or is remembered, or null. A participant's second id gives the first job.</summary>
    public JobStatus? Find(string jobId)
    {
        if (Queues.Find(jobId) is { } job)
        {
            return new JobStatus(jobId, JobState.Waiting, job.ClassId, job.ArrivalMicroseconds) { Map = job.Map };
        }

        return FindEnding(jobId) switch
        {
            MatchedPair matched => StatusIn(matched, jobId),
            Ending.Abandoned abandoned => new JobStatus(
                jobId,
                JobState.Abandoned,
                abandoned.ClassId,
                abandoned.Departure?.Job.ArrivalMicroseconds
            )
            {
                Map = abandoned.Departure?.Job.Map,
                ReplacedByJobId = abandoned.ReplacedByJobId.Length > 0 ? abandoned.ReplacedByJobId : null,
            },
            Ending.Expired expired => new JobStatus(
                jobId,
                JobState.Expired,
                expired.ClassId,
                expired.Departure?.Job.ArrivalMicroseconds
            )
            {
                Map = expired.Departure?.Job.Map,
            },
            Ending.Aliased { IsOutdated: true } outdated => new JobStatus(jobId, JobState.Abandoned, ClassId: null)
            {
                ReplacedByJobId = outdated.OriginalJobId,
            },
            Ending.Aliased alias when HasOriginal(alias) => Find(alias.OriginalJobId),
            _ => null,
        };
    }

    /// <summary>
    /// The remembered matches that a job's arrival made. It may have released other jobs than itself.
    /// </summary>
    public IReadOnlyList<Match> MatchesMadeBy(string jobId) => Endings.MadeBy(jobId);

    /// <summary>The size of a job that waits, or of both jobs of its live match. Null for any other job.</summary>
    public int? BytesInPlay(string jobId)
    {
        var id = FindEnding(jobId) is Ending.Aliased alias ? alias.OriginalJobId : jobId;
        if (Queues.Find(id) is { } job)
        {
            return Sizes.Of(job);
        }

        return Endings.FindLive(id) is { } match ? Sizes.Of(match.Left.Job) + Sizes.Of(match.Right.Job) : null;
    }

    /// <summary>The size of the largest job that a new one may turn out to repeat.</summary>
    public int BytesOfRepeated(WaitingJob job) =>
        job.KeysOfRepeats()
            .SelectMany(key => Queues.Find(key).Concat(Endings.Live.Find(key).Select(match => match.JobOf(key).Job)))
            .Select(Sizes.Of)
            .DefaultIfEmpty()
            .Max();

    /// <summary>The size of the runs that list an order.</summary>
    public int BytesOfRunsWith(string orderId) =>
        Queues.BytesOfRunsWith(orderId) + Endings.Live.BytesOfRunsWith(orderId);

    /// <summary>The jobs of a class, oldest first.</summary>
    /// <param name="afterSeniority">To read on from a job, pass its seniority. That job may have left since.</param>
    public IEnumerable<WaitingJob> Waiting(int jobClass, long afterSeniority = 0) =>
        Queues.After(jobClass, afterSeniority);

    /// <summary>In no order.</summary>
    public WaitingJob[] CopyWaiting() => Queues.Copy();

    /// <summary>The matched jobs that a decline could put back, in no order.</summary>
    public IEnumerable<WaitingJob> JobsThatMayReturn()
    {
        foreach (var match in Endings.Live.All.Where(match => !match.HasPickedUp))
        {
            yield return match.Left.Job;
            if (!match.Right.HasNewerJob)
            {
                yield return match.Right.Job;
            }
        }
    }

    /// <summary>Jobs and endings are immutable, so this copies only the references to them.</summary>
    public MarketSnapshot TakeSnapshot() =>
        new(Totals, Queues.Copy(), CopyEndings(), Barred.Copy(), BarredPeople.Copy())
        {
            Scoreboard = Scoreboard.TakeSnapshot(),
        };

    /// <summary>Those that are finished, oldest first, and then the live matches in no order.</summary>
    public Ending[] CopyEndings() => [.. Endings.Finished.All, .. Endings.Live.All];

    /// <summary>Where a job stands now.</summary>
    public Outcome OutcomeOf(string jobId) =>
        Find(jobId) is { } job ? new Outcome(job.State, job.Match?.Id ?? default) : new Outcome(JobState.Unknown);

    /// <summary>Whether the two jobs, or their people, have declined each other.</summary>
    internal bool AreBarred(WaitingJob left, WaitingJob right) =>
        Barred.Contains(left, right) || BarredPeople.Contains(left, right);

    /// <summary>Whether the job that an alias stands for is still known.</summary>
    internal bool HasOriginal(Ending.Aliased alias) =>
        Queues.Find(alias.OriginalJobId) is not null || FindEnding(alias.OriginalJobId) is not (null or Ending.Aliased);

    private static JobStatus StatusIn(MatchedPair ending, string jobId)
    {
        var match = ending.Match;
        var classId = match.Of(jobId).ClassId;
        var job = ending.JobOf(jobId).Job;
        return new JobStatus(jobId, JobState.Matched, classId, job.ArrivalMicroseconds, match) { Map = job.Map };
    }

    private void CloseMatches()
    {
        while (Endings.CloseNext(Now) is { } closed)
        {
            Barred.Forget(closed.Left.Job.Seniority);
        }
    }

    private void Restore(MarketSnapshot snapshot)
    {
        Totals = snapshot.Totals;
        foreach (var pair in snapshot.BarredPairs)
        {
            Barred.Add(pair, isRestored: true);
        }

        foreach (var bar in snapshot.PeopleBars)
        {
            BarredPeople.Add(bar);
        }

        foreach (var ending in snapshot.Endings)
        {
            Endings.Add(ending, Now);
        }

        foreach (var job in snapshot.Waiting)
        {
            Queues.Add(job);
        }
    }

    private void ApplyToJobs(Effect effect)
    {
        switch (effect)
        {
            case Effect.Arrived arrived:
                Scoreboard.AddArrival(arrived.Job);
                Queues.Add(arrived.Job);
                _delayed.Follow(arrived.Job.Run, arrived.TimeMicroseconds);
                break;
            case Effect.Returned returned:
                Queues.Remove(returned.Job.JobId);
                Queues.Add(returned.Job);
                break;
            case Effect.Moved moved when Queues.Find(moved.JobId) is { } job:
                Scoreboard.AddProgress(job.Map?.Advice, moved.Map?.Advice);
                Queues.Replace(job, moved.ApplyTo(job));
                if (moved.Map?.Duty.Run is { } run && run != job.Run)
                {
                    _delayed.Follow(run, moved.TimeMicroseconds);
                }

                break;
            case Effect.Matched matched:
                _delayed.Follow(matched);
                break;
            case Effect.Advised advised when Queues.Find(advised.JobId) is { Map: { } map } driver:
                Scoreboard.AddAdvice(advised.Advice);
                Queues.Replace(driver, driver with { Map = map with { Advice = advised.Advice } });
                break;
            case Effect.Abandoned abandoned:
                ScoreLoss(abandoned.JobId, abandoned, abandoned.Reason);
                var gaveUp = Depart(abandoned.JobId, abandoned, abandoned.Reason, abandoned.Job);
                Remember(
                    new Ending.Abandoned(abandoned.JobId, abandoned.ClassId, WasEarly: false) { Departure = gaveUp }
                );
                break;
            case Effect.Expired expired:
                ScoreLoss(expired.JobId, expired, expired.Reason);
                var ranOut = Depart(expired.JobId, expired, expired.Reason);
                var onArrival = expired.WaitMicroseconds == 0;
                Remember(new Ending.Expired(expired.JobId, expired.ClassId, onArrival) { Departure = ranOut });
                break;
            case Effect.Replaced replaced:
                var gaveWay = new Ending.Abandoned(replaced.JobId, replaced.ClassId, WasEarly: false)
                {
                    Departure = Depart(replaced.JobId, replaced, replaced.Reason),
                    ReplacedByJobId = replaced.NewJobId,
                };
                Remember(gaveWay);
                break;
            case Effect.CancelledEarly cancelled:
                Remember(new Ending.Abandoned(cancelled.JobId, ClassId: null, WasEarly: true));
                break;
            case Effect.ArrivedCancelled arrived when Endings.Find(arrived.JobId) is Ending.Abandoned early:
                Endings.Replace(arrived.JobId, early with { ClassId = arrived.ClassId });
                break;
            case Effect.Aliased aliased:
                Remember(new Ending.Aliased(aliased.JobId, aliased.OriginalJobId, aliased.IsOutdated));
                break;
            case Effect.Declined declined
                when Endings.Find(declined.JobId) is MatchedPair match && !declined.Returns(match.Left.JobId):
                Barred.Forget(match.Left.Job.Seniority);
                break;
            case Effect.Barred barred:
                Barred.Add(barred.Pair);
                break;
            case Effect.PeopleBarred barred:
                BarredPeople.Add(barred.Bar);
                break;
            // An earlier release may have kept a bar that this one has had no room for.
            case Effect.PeopleUnbarred when BarredPeople.FirstEndMicroseconds <= effect.TimeMicroseconds:
                BarredPeople.RemoveFirst();
                break;
        }
    }

    private void ScoreLoss(string jobId, Effect effect, WaitReason reason)
    {
        if (Queues.Find(jobId) is { } job)
        {
            Scoreboard.AddLoss(job, effect.TimeMicroseconds, reason);
        }
    }

    private void Remember(Ending ending) => Endings.Add(ending, Now);

    /// <param name="unqueued">A job that leaves with a decline is in no queue.</param>
    private Departure? Depart(string jobId, Effect effect, WaitReason reason, WaitingJob? unqueued = null)
    {
        if ((Queues.Remove(jobId) ?? unqueued) is not { } job)
        {
            return null;
        }

        Barred.Forget(job.Seniority);
        return new Departure(job, effect.TimeMicroseconds, reason);
    }
}
