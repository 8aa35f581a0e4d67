using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>A dispatcher of a map market that makes its pairs in rounds, at whole multiples of a period.</summary>
public abstract class RoundDispatcher : IDispatcher
{
    /// <summary>How often every job is priced and looked at anew, whether or not it has changed.</summary>
    private const long RefreshMicroseconds = 20_000_000;

    private readonly MarketState _state;
    private readonly long _periodMicroseconds;
    private readonly Conditions? _conditions;
    private readonly List<Spot> _seekers = [];
    private long _nextRound = long.MinValue;
    private long _nextRefresh = long.MinValue;
    private bool _hasNews;
    private bool _owesRound;

    protected RoundDispatcher(MarketState state, double periodSeconds)
        : this(state, periodSeconds, conditions: null) { }

    private protected RoundDispatcher(MarketState state, double periodSeconds, Conditions? conditions)
    {
        _state = state;
        _periodMicroseconds = MarketClock.ToMicroseconds(periodSeconds);
        _conditions = conditions;
        _owesRound = state.WaitingCount > 0;
        Board = new Board(state, conditions);
    }

    public bool MayHoldBackMatches => false;

    protected Board Board { get; }

    protected MapSettings Map => ((MapMarket)_state.Market).Settings;

    protected Mode Mode => _state.Mode;

    /// <summary>How many refreshes there have been.</summary>
    private protected int Refreshes { get; private set; }

    /// <summary>
    /// A round waits for the events that share its time. Of the rounds in a gap, the last one runs, and the first if
    /// jobs have come since the round before.
    /// </summary>
    public long NextAlarm(long horizonMicroseconds, bool eventFollows)
    {
        if (!Board.HasBothSides)
        {
            return MarketClock.Never;
        }

        var latest = eventFollows ? horizonMicroseconds - 1 : horizonMicroseconds;
        if (_nextRound > latest)
        {
            return Math.Max(_nextRound, horizonMicroseconds + 1);
        }

        return _hasNews ? _nextRound : RoundAtOrAfter(latest + 1) - _periodMicroseconds;
    }

    public void Note(Effect effect)
    {
        if (_state.Totals.TimeMicroseconds is not { } time)
        {
            return;
        }

        _owesRound |= effect is Effect.ModeChanged;
        RefreshIfDue(time);
        Board.Note(effect);
        if (effect is Effect.Arrived or Effect.Returned or Effect.Moved)
        {
            _hasNews = true;
            _nextRound = Math.Max(_nextRound, RoundAtOrAfter(time));
        }
    }

    public IEnumerable<Proposal> AfterEntry(WaitingJob job, long timeMicroseconds) => [];

    public IEnumerable<Proposal> AfterLeaving(string classId, long timeMicroseconds) => [];

    public IEnumerable<Proposal> AfterDecline(long timeMicroseconds) => [];

    public IEnumerable<Proposal> AtAlarm(long timeMicroseconds)
    {
        _nextRound = RoundAtOrAfter(timeMicroseconds + 1);
        _hasNews = false;
        _owesRound = false;
        RefreshIfDue(timeMicroseconds);
        Board.TakeSeekers(timeMicroseconds, _seekers);
        foreach (var proposal in Round(_seekers, timeMicroseconds))
        {
            yield return proposal;
        }
    }

    /// <summary>Runs a round now, if these are jobs taken over or the mode has changed.</summary>
    public IEnumerable<Proposal> Review(long timeMicroseconds)
    {
        if (!_owesRound)
        {
            yield break;
        }

        _nextRefresh = long.MinValue;
        foreach (var proposal in AtAlarm(timeMicroseconds))
        {
            yield return proposal;
        }
    }

    public double? ValueOf(WaitingJob left, WaitingJob right, long timeMicroseconds)
    {
        var minutes = Pickups.MinutesApart(Map, left, right, timeMicroseconds);
        return ValueOf(new Candidate(Board.Find(left.JobId)!, Board.Find(right.JobId)!, minutes), timeMicroseconds);
    }

    /// <summary>A job that is matched in its first round has not waited for anything but that.</summary>
    public WaitReason WhyWaited(WaitingJob job, long timeMicroseconds) =>
        job.WaitAt(timeMicroseconds) <= _periodMicroseconds
            ? WaitReason.None
            : Board.Find(job.JobId)?.WaitLog.MainReasonAt(timeMicroseconds) ?? WaitReason.NoPartner;

    /// <param name="seekers">Any allowed pair that the last round did not see has one of these in it.</param>
    protected abstract IEnumerable<Proposal> Round(List<Spot> seekers, long timeMicroseconds);

    /// <summary>The fare less the cost of the pickup.</summary>
    protected double ValueOf(Candidate pair, long timeMicroseconds)
    {
        var trip = pair.Rider.Trip ?? _conditions?.Trips.Expect(pair.Rider.Map, destination: null);
        var fare = trip?.Fare ?? pair.Rider.Map.Trip.Value ?? 0;
        return fare - Pickups.Cost(Map, pair.Rider.Map, pair.Driver.Map, pair.Minutes, timeMicroseconds);
    }

    private void RefreshIfDue(long time)
    {
        if (time >= _nextRefresh)
        {
            _nextRefresh = time + RefreshMicroseconds;
            Refreshes++;
            _conditions?.AdvanceTo(time);
            Board.Refresh(time);
        }
    }

    private long RoundAtOrAfter(long time)
    {
        var (rounds, rest) = Math.DivRem(time, _periodMicroseconds);
        return (rest > 0 ? rounds + 1 : rounds) * _periodMicroseconds;
    }
}
