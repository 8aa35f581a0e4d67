using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Map.Repositioning;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// The engine's dispatcher of a map market. Its rounds pair riders in shadow-value order, or orders by an assignment.
/// It may then advise the drivers who are left. In baseline mode it runs no G, and gives no advice.
/// </summary>
public sealed class MapDispatcher : RoundDispatcher
{
    /// <summary>To tie this many to a large map takes about 10 ms.</summary>
    private const int DriversInStep = 2000;

    private readonly Pricing _pricing;
    private readonly IRound _round;
    private readonly Repositioner? _repositioner;
    private bool _isInRound;

    /// <param name="prices">Null always dispatches as the baseline does.</param>
    /// <param name="travel">Null goes by straight lines, at the market's pace.</param>
    public MapDispatcher(MarketState state, IJobPrices? prices, ITravelTimes? travel = null)
        : this(state, prices, travel ?? StraightLinesOf(state), RecallCounts(state, travel ?? StraightLinesOf(state)))
    { }

    private MapDispatcher(MarketState state, IJobPrices? prices, ITravelTimes travel, SupplyAndDemand counts)
        : base(state, counts.Map.RoundSeconds, travel, counts)
    {
        Counts = counts;
        _pricing = new Pricing(state, counts, prices);
        _round = Map.IsDelivery
            ? new AssignmentRound(Index, Map, _pricing, Values)
            : new ShadowValueRound(Index, counts, _pricing, Values);
        _repositioner = prices is not null && Map.Reposition ? new Repositioner(state, counts, _pricing) : null;
    }

    internal SupplyAndDemand Counts { get; }

    internal WorkMeter Work => Index.Work;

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
        _pricing.IsOn ? _pricing.WorthOfDriverAt(places, timeMicroseconds) : null;

    /// <summary>The same for one place, and in baseline mode too. Null if there is no G.</summary>
    public double[]? QuoteWorthOfDriverAt(Place place, long timeMicroseconds) =>
        _pricing.HasModel ? _pricing.WorthOfDriverAt([place], timeMicroseconds) : null;

    /// <inheritdoc cref="Lots.PlaceOf"/>
    public int? PlaceInLine(string jobId, long timeMicroseconds) =>
        Index.Find(jobId) is { } job ? Index.Lots.PlaceOf(job, timeMicroseconds) : null;

    /// <summary>
    /// The quickest pickups that a job could have now, the quickest first. A rider of a queue has only the driver that
    /// its lot would give it, if there is one. It changes nothing.
    /// </summary>
    /// <param name="job">It need not wait.</param>
    public List<Candidate> FindPartners(WaitingJob job, int count, long timeMicroseconds)
    {
        var origin = new IndexedJob(job, timeMicroseconds) { Point = job.Map!.Location.ToPoint() };
        if (origin.IsRider && Index.FindInLot(origin, timeMicroseconds) is { } ofQueue)
        {
            return [ofQueue];
        }

        List<Candidate> candidates = [];
        Index.FindPartners(origin, count, Map.MaxPickupMinutes, timeMicroseconds, candidates);
        if (origin.IsRider)
        {
            var longest = candidates.Count == count ? candidates[^1].Minutes : Map.MaxPickupMinutes;
            Index.FindAnnouncedDrivers(origin, count, longest, timeMicroseconds, candidates);
        }

        return [.. candidates.OrderBy(pair => pair.Minutes).Take(count)];
    }

    /// <summary>The runs that an order could join now, the soonest at its door first. It changes nothing.</summary>
    /// <param name="order">It need not wait.</param>
    public List<Proposal> FindRuns(WaitingJob order, int count, long timeMicroseconds) =>
        [
            .. RunsForOrder
                .Find(order, count, Index, Values, timeMicroseconds)
                .Select(valued => ToProposal(valued, shadowValue: valued.Value, timeMicroseconds)),
        ];

    protected override void StartRound(List<IndexedJob> changed, long timeMicroseconds)
    {
        // Whoever began a change of travel may have been kept from ending it.
        ContinueChangeOfTravel();
        _round.Start(changed, timeMicroseconds);
        _isInRound = true;
    }

    protected override Proposal? NextInRound(long timeMicroseconds)
    {
        if (!_isInRound)
        {
            return null;
        }

        if (_round.NextPair(timeMicroseconds) is { } priced)
        {
            return ToProposal(priced.Valued, priced.ShadowValue, timeMicroseconds);
        }

        _isInRound = false;
        EndRound(timeMicroseconds, _round.HasWorkLeft);
        if (NextAdviceMicroseconds <= timeMicroseconds)
        {
            _repositioner!.StartTurn(Index, Travel, timeMicroseconds);
        }

        return null;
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
}
