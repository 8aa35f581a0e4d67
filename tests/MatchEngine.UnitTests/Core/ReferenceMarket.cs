using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.UnitTests.Core;

/// <summary>
/// A job's whole life as docs/api.md states it, written to be read and not to be fast. It keeps one list of jobs,
/// looks at every pair after every change, and shares no code with the state machine.
/// </summary>
internal sealed class ReferenceMarket(int rememberedEndings)
{
    private const long Second = 1_000_000;

    private readonly List<Job> _jobs = [];
    private readonly List<Pairing> _live = [];
    private readonly List<Job[]> _endings = [];
    private readonly List<(object One, object Other, long End)> _bars = [];
    private ClassMarket _market = null!;
    private PriceCurves _curves = null!;
    private long _now;
    private long _arrivals;

    /// <summary>Each update so far, in words.</summary>
    public List<string> Updates { get; } = [];

    /// <summary>Oldest first.</summary>
    public IEnumerable<Job> Waiting => _jobs.Where(job => job.State == JobState.Waiting).OrderBy(job => job.Seniority);

    /// <summary>The new market may lack some classes, or have them on the other side.</summary>
    public void Use(ClassMarket market, PriceCurves curves)
    {
        _market = market;
        _curves = curves;
        Settle(arrival: null);
    }

    /// <summary>-1 for a job that is stranded.</summary>
    public int ClassOf(Job job) =>
        _market.Classes.ToList().FindIndex(jobClass => jobClass.Id == job.ClassId && jobClass.Side == job.Side);

    public Job? Find(string jobId)
    {
        var job = Known(jobId);
        if (job?.StandsFor is null || job.IsOutdated)
        {
            return job;
        }

        var original = Known(job.StandsFor);
        return original?.StandsFor is null ? original : null;
    }

    public Outcome Apply(JobEvent jobEvent, long time)
    {
        AdvanceTo(time);
        var known = Known(jobEvent.JobId);
        if (known is null)
        {
            return ApplyToUnknown(jobEvent);
        }

        if (known.StandsFor is null)
        {
            return ApplyTo(known, jobEvent);
        }

        if (known.IsOutdated && jobEvent.Kind != JobEventKind.Arrival)
        {
            return StateOf(known) with { IsIgnored = jobEvent.Kind != JobEventKind.Abandonment };
        }

        if (Known(known.StandsFor) is not { StandsFor: null } original)
        {
            return new Outcome(JobState.Unknown) { IsIgnored = true };
        }

        var outcome =
            jobEvent.Kind == JobEventKind.Arrival
                ? StateOf(original) with
                {
                    IsRepeat = true,
                }
                : ApplyTo(original, jobEvent);
        return outcome with { OriginalJobId = original.Id };
    }

    /// <summary>Stops at each moment when a job expires or becomes overdue, or a bar ends.</summary>
    public void AdvanceTo(long time)
    {
        while (_now < time)
        {
            var moments = Waiting
                .SelectMany(job => new[] { job.Expiry, OverdueFrom(job) })
                .Concat(_bars.Select(bar => bar.End));
            _now = moments.Where(moment => moment > _now).Append(time).Min();
            Settle(arrival: null);
        }
    }

    private static Outcome StateOf(Job job) => new(job.State, job.Match?.Id ?? default);

    private Job? Known(string jobId) => _jobs.Find(job => job.Id == jobId);

    private bool IsLive(Job job) => _now < job.Match?.HoldEnd;

    private long OverdueFrom(Job job)
    {
        var longestWait = _market.Classes.ElementAtOrDefault(ClassOf(job))?.LongestWaitSeconds;
        return job.Arrival + (long?)(longestWait * Second) ?? long.MaxValue;
    }

    private bool MayMeet(Job left, Job right) =>
        !left.BarredFrom.Contains(right)
        && !_bars.Exists(bar =>
            _now < bar.End && new[] { bar.One, bar.Other }.ToHashSet().SetEquals([left.Who, right.Who])
        );

    private Outcome ApplyToUnknown(JobEvent jobEvent)
    {
        if (jobEvent.Kind is JobEventKind.Move or JobEventKind.Decline)
        {
            return new Outcome(JobState.Unknown) { IsIgnored = true };
        }

        var job = new Job(jobEvent.JobId);
        _jobs.Add(job);
        if (jobEvent.Kind == JobEventKind.Abandonment)
        {
            job.AwaitsArrival = true;
            job.FirstOutcome = new Outcome(JobState.Abandoned);
            End(job, JobState.Abandoned);
            return job.FirstOutcome with { WasUnknown = true };
        }

        return Arrive(job, jobEvent);
    }

    private Outcome Arrive(Job job, JobEvent arrival)
    {
        var jobClass = _market.Classes[arrival.JobClass];
        var life = arrival.TimeToLiveMicroseconds ?? (long?)(jobClass.TimeToLiveSeconds * Second);
        job.ClassId = jobClass.Id;
        job.Side = jobClass.Side;
        job.Arrival = _now;
        job.Report = arrival.StampMicroseconds;
        job.Expiry = _now - arrival.AgeMicroseconds + life ?? long.MaxValue;
        if (job.Expiry <= _now)
        {
            job.FirstOutcome = new Outcome(JobState.Expired);
            CloseMatches();
            Expire(job);
            return job.FirstOutcome;
        }

        var own = _jobs.FindAll(other => other.Person.Length > 0 && other.Person == arrival.ParticipantId);
        var waiting = own.Find(other => other.State == JobState.Waiting);
        var asksForMore = waiting is not null && (waiting.ClassId, waiting.Side) != (job.ClassId, job.Side);
        var busy = waiting ?? own.Find(other => IsLive(other) && !other.Match!.IsCancelled);
        if (asksForMore && !(job.Report < waiting!.Report))
        {
            Updates.Add($"replacement of {waiting.Id} by {job.Id}");
            End(waiting, JobState.Abandoned);
        }
        else if (busy is not null)
        {
            job.StandsFor = busy.Id;
            job.IsOutdated = asksForMore;
            End(job, JobState.Abandoned);
            return StateOf(busy) with { OriginalJobId = busy.Id };
        }

        CloseMatches();
        own.FindAll(IsLive).ForEach(cancelled => cancelled.Match!.HoldEnd = _now);
        _arrivals++;
        job.Seniority = _arrivals;
        job.State = JobState.Waiting;
        job.Person = arrival.ParticipantId;
        CloseMatches();
        Settle(arrival: job);
        return StateOf(job);
    }

    private Outcome ApplyTo(Job job, JobEvent jobEvent) =>
        jobEvent.Kind switch
        {
            JobEventKind.Arrival => ArriveAgain(job),
            JobEventKind.Abandonment => Abandon(job),
            JobEventKind.Move => Move(job, jobEvent),
            _ => Decline(job, jobEvent),
        };

    private Outcome ArriveAgain(Job job)
    {
        var isRepeat = !job.AwaitsArrival;
        if (!isRepeat)
        {
            CloseMatches();
        }

        job.AwaitsArrival = false;
        return job.FirstOutcome with { IsRepeat = isRepeat };
    }

    private Outcome Abandon(Job job)
    {
        if (job.State == JobState.Waiting)
        {
            End(job, JobState.Abandoned);
            Settle(arrival: null);
            return StateOf(job);
        }

        if (job.Match is null)
        {
            return StateOf(job) with
            {
                IsRepeat = job.State == JobState.Abandoned,
                WasUnknown = job.FirstOutcome.State == JobState.Abandoned,
            };
        }

        var isRepeat = job.CancelledLate;
        if (!isRepeat)
        {
            job.CancelledLate = true;
            Updates.Add($"late cancel of {job.Id} in {job.Match.Id} with {job.Match.PartnerOf(job).Id}");
            CloseMatches();
        }

        return StateOf(job) with
        {
            IsTooLate = true,
            IsRepeat = isRepeat,
        };
    }

    private Outcome Move(Job job, JobEvent move)
    {
        var canMove = job.State == JobState.Waiting || IsLive(job);
        var target = _market.Classes.ElementAtOrDefault(move.JobClass);
        if (!canMove || (target?.Side ?? job.Side) != job.Side || move.StampMicroseconds < job.Report)
        {
            return StateOf(job) with { IsIgnored = true };
        }

        var before = (job.ClassId, job.Report, job.Expiry);
        job.ClassId = target?.Id ?? job.ClassId;
        job.Report = move.StampMicroseconds ?? _now;
        job.Expiry = _now - move.AgeMicroseconds + move.TimeToLiveMicroseconds ?? job.Expiry;
        if (before != (job.ClassId, job.Report, job.Expiry))
        {
            CloseMatches();
        }

        Settle(arrival: null);
        return StateOf(job) with { IsRepeat = before == (job.ClassId, job.Report, job.Expiry) };
    }

    private Outcome Decline(Job job, JobEvent decline)
    {
        if (job.Match is not { } match || (decline.MatchId ?? match.Id) != match.Id)
        {
            return StateOf(job) with { IsIgnored = true };
        }

        if (!IsLive(job))
        {
            return StateOf(job) with { IsTooLate = true };
        }

        Job[] pair = [job, match.PartnerOf(job)];
        var returning = pair.Where(one => !one.CancelledLate && !(one == job && decline.Leaves)).ToList();
        Updates.Add(
            $"decline of {match.Id} by {job.Id}, and back come {string.Join(' ', returning.Select(one => one.Id))}"
        );

        // The match takes a place in the window, but does not take its jobs along when it is forgotten.
        CloseMatches();
        _live.Remove(match);
        Remember([]);
        match.Left.BarredFrom.Add(match.Right);
        if (!match.IsCancelled && pair.Any(one => one.Person.Length > 0))
        {
            _bars.Add((match.Left.Who, match.Right.Who, _now + (600 * Second)));
        }

        foreach (var one in pair)
        {
            one.Match = null;
            one.State = JobState.Waiting;
            one.FirstOutcome = new Outcome(JobState.Waiting);
            if (!returning.Contains(one))
            {
                End(one, JobState.Abandoned);
            }
            else if (one.Expiry <= _now)
            {
                Expire(one);
            }
        }

        Settle(arrival: null);
        return _jobs.Contains(job) ? StateOf(job) : new Outcome(JobState.Unknown);
    }

    /// <summary>Expires what is due, gives overdue jobs any partner, and then makes each match that pays.</summary>
    private void Settle(Job? arrival)
    {
        foreach (var job in Waiting.Where(job => job.Expiry <= _now).OrderBy(job => job.Expiry).ToList())
        {
            Expire(job);
        }

        if (_bars.RemoveAll(bar => bar.End <= _now) > 0)
        {
            CloseMatches();
        }

        while (ChoosePair() is { } pair)
        {
            var match = new Pairing(new MatchId("run", Updates.Count + 1), pair.Left, pair.Right)
            {
                HoldEnd = _now + (long)(_market.HoldSeconds * Second),
            };
            Updates.Add(
                $"match of {pair.Left.Id} after {_now - pair.Left.Arrival} with {pair.Right.Id} "
                    + $"after {_now - pair.Right.Arrival}, at {_now} for {pair.ShadowValue}"
            );
            foreach (var job in new[] { pair.Left, pair.Right })
            {
                job.Match = match;
                job.State = JobState.Matched;
                if (job == arrival)
                {
                    job.FirstOutcome = StateOf(job);
                }
            }

            CloseMatches();
            _live.Add(match);
            CloseMatches();
        }
    }

    private Candidate? ChoosePair()
    {
        var waiting = Waiting.ToList();
        var prices = _market
            .Classes.Select((_, jobClass) => _curves.Price(jobClass, waiting.Count(job => ClassOf(job) == jobClass)))
            .ToList();

        // The sort is stable, so a tie goes to the activity that is listed first, and then to the oldest jobs.
        var candidates = (
            from activity in _market.Activities
            from left in waiting
            where ClassOf(left) == activity.Left
            from right in waiting
            where ClassOf(right) == activity.Right && MayMeet(left, right)
            select new Candidate(left, right, activity.Value + prices[activity.Left] + prices[activity.Right])
        )
            .OrderByDescending(candidate => candidate.ShadowValue)
            .ToList();
        var ofOverdueJobs = waiting
            .Where(job => OverdueFrom(job) <= _now)
            .SelectMany(job => candidates.Where(candidate => candidate.Left == job || candidate.Right == job));
        return ofOverdueJobs.FirstOrDefault() ?? candidates.Find(candidate => candidate.ShadowValue >= 0);
    }

    private void Expire(Job job)
    {
        Updates.Add($"expiry of {job.Id} at {_now}");
        End(job, JobState.Expired);
    }

    private void End(Job job, JobState state)
    {
        job.State = state;
        CloseMatches();
        Remember([job]);
    }

    /// <summary>With each change, the matches that are no longer live go into the window.</summary>
    private void CloseMatches()
    {
        foreach (var match in _live.Where(match => match.HoldEnd <= _now).OrderBy(match => match.HoldEnd).ToList())
        {
            _live.Remove(match);
            Remember([match.Left, match.Right]);
        }
    }

    private void Remember(Job[] ending)
    {
        _endings.Add(ending);
        if (_endings.Count > rememberedEndings)
        {
            _jobs.RemoveAll(_endings[0].Contains);
            _endings.RemoveAt(0);
        }
    }

    internal sealed class Job(string id)
    {
        public string Id => id;

        public JobState State { get; set; }

        public string ClassId { get; set; } = "";

        public Side Side { get; set; }

        public string Person { get; set; } = "";

        /// <summary>Its person, or itself if it has none.</summary>
        public object Who => Person.Length > 0 ? Person : this;

        /// <summary>The time of its latest move, or the stamp of its arrival.</summary>
        public long? Report { get; set; }

        public long Seniority { get; set; }

        public long Arrival { get; set; }

        public long Expiry { get; set; }

        /// <summary>What a repeat of its arrival is told.</summary>
        public Outcome FirstOutcome { get; set; } = new(JobState.Waiting);

        /// <summary>Its abandonment has come, and its arrival has not.</summary>
        public bool AwaitsArrival { get; set; }

        public bool CancelledLate { get; set; }

        /// <summary>Set for a person's second id.</summary>
        public string? StandsFor { get; set; }

        /// <summary>That other job is a newer request for something else.</summary>
        public bool IsOutdated { get; set; }

        public Pairing? Match { get; set; }

        public HashSet<Job> BarredFrom { get; } = [];
    }

    internal sealed record Pairing(MatchId Id, Job Left, Job Right)
    {
        public long HoldEnd { get; set; }

        public bool IsCancelled => Left.CancelledLate || Right.CancelledLate;

        public Job PartnerOf(Job job) => job == Left ? Right : Left;
    }

    private sealed record Candidate(Job Left, Job Right, double ShadowValue);
}
