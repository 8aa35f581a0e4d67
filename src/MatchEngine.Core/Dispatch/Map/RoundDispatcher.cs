using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>A dispatcher of a map market that makes its pairs in rounds, at whole multiples of a period.</summary>
public abstract class RoundDispatcher : IDispatcher
{
    /// <summary>A round that leaves work is followed by another within this, however long the period is.</summary>
    internal const double CatchUpSeconds = 2;

    /// <summary>How often every job is priced and looked at anew, whether or not it has changed.</summary>
    private const long RefreshMicroseconds = 20_000_000;

    private readonly MarketState _state;
    private readonly long _usualPeriodMicroseconds;
    private readonly SupplyAndDemand? _counts;
    private readonly List<IndexedJob> _changed = [];
    private readonly QueueRound _queueRound;
    private bool _isInQueueRound;
    private long _periodMicroseconds;
    private long _nextRound = long.MinValue;
    private long _nextRefresh = long.MinValue;
    private bool _hasNews;
    private bool _owesRound;

    /// <param name="travel">Null goes by straight lines, at the market's pace.</param>
    protected RoundDispatcher(MarketState state, double periodSeconds, ITravelTimes? travel = null)
        : this(state, periodSeconds, travel ?? StraightLinesOf(state), counts: null) { }

    private protected RoundDispatcher(
        MarketState state,
        double periodSeconds,
        ITravelTimes travel,
        SupplyAndDemand? counts
    )
    {
        _state = state;
        _usualPeriodMicroseconds = MarketClock.ToMicroseconds(periodSeconds);
        _periodMicroseconds = _usualPeriodMicroseconds;
        _counts = counts;
        _owesRound = state.WaitingCount > 0;
        Map = SettingsOf(state);
        Index = new JobIndex(state, Map, travel, counts);
        Values = new PairValues(Index, Map, counts?.Trips);
        _queueRound = new QueueRound(Index, Map.Queues);
    }

    public bool MayHoldBackMatches => false;

    /// <summary>The answer to a tick must hold all the matches of its round.</summary>
    public bool MayBeInterrupted => false;

    public ITravelTimes Travel => Index.Travel;

    protected JobIndex Index { get; }

    protected MapSettings Map { get; }

    protected Mode Mode => _state.Mode;

    private protected PairValues Values { get; }

    /// <summary>From when a round is to run even if one side is empty, or <see cref="MarketClock.Never"/>.</summary>
    private protected virtual long NextAdviceMicroseconds => MarketClock.Never;

    /// <summary>
    /// A round waits for the events that share its time. Of the rounds in a gap, the last one runs, and the first if
    /// jobs have come since the round before.
    /// </summary>
    public long NextAlarm(long horizonMicroseconds, bool eventFollows)
    {
        var first = _nextRound;
        if (!Index.HasBothSides)
        {
            if (NextAdviceMicroseconds == MarketClock.Never || _state.QueueLengths[MapSettings.DriverClass] == 0)
            {
                return MarketClock.Never;
            }

            first = Math.Max(first, RoundAtOrAfter(NextAdviceMicroseconds));
        }

        var latest = eventFollows ? horizonMicroseconds - 1 : horizonMicroseconds;
        if (first > latest)
        {
            return Math.Max(first, horizonMicroseconds + 1);
        }

        return _hasNews ? first : RoundAtOrAfter(latest + 1) - _periodMicroseconds;
    }

    public virtual void Observe(Effect effect, MatchChange? matchChange)
    {
        if (_state.Totals.TimeMicroseconds is not { } time)
        {
            return;
        }

        _owesRound |= effect is Effect.ModeChanged;
        RefreshIfDue(time);
        Index.Observe(effect);
        if (matchChange is not null)
        {
            _counts?.Follow(matchChange.Value);
        }

        if (effect is Effect.Arrived or Effect.Returned or Effect.Moved)
        {
            _hasNews = true;
            _nextRound = Math.Max(_nextRound, RoundAtOrAfter(time));
        }
    }

    public void WakeUp(long timeMicroseconds)
    {
        _nextRound = RoundAtOrAfter(timeMicroseconds + 1);
        _hasNews = false;
        _owesRound = false;
        RefreshIfDue(timeMicroseconds);
        Index.TakeChanged(timeMicroseconds, _changed);
        _queueRound.Start();
        _isInQueueRound = true;
    }

    /// <summary>A round runs out of turn for jobs that were taken over, and after a change of mode.</summary>
    public Proposal? NextProposal(long timeMicroseconds)
    {
        if (_owesRound)
        {
            _nextRefresh = long.MinValue;
            WakeUp(timeMicroseconds);
        }

        if (_isInQueueRound)
        {
            if (_queueRound.NextPair(timeMicroseconds) is { } pair)
            {
                return Unpriced(pair, timeMicroseconds);
            }

            _isInQueueRound = false;
            _changed.RemoveAll(job => !job.IsAvailable);
            StartRound(_changed, timeMicroseconds);
        }

        return NextInRound(timeMicroseconds);
    }

    public virtual (WaitingJob Driver, Advice Advice)? NextAdvice(long timeMicroseconds) => null;

    public double DrivingMinutes(MapDetails driver, Place place, long timeMicroseconds) =>
        Travel.PickupMinutes(driver, place, timeMicroseconds) * driver.Duty.PaceFactor;

    /// <summary>Any other review waits for the next round.</summary>
    public void RequestReview() { }

    public bool Fits(WaitingJob job) => Index.Find(job.JobId) is not null;

    public long WorkNanoseconds => Index.Work.Nanoseconds;

    public Proposal? Evaluate(WaitingJob left, WaitingJob right, long timeMicroseconds)
    {
        var driving = DrivingMinutes(right.Map!, left.Map!.Location, timeMicroseconds);
        var minutes = Pickups.Minutes(left.Map, right.Map!, driving, timeMicroseconds);
        var pair = new Candidate(Index.Find(left.JobId)!, Index.Find(right.JobId)!, minutes);
        Index.Work.Add([pair]);
        if (Values.Of(pair, minutePrice: 0, Timing.Assigned, timeMicroseconds) is not { } valued)
        {
            return null;
        }

        var proposal = ToProposal(valued, shadowValue: valued.Value, timeMicroseconds);
        return proposal with { Pickup = proposal.Pickup! with { AcceptByMicroseconds = null } };
    }

    public string WhyNoValue(WaitingJob left, WaitingJob right) =>
        Pickups.WhyFitsNowhere(left.Map!.Cargo, right.Map!.Duty, Map);

    /// <summary>A job that is matched in its first round has not waited for anything but that.</summary>
    public WaitReason WhyWaited(WaitingJob job, long timeMicroseconds) =>
        job.WaitAt(timeMicroseconds) <= _usualPeriodMicroseconds
            ? WaitReason.None
            : Index.Find(job.JobId)?.WaitLog.MainReasonAt(timeMicroseconds) ?? WaitReason.NoPartner;

    /// <param name="changed">Any allowed pair that the last round did not see has one of these in it.</param>
    protected abstract void StartRound(List<IndexedJob> changed, long timeMicroseconds);

    /// <returns>Null once the round is over.</returns>
    protected abstract Proposal? NextInRound(long timeMicroseconds);

    private protected static MapSettings SettingsOf(MarketState state) => ((MapMarket)state.Market).Settings;

    private protected static StraightLines StraightLinesOf(MarketState state) => new(SettingsOf(state).MinutesPerKm);

    private protected void EndRound(long timeMicroseconds, bool hasWorkLeft)
    {
        var longest = hasWorkLeft ? MarketClock.ToMicroseconds(CatchUpSeconds) : long.MaxValue;
        _periodMicroseconds = Math.Min(_usualPeriodMicroseconds, longest);
        _nextRound = RoundAtOrAfter(timeMicroseconds + 1);
    }

    /// <summary>The next round runs out of turn, as for a new dispatcher.</summary>
    private protected void UseTravel(ITravelTimes travel)
    {
        Index.ChangeTravel(travel);
        _owesRound = _state.WaitingCount > 0;
    }

    /// <param name="pair">Its driver has no run.</param>
    protected Proposal Unpriced(Candidate pair, long timeMicroseconds)
    {
        var valued = Values.Of(pair, minutePrice: 0, Timing.True, timeMicroseconds)!.Value;
        return ToProposal(valued, shadowValue: valued.Value + pair.Rider.Map.Priority, timeMicroseconds);
    }

    private protected Proposal ToProposal(in ValuedPair valued, double shadowValue, long timeMicroseconds)
    {
        var pair = valued.Pair;
        var rider = new Party(pair.Rider.Job.ParticipantId, pair.Rider.Map.Location);
        var driver = new Party(pair.Driver.Job.ParticipantId, pair.Driver.Job.Map!.Location);
        var pickup = new Pickup(MarketClock.ToMicroseconds(pair.Minutes * 60), rider, driver)
        {
            AcceptByMicroseconds = timeMicroseconds + MarketClock.ToMicroseconds(Map.OfferSeconds),
            DriverHeadingDegrees = pair.Driver.Job.Map.HeadingDegrees,
            Plan = valued.Place?.Run.Plan(valued.Place.Order, valued.Place.Insertion),
            CostPerSecond = (Map.WaitCostPerMinute + Map.PickupCostPerMinute) / 60,
            DriverCostPerSecond = Map.PickupCostPerMinute / 60,
            ExcessFare = _counts?.Trips.ExcessFareOf(pair.Rider.Map) ?? 0,
        };
        return new Proposal(pair.Rider.Job, pair.Driver.Job, valued.Value, shadowValue, pickup);
    }

    private void RefreshIfDue(long time)
    {
        if (time >= _nextRefresh)
        {
            _nextRefresh = time + RefreshMicroseconds;
            Travel.AdvanceTo(time);
            _counts?.AdvanceTo(time);
            Index.Refresh(time);
        }
    }

    private long RoundAtOrAfter(long time) => MarketClock.RoundUp(time, _periodMicroseconds);
}
