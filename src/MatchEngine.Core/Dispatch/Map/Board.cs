using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// The waiting jobs of a map market, by place. It follows the market's effects, and knows which jobs are on offer and
/// which of them have changed since the last round.
/// </summary>
public sealed class Board
{
    /// <summary>A scheduled ride goes on offer this long before its nearest driver would have to set out.</summary>
    private const double LeadMinutes = 2;

    private readonly MarketState _state;
    private readonly MapSettings _map;
    private readonly Conditions? _conditions;
    private readonly PartnerSearch _search;
    private readonly Dictionary<string, Spot> _spots = [];
    private readonly PointTree _riderTree = new();
    private readonly PointTree _driverTree = new();
    private readonly HashSet<Spot> _riders = [];
    private readonly HashSet<Spot> _notDue = [];
    private readonly List<Candidate> _nearest = [];
    private readonly List<Spot> _changed = [];

    /// <param name="conditions">It is told of each job that goes on offer, or off.</param>
    internal Board(MarketState state, Conditions? conditions)
    {
        _state = state;
        _map = ((MapMarket)state.Market).Settings;
        _conditions = conditions;
        _search = new PartnerSearch(state, _map);
        foreach (var job in state.Waiting(MapSettings.RiderClass).Concat(state.Waiting(MapSettings.DriverClass)))
        {
            Add(job, isNew: true);
        }
    }

    /// <summary>The riders on offer, in no order.</summary>
    internal HashSet<Spot> Riders => _riders;

    /// <summary>Whether both sides have a job that waits.</summary>
    internal bool HasBothSides =>
        _state.QueueLengths[MapSettings.RiderClass] > 0 && _state.QueueLengths[MapSettings.DriverClass] > 0;

    private long Now => _state.Totals.TimeMicroseconds ?? 0;

    /// <summary>Adds the allowed pairs of a job that make the quickest pickups, the quickest first.</summary>
    public void FindPartners(Spot seeker, int count, double maxMinutes, long time, List<Candidate> candidates)
    {
        var others = seeker.IsRider ? _driverTree : _riderTree;
        if (others.Count > 0)
        {
            _search.Run(seeker, others, Math.Min(count, others.Count), maxMinutes, time, candidates);
        }
    }

    public Candidate? FindNearest(Spot seeker, double maxMinutes, long time)
    {
        _nearest.Clear();
        FindPartners(seeker, count: 1, maxMinutes, time, _nearest);
        return _nearest.Count > 0 ? _nearest[0] : null;
    }

    internal Spot? Find(string jobId) => _spots.GetValueOrDefault(jobId);

    internal void Note(Effect effect)
    {
        switch (effect)
        {
            case Effect.Arrived arrived:
                Add(arrived.Job, isNew: true);
                break;
            case Effect.Returned returned:
                Add(returned.Job, isNew: false);
                break;
            case Effect.Moved moved when _spots.TryGetValue(moved.JobId, out var spot):
                Withdraw(spot);
                spot.Job = _state.FindWaiting(moved.JobId)!;
                Place(spot);
                break;
            case Effect.Matched matched:
                var rider = Remove(matched.Match.Left.JobId)!;
                Remove(matched.Match.Right.JobId);

                // A scheduled ride may be assigned before it has gone on offer.
                if (rider.Trip is not null)
                {
                    _conditions?.NoteMatch(rider, matched.Match);
                }

                break;
            case Effect.Abandoned abandoned:
                Lose(abandoned.JobId);
                break;
            case Effect.Expired expired:
                Lose(expired.JobId);
                break;
            case Effect.Replaced replaced:
                Remove(replaced.JobId);
                break;
            case Effect.Declined declined:
                _conditions?.CallOff(declined.MatchId);
                break;
            case Effect.CancelledLate cancelled:
                _conditions?.CallOff(cancelled.MatchId);
                break;
        }
    }

    /// <summary>Takes stale drivers off offer, and has every rider look for partners again.</summary>
    internal void Refresh(long time)
    {
        foreach (var spot in _spots.Values)
        {
            if (spot.IsRider && spot.IsOnOffer)
            {
                MarkChanged(spot);
            }
            else if (!spot.IsRider && spot.Map.IsStale(_map, time))
            {
                Withdraw(spot);
            }
        }

        // While one side is empty no round runs, and so none clears this list.
        _changed.ForEach(spot => spot.IsChanged = spot.IsOnOffer);
        _changed.RemoveAll(spot => !spot.IsChanged);
    }

    /// <summary>
    /// Starts a round. Any pair that the last round did not see has one of <paramref name="seekers"/> in it.
    /// </summary>
    internal void TakeSeekers(long time, List<Spot> seekers)
    {
        OfferJobsThatAreDue(time);
        seekers.Clear();
        foreach (var spot in _changed)
        {
            spot.IsChanged = false;
            if (spot.IsOnOffer)
            {
                seekers.Add(spot);
            }
        }

        _changed.Clear();
        foreach (var spot in seekers)
        {
            // The pickups of a job that is not ready get shorter with each round.
            if (spot.Map.ReadyMicroseconds > time)
            {
                MarkChanged(spot);
            }
        }

        // When all the drivers have sent fixes, it is quicker to look from the riders' side.
        if (seekers.Count > _riders.Count)
        {
            seekers.Clear();
            seekers.AddRange(_riders);
        }
    }

    private void Add(WaitingJob job, bool isNew)
    {
        // A job that came while the market had no map is stranded.
        if (job.Map is not null)
        {
            var spot = new Spot(job, Math.Max(job.StartMicroseconds, Now)) { IsNew = isNew };
            _spots.Add(job.JobId, spot);
            Place(spot);
        }
    }

    private void Place(Spot spot)
    {
        spot.Point = spot.Map.Location.ToPoint();
        spot.PricedIn = 0;
        if (spot.Map.ReadyMicroseconds > Now)
        {
            _notDue.Add(spot);
        }
        else
        {
            Offer(spot);
        }
    }

    private void Offer(Spot spot)
    {
        (spot.IsRider ? _riderTree : _driverTree).Add(spot);
        if (spot.IsRider)
        {
            _riders.Add(spot);
        }

        MarkChanged(spot);
        _conditions?.Add(spot);
    }

    private void Withdraw(Spot spot)
    {
        if (!spot.IsOnOffer)
        {
            _notDue.Remove(spot);
            return;
        }

        (spot.IsRider ? _riderTree : _driverTree).Remove(spot);
        if (spot.IsRider)
        {
            _riders.Remove(spot);
        }

        _conditions?.Remove(spot);
    }

    private Spot? Remove(string jobId)
    {
        if (_spots.Remove(jobId, out var spot))
        {
            Withdraw(spot);
        }

        return spot;
    }

    private void Lose(string jobId)
    {
        if (Remove(jobId) is { Trip: not null } rider)
        {
            _conditions?.NoteLoss(rider);
        }
    }

    private void MarkChanged(Spot spot)
    {
        if (!spot.IsChanged)
        {
            spot.IsChanged = true;
            _changed.Add(spot);
        }
    }

    private void OfferJobsThatAreDue(long time)
    {
        if (_notDue.Count == 0)
        {
            return;
        }

        // Drivers go first, as a rider's turn depends on them.
        var inReach = _notDue.Where(spot => spot.Map.MinutesUntilReady(time) <= _map.MaxPickupMinutes);
        foreach (var spot in inReach.OrderBy(spot => spot.IsRider).ToList())
        {
            if (!spot.IsRider || IsTimeToFetch(spot, time))
            {
                _notDue.Remove(spot);
                Offer(spot);
            }
        }
    }

    private bool IsTimeToFetch(Spot rider, long time)
    {
        var slack = rider.Map.MinutesUntilReady(time) - LeadMinutes;
        return slack <= 0 || FindNearest(rider, slack, time) is null;
    }
}
