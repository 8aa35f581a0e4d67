using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// The waiting jobs of a map market, by place. It follows the market's effects, and knows which jobs are available and
/// which of them have changed since the last round.
/// </summary>
public sealed class JobIndex
{
    /// <summary>A scheduled ride becomes available this long before its nearest driver would have to set out.</summary>
    private const double LeadMinutes = 2;

    /// <summary>Once a round has done this much to tell which bookings are due, it takes the rest to be.</summary>
    private const int MillisecondsForBookings = 30;

    /// <summary>The same for telling which riders no driver suits.</summary>
    private const int MillisecondsToSift = 20;

    private readonly MarketState _state;
    private readonly MapSettings _map;
    private readonly SupplyAndDemand? _counts;
    private readonly PartnerSearch _search;
    private readonly Dictionary<string, IndexedJob> _jobs = [];
    private readonly HashSet<IndexedJob> _riders = [];
    private readonly HashSet<IndexedJob> _notDue = [];
    private readonly List<Candidate> _nearest = [];
    private readonly List<IndexedJob> _changed = [];
    private readonly List<IndexedJob> _gone = [];
    private readonly JobKinds _riderKinds;
    private readonly JobKinds _driverKinds;
    private IPlaceIndex _riderPlaces;
    private IPlaceIndex _driverPlaces;
    private IPlaceIndex _announcedDriverPlaces;

    /// <param name="counts">It is told of each job that becomes available, or stops being so.</param>
    internal JobIndex(MarketState state, MapSettings map, ITravelTimes travel, SupplyAndDemand? counts)
    {
        _state = state;
        _map = map;
        _counts = counts;
        Travel = travel;
        Runs = new RunTimer(map, travel);
        Work = new WorkMeter(() => Travel.StreetsSearched);
        _search = new PartnerSearch(state, map, Work);
        _riderKinds = new JobKinds(map, Work);
        _driverKinds = new JobKinds(map, Work);
        Lots = new Lots(state, map, Work);
        Stops = map.IsDelivery || map.Stacking != Stacking.None ? new RunStops(state, map, _driverKinds, Work) : null;
        _riderPlaces = travel.CreateIndex();
        _driverPlaces = travel.CreateIndex();
        _announcedDriverPlaces = travel.CreateIndex();
        Needs = new KnownNeeds(this, _search, travel.CreateIndex(), map);
        foreach (var job in state.Waiting(MapSettings.RiderClass).Concat(state.Waiting(MapSettings.DriverClass)))
        {
            Add(job, isNew: true);
        }
    }

    internal KnownNeeds Needs { get; }

    internal Lots Lots { get; }

    /// <summary>Null where a rider only ever joins the end of a run.</summary>
    internal RunStops? Stops { get; }

    internal ITravelTimes Travel { get; private set; }

    internal RunTimer Runs { get; private set; }

    internal WorkMeter Work { get; }

    /// <summary>The riders who are available, in no order.</summary>
    internal HashSet<IndexedJob> Riders => _riders;

    /// <summary>The drivers who are available, in no order.</summary>
    internal IEnumerable<IndexedJob> Drivers => _jobs.Values.Where(job => job.IsAvailable && !job.IsRider);

    /// <summary>Whether both sides have a job that waits.</summary>
    internal bool HasBothSides =>
        _state.QueueLengths[MapSettings.RiderClass] > 0 && _state.QueueLengths[MapSettings.DriverClass] > 0;

    private long Now => _state.Totals.TimeMicroseconds ?? 0;

    /// <summary>Adds the allowed pairs of a job that make the quickest pickups, the quickest first.</summary>
    public void FindPartners(IndexedJob origin, int count, double maxMinutes, long time, List<Candidate> candidates)
    {
        var (others, kinds) = origin.IsRider ? (_driverPlaces, _driverKinds) : (_riderPlaces, _riderKinds);
        _search.Run(origin, others, kinds, count, maxMinutes, time, candidates);
    }

    public Candidate? FindNearest(IndexedJob origin, double maxMinutes, long time)
    {
        _nearest.Clear();
        FindPartners(origin, count: 1, maxMinutes, time, _nearest);
        return _nearest.Count > 0 ? _nearest[0] : null;
    }

    public IndexedJob? Find(string jobId) => _jobs.GetValueOrDefault(jobId);

    /// <summary>
    /// Adds a rider's pairs with drivers who came with a ready time, and whom no round has made available yet. While no
    /// rider waits, no round runs.
    /// </summary>
    internal void FindAnnouncedDrivers(
        IndexedJob rider,
        int count,
        double maxMinutes,
        long time,
        List<Candidate> pairs
    ) => _search.Run(rider, _announcedDriverPlaces, _driverKinds, count, maxMinutes, time, pairs);

    /// <summary>The pair that a queue gives a rider. Null if the usual rules apply.</summary>
    internal Candidate? FindInLot(IndexedJob rider, long time) =>
        Lots.FirstFor(rider, Travel, time) is var (driver, driving)
            ? new Candidate(rider, driver, Pickups.Minutes(rider.Map, driver.Map, driving, time))
            : null;

    /// <summary>The available riders, but for those whose needs or load no driver meets, anywhere.</summary>
    internal IEnumerable<IndexedJob> RidersToServe()
    {
        var budget = Work.Allow(MillisecondsToSift);
        return _riderKinds
            .All.Where(kind => budget.IsSpent || _driverKinds.SuitableFor(kind.Traits, isRider: true).Bits != 0)
            .SelectMany(kind => kind.Jobs)
            .Where(rider => rider.IsAvailable);
    }

    /// <summary>Has a job look for partners in the next round.</summary>
    internal void MarkChanged(IndexedJob job)
    {
        if (!job.IsChanged)
        {
            job.IsChanged = true;
            _changed.Add(job);
        }
    }

    internal void Observe(Effect effect)
    {
        // No round is under way when a job comes or moves.
        if (effect is Effect.Arrived or Effect.Moved)
        {
            ReleaseGone();
        }

        switch (effect)
        {
            case Effect.Arrived arrived:
                Add(arrived.Job, isNew: true);
                break;
            case Effect.Returned returned:
                Add(returned.Job, isNew: false);
                break;
            case Effect.Moved moved when _jobs.TryGetValue(moved.JobId, out var job):
                Withdraw(job);
                job.Job = _state.FindWaiting(moved.JobId) ?? moved.ApplyTo(job.Job);
                Place(job);
                break;
            case Effect.Advised advised when _jobs.TryGetValue(advised.JobId, out var driver):
                _counts?.Advised.Remove(driver);
                driver.Job = _state.FindWaiting(advised.JobId)!;
                _counts?.Advised.Add(driver, Now);
                break;
            case Effect.Matched matched:
                Remove(matched.Match.Left.JobId);
                Remove(matched.Match.Right.JobId);
                break;
            case Effect.Restored restored:
                Remove(restored.Match.Left.JobId);
                if (restored.TakesDriver)
                {
                    Remove(restored.Match.Right.JobId);
                }

                break;
            case Effect.Abandoned { Job: { Map: not null } leavesWithDecline }:
                _counts?.NoteLoss(leavesWithDecline, effect.TimeMicroseconds);
                break;
            case Effect.Abandoned abandoned:
                Lose(abandoned.JobId, effect.TimeMicroseconds);
                break;
            case Effect.Expired expired:
                Lose(expired.JobId, effect.TimeMicroseconds);
                break;
            case Effect.Replaced replaced when Remove(replaced.JobId) is { } job:
                _counts?.ForgetArrival(job);
                break;
        }
    }

    /// <summary>
    /// Puts the jobs in the indexes of other travel times, and times the riders' trips anew. The available drivers are
    /// left to <see cref="MoveDrivers"/>.
    /// </summary>
    internal void ChangeTravel(ITravelTimes travel)
    {
        Travel = travel;
        Runs = new RunTimer(_map, travel);
        HashSet<IndexedJob> drivers = [.. Drivers];
        _driverPlaces = new MovingIndex(_driverPlaces, drivers, travel.CreateIndex());
        _riderPlaces = travel.CreateIndex();
        foreach (var rider in _riders)
        {
            _riderPlaces.Add(rider);
            _counts?.Remove(rider);
            _counts?.Add(rider);
        }

        _announcedDriverPlaces = travel.CreateIndex();
        foreach (var driver in _notDue.Where(job => !job.IsRider))
        {
            _announcedDriverPlaces.Add(driver);
        }

        Needs.MoveTo(travel.CreateIndex());
    }

    /// <returns>Whether any are left in the index of former travel times.</returns>
    internal bool MoveDrivers(int count)
    {
        if (_driverPlaces is MovingIndex moving)
        {
            _driverPlaces = moving.Move(count);
        }

        return _driverPlaces is MovingIndex;
    }

    /// <summary>Withdraws the drivers who are stale or off duty, and has every rider look for partners again.</summary>
    internal void Refresh(long time)
    {
        var leastPace = 1.0;
        foreach (var job in _jobs.Values)
        {
            leastPace = Math.Min(leastPace, job.Map.Duty.PaceFactor);
            Needs.Add(job, time);
            if (job.IsRider && job.IsAvailable)
            {
                MarkChanged(job);
            }
            else if (!job.IsRider && (job.Map.IsStale(_map, time) || job.Map.Duty.ShiftEndMicroseconds < time))
            {
                Withdraw(job);
            }
        }

        SetLeastPace(leastPace);

        DropUnavailableFromChanged();
    }

    /// <summary>
    /// Starts a round. Any pair that the last round did not see has one of <paramref name="changed"/> in it.
    /// </summary>
    internal void TakeChanged(long time, List<IndexedJob> changed)
    {
        AddJobsThatAreDue(time);
        changed.Clear();
        foreach (var job in _changed)
        {
            job.IsChanged = false;
            if (job.IsAvailable)
            {
                changed.Add(job);
            }
        }

        _changed.Clear();
        foreach (var job in changed)
        {
            // A booking's pickups get shorter with each round. Those of a busy driver can wait for the next refresh.
            // A driver looks only at the riders nearest to it, so one with priority must look for itself.
            if (job.IsRider && (job.Map.ReadyMicroseconds > time || job.Map.Priority > 0))
            {
                MarkChanged(job);
            }
        }

        // When all the drivers have sent fixes, it is quicker to look from the riders' side.
        if (changed.Count > _riders.Count)
        {
            changed.Clear();
            changed.AddRange(_riders);
        }
    }

    private void Add(WaitingJob job, bool isNew)
    {
        // A job that came while the market had no map is stranded.
        if (job.Map is not null)
        {
            var indexed = new IndexedJob(job, Math.Max(job.StartMicroseconds, Now))
            {
                ArrivalCountedAt = isNew ? null : Math.Min(job.StartMicroseconds, Now),
            };
            if (!isNew && job.Map.Advice is { } advice && AdvisedDrivers.HasOutcome(advice, Now))
            {
                indexed.JudgedAdviceMicroseconds = advice.TimeMicroseconds;
            }

            _jobs.Add(job.JobId, indexed);
            Place(indexed);
        }
    }

    private void Place(IndexedJob job)
    {
        Runs.Update(job, Now);
        job.Point = job.Map.Location.ToPoint();
        job.PricedIn = 0;
        job.AwaitsLot = false;
        KindsOf(job).Add(job);
        Lots.Add(job);
        SetLeastPace(Math.Min(_search.LeastPaceFactor, job.Map.Duty.PaceFactor));
        Needs.Add(job, Now);
        if (job.Map.ReadyMicroseconds > Now)
        {
            AddNotDue(job);
        }
        else
        {
            MakeAvailable(job);
        }
    }

    private JobKinds KindsOf(IndexedJob job) => job.IsRider ? _riderKinds : _driverKinds;

    private void SetLeastPace(double factor)
    {
        _search.LeastPaceFactor = factor;
        Stops?.LeastPaceFactor = factor;
    }

    private void AddNotDue(IndexedJob job)
    {
        if (_notDue.Add(job) && !job.IsRider)
        {
            _announcedDriverPlaces.Add(job);
        }
    }

    private void RemoveNotDue(IndexedJob job)
    {
        if (_notDue.Remove(job) && !job.IsRider)
        {
            _announcedDriverPlaces.Remove(job);
        }
    }

    private void MakeAvailable(IndexedJob job)
    {
        job.IsAvailable = true;
        (job.IsRider ? _riderPlaces : _driverPlaces).Add(job);
        if (job.IsRider)
        {
            _riders.Add(job);
        }
        else
        {
            Stops?.Add(job);
        }

        MarkChanged(job);
        _counts?.Add(job);
    }

    private void Withdraw(IndexedJob job)
    {
        Needs.Remove(job);
        Lots.Remove(job);
        if (!job.IsAvailable)
        {
            RemoveNotDue(job);
            return;
        }

        job.IsAvailable = false;
        (job.IsRider ? _riderPlaces : _driverPlaces).Remove(job);
        if (job.IsRider)
        {
            _riders.Remove(job);
        }
        else
        {
            Stops?.Remove(job);
        }

        _counts?.Remove(job);
    }

    private IndexedJob? Remove(string jobId)
    {
        if (_jobs.Remove(jobId, out var job))
        {
            Withdraw(job);
            KindsOf(job).Remove(job);
            _gone.Add(job);
        }

        return job;
    }

    /// <summary>The lists of a round are cleared only by the next, and none runs while one side is empty.</summary>
    private void ReleaseGone()
    {
        _gone.ForEach(job => job.Release());
        _gone.Clear();
        if (_changed.Count > (2 * _jobs.Count) + 1000)
        {
            DropUnavailableFromChanged();
        }
    }

    private void DropUnavailableFromChanged()
    {
        foreach (var job in _changed)
        {
            job.IsChanged = job.IsAvailable;
        }

        _changed.RemoveAll(job => !job.IsChanged);
    }

    /// <summary>A job that leaves before it is ready was never there.</summary>
    private void Lose(string jobId, long time)
    {
        if (Remove(jobId) is not { } job)
        {
            return;
        }

        if (time < job.Job.StartMicroseconds)
        {
            _counts?.ForgetArrival(job);
        }
        else
        {
            _counts?.NoteLoss(job.Job, time);
        }
    }

    private void AddJobsThatAreDue(long time)
    {
        if (_notDue.Count == 0)
        {
            return;
        }

        // Drivers go first, as a rider's turn depends on them.
        var inReach = _notDue.Where(job => IsInReach(job, time));
        var budget = Work.Allow(MillisecondsForBookings);
        foreach (var job in inReach.OrderBy(job => job.IsRider).ToList())
        {
            if (!job.IsRider || _map.IsDelivery || budget.IsSpent || IsTimeToFetch(job, time))
            {
                RemoveNotDue(job);
                MakeAvailable(job);
            }
        }
    }

    /// <summary>Where orders are stacked, a run can be joined long before it ends.</summary>
    private bool IsInReach(IndexedJob job, long time)
    {
        var details = Stops is null ? job.Map : job.Job.Map!;
        var reach = job.IsRider && _map.IsDelivery ? MapSettings.OrderLeadMinutes : _map.MaxPickupMinutes;
        return details.MinutesUntilReady(time) <= reach;
    }

    private bool IsTimeToFetch(IndexedJob rider, long time)
    {
        var slack = rider.Map.MinutesUntilReady(time) - LeadMinutes;
        if (slack <= 0)
        {
            return true;
        }

        return Lots.FirstFor(rider, Travel, time) is var (_, driving)
            ? driving > slack
            : FindNearest(rider, slack, time) is null;
    }
}
