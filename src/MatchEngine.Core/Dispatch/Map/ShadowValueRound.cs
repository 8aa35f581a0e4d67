using System.Runtime.InteropServices;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// A round of rides: the paper's method where every job is its own class. It finds candidates, has G price their jobs,
/// and makes pairs in shadow-value order while that is not negative. With no G it makes the shortest pickups first.
/// </summary>
internal sealed class ShadowValueRound(JobIndex index, SupplyAndDemand counts, Pricing pricing, PairValues values)
    : IRound
{
    // Drivers near each other are much alike. Riders differ in their trips, so a driver looks at more of them.
    private const int DriversForRider = 6;
    private const int RidersForDriver = 16;

    /// <summary>Where no better partner is likely to come, a rider is held for no longer than this.</summary>
    private const long LongestQuietHoldMicroseconds = 30_000_000;

    // The milliseconds of work for each stage, besides what the earlier ones have left.
    private const int BudgetToSearch = 80;
    private const int BudgetToValue = 20;
    private const int BudgetToPair = 100;
    private const int BudgetForOverdue = 20;

    private readonly PriorityQueue<IndexedJob, (long Turn, long Seniority)> _toSearch = new();
    private readonly List<IndexedJob> _searched = [];
    private readonly List<Candidate> _candidates = [];
    private readonly List<PricedPair> _ranked = [];
    private readonly Queue<IndexedJob> _outbid = [];
    private readonly HashSet<IndexedJob> _everOutbid = [];
    private readonly PriorityQueue<IndexedJob, (bool HasHadTurn, long Seniority)> _overdue = new();
    private Stage _stage;
    private Budget _budget;
    private int _nextRanked;
    private long _number;

    /// <summary>The seniority of the first overdue rider whom the last round had no time for, or 0.</summary>
    private long _nextOverdue;

    private enum Stage
    {
        BestPairs,

        /// <summary>In a crowd all look at the same few partners. Those who lost them look further.</summary>
        SecondChoices,

        /// <summary>
        /// Riders who have waited their longest, or for nothing, take the nearest driver that is left.
        /// </summary>
        OverdueRiders,
    }

    public bool HasWorkLeft { get; private set; }

    private double MostMinutes => counts.Map.MaxPickupMinutes;

    public void Start(List<IndexedJob> changed, long time)
    {
        _number++;
        HasWorkLeft = false;
        _budget = index.Work.Allow(BudgetToSearch);
        SearchInTurn(changed, time);
        _budget = _budget.Then(BudgetToValue);
        RankCandidates(time);
        _budget = _budget.Then(BudgetToPair);
        _nextRanked = 0;
        _everOutbid.Clear();
        _stage = Stage.BestPairs;
    }

    public PricedPair? NextPair(long time)
    {
        if (_stage == Stage.BestPairs)
        {
            if (NextBestPair(time) is { } best)
            {
                return best;
            }

            NoteWhyJobsAreLeft(time);
            _stage = Stage.SecondChoices;
        }

        if (_stage == Stage.SecondChoices)
        {
            if (NextSecondChoice(time) is { } second)
            {
                return second;
            }

            FindOverdueRiders(time);
            _budget = _budget.Then(BudgetForOverdue);
            _stage = Stage.OverdueRiders;
        }

        return NextPairOfOverdueRider(time);
    }

    /// <summary>A job that has just been matched takes no harm from a reason that lasts no time.</summary>
    private static void Note(Candidate pair, WaitReason reason, long time)
    {
        pair.Origin.WaitLog.Note(reason, time);
        pair.Partner.WaitLog.Note(reason, time);
    }

    /// <summary>
    /// New jobs go first, so that a flood does not hold up those who come after it. Then come the jobs that were looked
    /// at longest ago.
    /// </summary>
    private void SearchInTurn(List<IndexedJob> changed, long time)
    {
        foreach (var job in changed.Where(job => job.Turn == 0))
        {
            job.Turn = -_number;
        }

        _searched.Clear();
        _candidates.Clear();
        _toSearch.EnqueueRange(changed.Select(job => (job, (job.Turn, job.Job.Seniority))));
        while (!_budget.IsSpent && _toSearch.TryDequeue(out var job, out _))
        {
            Search(job, time);
        }

        foreach (var (job, _) in _toSearch.UnorderedItems)
        {
            PutOff(job);
        }

        _toSearch.Clear();
    }

    private void Search(IndexedJob job, long time)
    {
        var earlier = _candidates.Count;
        index.FindPartners(job, job.IsRider ? DriversForRider : RidersForDriver, MostMinutes, time, _candidates);
        if (job.IsRider)
        {
            index.Stops?.FindPassing(job, DriversForRider, time, _candidates);
        }

        index.Work.Add(CollectionsMarshal.AsSpan(_candidates)[earlier..]);
        _searched.Add(job);
    }

    /// <summary>Puts the pairs that are worth making in order. To value a shared ride takes routes.</summary>
    private void RankCandidates(long time)
    {
        PriceJobsOf(CollectionsMarshal.AsSpan(_candidates), time);
        _ranked.Clear();
        var next = 0;
        foreach (var job in _searched)
        {
            if (next > 0 && _budget.IsSpent)
            {
                PutOff(job);
                continue;
            }

            job.Turn = _number;
            for (; next < _candidates.Count && _candidates[next].Origin == job; next++)
            {
                if (Priced(_candidates[next], time) is { } priced && (!pricing.IsOn || priced.ShadowValue >= 0))
                {
                    _ranked.Add(priced);
                }
            }
        }

        _candidates.RemoveRange(next, _candidates.Count - next);
        _ranked.Sort();
    }

    private void PutOff(IndexedJob job)
    {
        index.MarkChanged(job);
        HasWorkLeft = true;
    }

    private void PriceJobsOf(ReadOnlySpan<Candidate> pairs, long time)
    {
        foreach (var pair in pairs)
        {
            pricing.AddIfOld(pair.Rider, time);
            pricing.AddIfOld(pair.Driver, time);
        }

        index.Work.Add(Step.RunOfG, pricing.HasBatch ? 1 : 0);
        pricing.Run(time);
    }

    /// <returns>Null if the rider fits nowhere in the driver's run.</returns>
    private PricedPair? Priced(Candidate pair, long time)
    {
        var minutePrice = pricing.IsOn ? pair.Rider.MinutePrice : 0;
        if (values.Of(pair, minutePrice, Timing.True, time) is not { } valued)
        {
            return null;
        }

        var priority = pair.Rider.Map.Priority;
        if (!pricing.IsOn)
        {
            var rank = (priority / counts.Map.MinuteCost) - valued.Pair.Minutes;
            return new PricedPair(valued, ShadowValue: valued.Value + priority, rank);
        }

        // A ride that is shared on the way does not change where its driver will be free, and so takes time alone.
        var shadowValue = valued.Place is { EndsRun: false } shared
            ? valued.Value + counts.Map.LossCost - (minutePrice * shared.Insertion.Busy)
            : valued.Value + pair.Rider.Price + pair.Driver.Price - (minutePrice * valued.DriverMinutes);
        return new PricedPair(valued, shadowValue + priority, Rank: shadowValue + priority);
    }

    /// <summary>Gives the rider another driver, if this one is to be kept for a known need.</summary>
    private PricedPair Settle(PricedPair chosen, long time)
    {
        index.Work.Add(Step.Match);
        if (index.Needs.FindSpareFor(chosen.Pair, time) is not { } spare)
        {
            return chosen;
        }

        PriceJobsOf([spare], time);
        return Priced(spare, time) ?? chosen;
    }

    private PricedPair? NextBestPair(long time)
    {
        while (_nextRanked < _ranked.Count)
        {
            var priced = _ranked[_nextRanked];
            var pair = priced.Pair;
            _nextRanked++;
            if (pair.IsOpen && !_budget.IsSpent)
            {
                return Settle(priced, time);
            }

            if (pair.Origin.IsAvailable && _everOutbid.Add(pair.Origin))
            {
                _outbid.Enqueue(pair.Origin);
            }
        }

        return null;
    }

    /// <summary>The job that lost the best pair goes first.</summary>
    private PricedPair? NextSecondChoice(long time)
    {
        while (_outbid.TryDequeue(out var job))
        {
            if (!job.IsAvailable)
            {
                continue;
            }

            if (_budget.IsSpent)
            {
                PutOff(job);
                continue;
            }

            _searched.Clear();
            _candidates.Clear();
            Search(job, time);
            RankCandidates(time);
            if (_ranked.Count > 0)
            {
                return Settle(_ranked[0], time);
            }
        }

        return null;
    }

    private void FindOverdueRiders(long time)
    {
        var latestStart = time - MarketClock.ToMicroseconds(counts.Map.LongestWaitSeconds);
        foreach (var rider in index.RidersToServe())
        {
            var hasWaitedBriefly = rider.Job.ArrivalMicroseconds <= time - LongestQuietHoldMicroseconds;
            if (rider.Job.StartMicroseconds <= latestStart || (hasWaitedBriefly && counts.IsQuietAround(rider, time)))
            {
                _overdue.Enqueue(rider, (rider.Job.Seniority < _nextOverdue, rider.Job.Seniority));
            }
        }

        _nextOverdue = 0;
    }

    private PricedPair? NextPairOfOverdueRider(long time)
    {
        while (_overdue.TryDequeue(out var rider, out _))
        {
            if (_budget.IsSpent)
            {
                _nextOverdue = rider.Job.Seniority;
                _overdue.Clear();
                HasWorkLeft = true;
                return null;
            }

            if (index.FindNearest(rider, MostMinutes, time) is not { } nearest)
            {
                continue;
            }

            PriceJobsOf([nearest], time);
            if ((Priced(nearest, time) ?? FindAnyNear(rider, time)) is { } priced)
            {
                return Settle(priced, time);
            }
        }

        return null;
    }

    /// <summary>The nearest driver may have a run that the rider does not fit.</summary>
    private PricedPair? FindAnyNear(IndexedJob rider, long time)
    {
        _candidates.Clear();
        index.FindPartners(rider, DriversForRider, MostMinutes, time, _candidates);
        PriceJobsOf(CollectionsMarshal.AsSpan(_candidates), time);
        return _candidates.Select(pair => Priced(pair, time)).FirstOrDefault(priced => priced is not null);
    }

    /// <summary>
    /// A job that is left was held if a partner is left too, unless it has lost a pair that was worth making.
    /// </summary>
    private void NoteWhyJobsAreLeft(long time)
    {
        foreach (var pair in _candidates)
        {
            if (!pair.IsOpen)
            {
                Note(pair, WaitReason.Outbid, time);
            }
        }

        foreach (var pair in _candidates)
        {
            if (pair.IsOpen)
            {
                Note(pair, WaitReason.Held, time);
            }
        }

        foreach (var priced in _ranked)
        {
            Note(priced.Pair, WaitReason.Outbid, time);
        }
    }
}
