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

    /// <param name="rememberedEndings">How many of the latest matches, abandonments and expiries are known.</param>
    /// <param name="snapshot">The state to start from. Null starts empty.</param>
    public MarketState(Market market, int rememberedEndings = DefaultRememberedEndings, MarketSnapshot? snapshot = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rememberedEndings);
        LiveMatches = new LiveMatches(Endings);
        Finished = new FinishedJobs(Endings, rememberedEndings);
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

    public int LiveMatchCount => LiveMatches.Count;

    internal long NextSequence => Totals.LastSequence + 1;

    internal JobQueues Queues { get; } = new();

    internal LiveMatches LiveMatches { get; }

    internal FinishedJobs Finished { get; }

    internal BarredPeople BarredPeople { get; } = new();

    private EndingStore Endings { get; } = new();

    private ReleasedMatches Released { get; } = new();

    private BarredPairs Barred { get; } = new();

    public void Apply(Effect effect)
    {
        Totals = Totals.After(effect);
        Scoreboard.Apply(effect, Totals.TimeMicroseconds);
        CloseMatches();
        ApplyToJobs(effect);

        // A match may have no hold at all, and an arrival may end one.
        CloseMatches();
    }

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
    public IReadOnlyList<Match> MatchesMadeBy(string jobId)
    {
        List<Match> matches = [.. Released.Of(jobId)];
        if (FindEnding(jobId) is MatchedPair own && own.CauseJobId == jobId)
        {
            matches.Add(own.Match);
        }

        return [.. matches.OrderBy(match => match.Sequence)];
    }

    /// <summary>The jobs of a class, oldest first.</summary>
    /// <param name="afterSeniority">To read on from a job, pass its seniority. That job may have left since.</param>
    public IEnumerable<WaitingJob> Waiting(int jobClass, long afterSeniority = 0) =>
        Queues.After(jobClass, afterSeniority);

    /// <summary>The jobs that a move can reach: those that wait, and those in live matches. In no order.</summary>
    public List<WaitingJob> JobsInPlay()
    {
        List<WaitingJob> jobs = [.. Queues.Copy()];
        foreach (var match in LiveMatches.All)
        {
            jobs.Add(match.Left.Job);
            jobs.Add(match.Right.Job);
        }

        return jobs;
    }

    /// <summary>Jobs and endings are immutable, so this copies only the references to them.</summary>
    public MarketSnapshot TakeSnapshot() =>
        new(Totals, Queues.Copy(), CopyEndings(), Barred.Copy(), BarredPeople.Copy())
        {
            Scoreboard = Scoreboard.TakeSnapshot(),
        };

    /// <summary>Those that are finished, oldest first, and then the live matches in no order.</summary>
    public Ending[] CopyEndings() => [.. Finished.All, .. LiveMatches.All];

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
        while (LiveMatches.CloseNext(Totals.TimeMicroseconds ?? MarketClock.NoTime) is { } slot)
        {
            Barred.Forget(((MatchedPair)Endings[slot]!).Left.Seniority);
            Remember(slot);
        }
    }

    private void ApplyToJobs(Effect effect)
    {
        switch (effect)
        {
            case Effect.Arrived arrived:
                EndHoldOf(arrived.Job);
                Scoreboard.AddArrival(arrived.Job);
                Queues.Add(arrived.Job);
                break;
            case Effect.Returned returned:
                Queues.Remove(returned.Job.JobId);
                Queues.Add(returned.Job);
                break;
            case Effect.Matched matched:
                AddMatch(matched);
                break;
            case Effect.Abandoned abandoned:
                ScoreLoss(abandoned.JobId, abandoned);
                var gaveUp = Depart(abandoned.JobId, abandoned, abandoned.Reason, abandoned.Job);
                Remember(
                    new Ending.Abandoned(abandoned.JobId, abandoned.ClassId, WasEarly: false) { Departure = gaveUp }
                );
                break;
            case Effect.Expired expired:
                ScoreLoss(expired.JobId, expired);
                var ranOut = Depart(expired.JobId, expired, expired.Reason);
                var onArrival = expired.WaitMicroseconds == 0;
                Remember(new Ending.Expired(expired.JobId, expired.ClassId, onArrival) { Departure = ranOut });
                break;
            case Effect.Replaced replaced:
                var gaveWay = Depart(replaced.JobId, replaced, replaced.Reason);
                Remember(
                    new Ending.Abandoned(replaced.JobId, replaced.ClassId, WasEarly: false)
                    {
                        Departure = gaveWay,
                        ReplacedByJobId = replaced.NewJobId,
                    }
                );
                break;
            case Effect.Moved moved:
                Move(moved);
                break;
            case Effect.CancelledEarly cancelled:
                Remember(new Ending.Abandoned(cancelled.JobId, ClassId: null, WasEarly: true));
                break;
            case Effect.ArrivedCancelled arrived:
                if (Endings.Find(arrived.JobId) is Ending.Abandoned early)
                {
                    Endings[Endings.SlotOf(arrived.JobId)!.Value] = early with { ClassId = arrived.ClassId };
                }

                break;
            case Effect.CancelledLate cancelled:
                Cancel(cancelled);
                break;
            case Effect.Declined declined:
                Decline(declined);
                break;
            case Effect.Barred barred:
                Barred.Add(barred.Pair);
                break;
            case Effect.PeopleBarred barred:
                BarredPeople.Add(barred.Bar);
                break;
            case Effect.PeopleUnbarred:
                BarredPeople.RemoveFirst();
                break;

            case Effect.Aliased aliased:
                Remember(new Ending.Aliased(aliased.JobId, aliased.OriginalJobId, aliased.IsOutdated));
                break;
            case Effect.Ticked or Effect.ModeChanged or Effect.TrialStarted or Effect.AssignRefused:
                break;
            default:
                throw new ArgumentException($"{effect.GetType().Name} is no known kind of effect.", nameof(effect));
        }
    }

    private void Restore(MarketSnapshot snapshot)
    {
        Totals = snapshot.Totals;
        foreach (var pair in snapshot.BarredPairs)
        {
            Barred.Add(pair);
        }

        foreach (var bar in snapshot.PeopleBars)
        {
            BarredPeople.Add(bar);
        }

        foreach (var ending in snapshot.Endings)
        {
            if (ending is MatchedPair { State: not MatchState.Declined } made)
            {
                Released.Add(made);
            }

            if (ending is MatchedPair match && match.IsLiveAt(Totals.TimeMicroseconds ?? MarketClock.NoTime))
            {
                LiveMatches.Add(match);
            }
            else
            {
                Remember(ending);
            }
        }

        foreach (var job in snapshot.Waiting)
        {
            Queues.Add(job);
        }
    }

    private void AddMatch(Effect.Matched matched)
    {
        var match = matched.Match;
        var left = Hold(match.Left, Side.Left, match.Pickup?.Rider.Location);
        var right = Hold(match.Right, Side.Right, match.Pickup?.Driver.Location);
        var pair = new MatchedPair(match, left, right, matched.HoldEndMicroseconds) { CauseJobId = matched.CauseJobId };
        LiveMatches.Add(pair);
        Released.Add(pair);
        Scoreboard.AddChange(before: null, pair, match.TimeMicroseconds);
    }

    /// <summary>Every change of a live match's state passes here, so that the scores follow it.</summary>
    private void ChangeLiveMatch(MatchedPair before, MatchedPair after, long time)
    {
        Scoreboard.AddChange(before, after, time);
        if (after.State != MatchState.Declined)
        {
            LiveMatches.Replace(after);
            return;
        }

        LiveMatches.Remove(before);
        Released.Remove(before);
        Remember(after);
    }

    private HeldJob Hold(MatchedJob matched, Side side, Place? location)
    {
        var job = Queues.Remove(matched.JobId)
            ?? throw new InvalidOperationException("A job that does not wait was matched.");

        // In a recovery, the fix that took the job to the place of its match may be missing.
        if (location is not null && job.Map is { } map && map.Location != location)
        {
            job = job with { Map = map with { Location = location.Value } };
        }

        return new HeldJob(job.Side == side ? job : job with { Side = side });
    }

    /// <summary>A person's new job ends the hold of their last match, so that a decline cannot give them two.</summary>
    private void EndHoldOf(WaitingJob job)
    {
        if (LiveMatches.Find(job.RequestKey, job.ArrivalMicroseconds) is { } last)
        {
            LiveMatches.Replace(last.EndHold(job.ArrivalMicroseconds));
        }
    }

    private void ScoreLoss(string jobId, Effect effect)
    {
        if (Queues.Find(jobId) is { } job)
        {
            Scoreboard.AddLoss(job, effect.TimeMicroseconds);
        }
    }

    private void Remember(Ending ending) => Remember(Endings.Add(ending));

    private void Remember(int slot)
    {
        if (Finished.Add(slot) is MatchedPair forgotten)
        {
            Released.Remove(forgotten);
        }
    }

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

    private void Move(Effect.Moved moved)
    {
        if (Queues.Remove(moved.JobId) is { } job)
        {
            Queues.Add(moved.ApplyTo(job));
        }
        else if (LiveMatches.Find(moved.JobId) is { } match)
        {
            LiveMatches.Replace(match.Move(moved));
        }
    }

    private void Cancel(Effect.CancelledLate cancel)
    {
        var time = cancel.TimeMicroseconds;
        if (LiveMatches.Find(cancel.JobId) is { } live)
        {
            ChangeLiveMatch(live, live.Cancel(cancel.JobId, time), time);
        }
        else if (Endings.Find(cancel.JobId) is MatchedPair closed)
        {
            Endings[Endings.SlotOf(cancel.JobId)!.Value] = closed.Cancel(cancel.JobId, time);
        }
    }

    private void Decline(Effect.Declined declined)
    {
        if (LiveMatches.Find(declined.JobId) is not { } match)
        {
            return;
        }

        if (!declined.Returns(match.Left.JobId))
        {
            Barred.Forget(match.Left.Seniority);
        }

        ChangeLiveMatch(match, match.Decline(declined), declined.TimeMicroseconds);
    }
}
