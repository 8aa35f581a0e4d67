using System.Runtime.InteropServices;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Map.Repositioning;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// The paper's method where every job is its own class. A round finds candidates, has G price their jobs, and makes
/// pairs in shadow-value order while that is not negative. It may then advise the drivers who are left. In baseline
/// mode, or with no G, it makes the shortest pickups first, and gives no advice.
/// </summary>
public sealed class MapDispatcher : RoundDispatcher
{
    // Drivers near each other are much alike. Riders differ in their trips, so a driver looks at more of them.
    private const int DriversForRider = 6;
    private const int RidersForDriver = 16;

    /// <summary>To tie this many to a large map takes about 10 ms.</summary>
    private const int DriversInStep = 2000;

    /// <summary>Where no better partner is likely to come, a rider is held for no longer than this.</summary>
    private const long LongestQuietHoldMicroseconds = 30_000_000;

    private readonly Pricing? _pricing;
    private readonly Repositioner? _repositioner;
    private readonly List<Candidate> _candidates = [];
    private readonly List<PricedPair> _ranked = [];
    private readonly Queue<IndexedJob> _outbid = [];
    private readonly HashSet<IndexedJob> _everOutbid = [];
    private readonly PriorityQueue<IndexedJob, long> _overdue = new();
    private Stage _stage;
    private int _nextRanked;

    /// <param name="prices">Null makes the shortest pickups first.</param>
    /// <param name="travel">Null goes by straight lines, at the market's pace.</param>
    public MapDispatcher(MarketState state, IJobPrices? prices, ITravelTimes? travel = null)
        : this(state, prices, travel ?? StraightLinesOf(state), RecallCounts(state, travel ?? StraightLinesOf(state)))
    { }

    private MapDispatcher(MarketState state, IJobPrices? prices, ITravelTimes travel, SupplyAndDemand counts)
        : base(state, counts.Map.RoundSeconds, travel, counts)
    {
        Counts = counts;
        _pricing = prices is null ? null : new Pricing(counts, prices);
        _repositioner = _pricing is not null && Map.Reposition ? new Repositioner(state, counts, _pricing) : null;
    }

    private enum Stage
    {
        BetweenRounds,
        BestPairs,

        /// <summary>In a crowd all look at the same few partners. Those who lost them look further.</summary>
        SecondChoices,

        /// <summary>
        /// Riders who have waited their longest, or for nothing, take the nearest driver that is left.
        /// </summary>
        OverdueRiders,
    }

    internal SupplyAndDemand Counts { get; }

    private Pricing? Pricing => Mode == Mode.Baseline ? null : _pricing;

    private protected override long NextAdviceMicroseconds =>
        Mode == Mode.Model && _repositioner is not null ? _repositioner.NextTurnMicroseconds : MarketClock.Never;

    public override (WaitingJob Driver, Advice Advice)? NextAdvice(long timeMicroseconds) =>
        _repositioner?.Next(Travel, timeMicroseconds);

    public override void Observe(Effect effect, MatchChange? matchChange)
    {
        base.Observe(effect, matchChange);
        _repositioner?.Observe(effect);
        if (matchChange is { } change)
        {
            ReportedPickups.Follow(change, Travel);
        }
    }

    /// <summary>
    /// Goes on with other travel times. It keeps its counts, which take a new dispatcher seconds to recall in a large
    /// market. Call it between two rounds, and then call <see cref="ContinueChangeOfTravel"/> until that is done.
    /// </summary>
    /// <param name="travel">Null goes by straight lines. It is told of no earlier pickup.</param>
    public void ChangeTravel(ITravelTimes? travel)
    {
        travel ??= new StraightLines(Map.MinutesPerKm);
        Counts.Trips.Timer = travel.TripMinutesToPrice;
        _repositioner?.ForgetPlaces();
        UseTravel(travel);
        ContinueChangeOfTravel();
    }

    /// <summary>A large fleet changes over in steps. Until its step, a driver has its old times.</summary>
    /// <returns>Whether there is more to do.</returns>
    public bool ContinueChangeOfTravel() => Index.MoveDrivers(DriversInStep);

    /// <summary>What a driver who became free at each place would be worth. Null if no G runs.</summary>
    public double[]? WorthOfDriverAt(IReadOnlyList<Place> places, long timeMicroseconds) =>
        Pricing?.WorthOfDriverAt(places, timeMicroseconds);

    /// <summary>The same for one place, and in baseline mode too. Null if there is no G.</summary>
    public double[]? QuoteWorthOfDriverAt(Place place, long timeMicroseconds) =>
        _pricing?.WorthOfDriverAt([place], timeMicroseconds);

    /// <summary>The quickest pickups that a job could have now, the quickest first. It changes nothing.</summary>
    /// <param name="job">It need not wait.</param>
    public List<Candidate> FindPartners(WaitingJob job, int count, long timeMicroseconds)
    {
        var origin = new IndexedJob(job, timeMicroseconds) { Point = job.Map!.Location.ToPoint() };
        List<Candidate> candidates = [];
        Index.FindPartners(origin, count, Map.MaxPickupMinutes, timeMicroseconds, candidates);
        if (origin.IsRider)
        {
            var longest = candidates.Count == count ? candidates[^1].Minutes : Map.MaxPickupMinutes;
            Index.FindAnnouncedDrivers(origin, count, longest, timeMicroseconds, candidates);
        }

        return [.. candidates.OrderBy(pair => pair.Minutes).Take(count)];
    }

    protected override void StartRound(List<IndexedJob> changed, long timeMicroseconds)
    {
        // Whoever began a change of travel may have been kept from ending it.
        ContinueChangeOfTravel();
        RankPairsOf(CollectionsMarshal.AsSpan(changed), timeMicroseconds);
        _nextRanked = 0;
        _everOutbid.Clear();
        _stage = Stage.BestPairs;
    }

    protected override Proposal? NextInRound(long timeMicroseconds)
    {
        if (NextPair(timeMicroseconds) is not { } priced)
        {
            return null;
        }

        if (Index.Needs.FindSpareFor(priced.Pair, timeMicroseconds) is { } spare)
        {
            PriceJobsOf([spare], timeMicroseconds);
            priced = Priced(spare, timeMicroseconds);
        }

        return ToProposal(priced.Pair, priced.Value, priced.ShadowValue, timeMicroseconds);
    }

    /// <summary>A new dispatcher learns the traffic, and then the counts, from the jobs that are remembered.</summary>
    private static SupplyAndDemand RecallCounts(MarketState state, ITravelTimes travel)
    {
        var endings = state.CopyEndings();
        if (state.Totals.TimeMicroseconds is { } time)
        {
            ReportedPickups.Recall(endings, travel, time);
        }

        return new SupplyAndDemand(state, endings, SettingsOf(state), travel.TripMinutesToPrice);
    }

    private PricedPair? NextPair(long timeMicroseconds)
    {
        if (_stage == Stage.BestPairs)
        {
            if (NextBestPair() is { } best)
            {
                return best;
            }

            NoteWhyJobsAreLeft(timeMicroseconds);
            _stage = Stage.SecondChoices;
        }

        if (_stage == Stage.SecondChoices)
        {
            if (NextSecondChoice(timeMicroseconds) is { } second)
            {
                return second;
            }

            FindOverdueRiders(timeMicroseconds);
            _stage = Stage.OverdueRiders;
        }

        if (NextPairOfOverdueRider(timeMicroseconds) is { } overdue)
        {
            return overdue;
        }

        if (_stage == Stage.OverdueRiders && NextAdviceMicroseconds <= timeMicroseconds)
        {
            _repositioner!.StartTurn(Index, Travel, timeMicroseconds);
        }

        _stage = Stage.BetweenRounds;
        return null;
    }

    /// <summary>A job that has just been matched takes no harm from a reason that lasts no time.</summary>
    private static void Note(Candidate pair, WaitReason reason, long time)
    {
        pair.Origin.WaitLog.Note(reason, time);
        pair.Partner.WaitLog.Note(reason, time);
    }

    /// <summary>Finds the pairs of these jobs that are worth making, and puts them in order.</summary>
    private void RankPairsOf(ReadOnlySpan<IndexedJob> jobs, long time)
    {
        _candidates.Clear();
        foreach (var job in jobs)
        {
            var count = job.IsRider ? DriversForRider : RidersForDriver;
            Index.FindPartners(job, count, Map.MaxPickupMinutes, time, _candidates);
        }

        PriceJobsOf(CollectionsMarshal.AsSpan(_candidates), time);

        _ranked.Clear();
        foreach (var pair in _candidates)
        {
            var priced = Priced(pair, time);
            if (Pricing is null || priced.ShadowValue >= 0)
            {
                _ranked.Add(priced);
            }
        }

        _ranked.Sort();
    }

    private void PriceJobsOf(ReadOnlySpan<Candidate> pairs, long time)
    {
        if (Pricing is not { } pricing)
        {
            return;
        }

        foreach (var pair in pairs)
        {
            pricing.Add(pair.Rider, Refreshes, time);
            pricing.Add(pair.Driver, Refreshes, time);
        }

        pricing.Run(time);
    }

    private PricedPair Priced(Candidate pair, long time)
    {
        var value = ValueOf(pair, time);
        if (Pricing is null)
        {
            return new PricedPair(pair, value, ShadowValue: value, Rank: -pair.Minutes);
        }

        // The rest of a busy driver's trip would be driven anyway, so it takes none of the fleet's time.
        var driverMinutes = pair.Minutes - pair.Driver.Map.MinutesUntilReady(time);
        var shadowValue = value + pair.Rider.Price + pair.Driver.Price - (pair.Rider.MinutePrice * driverMinutes);
        return new PricedPair(pair, value, shadowValue, Rank: shadowValue);
    }

    private PricedPair? NextBestPair()
    {
        while (_nextRanked < _ranked.Count)
        {
            var priced = _ranked[_nextRanked];
            _nextRanked++;
            if (priced.Pair.IsOpen)
            {
                return priced;
            }

            if (priced.Pair.Origin.IsAvailable && _everOutbid.Add(priced.Pair.Origin))
            {
                _outbid.Enqueue(priced.Pair.Origin);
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

            RankPairsOf([job], time);
            if (_ranked.Count > 0)
            {
                return _ranked[0];
            }
        }

        return null;
    }

    private void FindOverdueRiders(long time)
    {
        var latestStart = time - MarketClock.ToMicroseconds(Map.LongestWaitSeconds);
        foreach (var rider in Index.Riders)
        {
            var hasWaitedBriefly = rider.Job.ArrivalMicroseconds <= time - LongestQuietHoldMicroseconds;
            if (rider.Job.StartMicroseconds <= latestStart || (hasWaitedBriefly && Counts.IsQuietAround(rider, time)))
            {
                _overdue.Enqueue(rider, rider.Job.Seniority);
            }
        }
    }

    private PricedPair? NextPairOfOverdueRider(long time)
    {
        while (_overdue.TryDequeue(out var rider, out _))
        {
            if (Index.FindNearest(rider, Map.MaxPickupMinutes, time) is { } pair)
            {
                PriceJobsOf([pair], time);
                return Priced(pair, time);
            }
        }

        return null;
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
