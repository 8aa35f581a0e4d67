using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Repositioning;

/// <summary>
/// Advises idle drivers where to go. Once a minute, each is judged: it is sent to the goal whose pull is furthest above
/// that of its own place, less the price of the way, if any is. The largest gain goes first, and each driver who is
/// sent counts at its goal before the next is judged.
/// </summary>
internal sealed class Repositioner
{
    private const long PeriodMicroseconds = TimeSpan.MicrosecondsPerMinute;

    // A large fleet is judged in turns, one after each round, so that no round is held up. These bound a turn, for
    // each second between two rounds: the drivers whose best goals are looked for, and those who are judged in full.
    private const int RankedInSecond = 250;
    private const int JudgedInSecond = 30;
    private const int MostSecondsInTurn = 6;

    /// <summary>A driver whose best goal keeps turning out to be taken waits for the next minute.</summary>
    private const int MostGoalsTried = 6;

    /// <summary>Fixes could not tell whether a driver has made a shorter move.</summary>
    private const double ShortestMoveKm = 3 * Advice.NearKm;

    /// <summary>A drive is not expected to take less than this share of a straight line at the market's pace.</summary>
    private const double QuickestOverLine = 0.6;

    /// <summary>A driver who has ignored advice is likely to do so again, and others can go in its place.</summary>
    private const long PauseAfterIgnoringMicroseconds = 3 * Advice.PauseMicroseconds;

    /// <summary>Until its drop-off is reported, a driver may be busy this long past its ready time.</summary>
    private const long OverrunMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>A driver whose shift ends sooner than this would hardly get a pickup out of a move.</summary>
    private const long ShortestShiftLeftMicroseconds = 30 * TimeSpan.MicrosecondsPerMinute;

    private readonly MapSettings _map;
    private readonly Pricing _pricing;
    private readonly Goals _goals;

    /// <summary>When each person was last advised. A driver may come back as a new job within minutes.</summary>
    private readonly Dictionary<string, long> _lastAdvice = [];
    private readonly Queue<IndexedJob> _toRank = [];
    private readonly PriorityQueue<IndexedJob, (double Loss, long Seniority)> _toJudge = new();
    private long _nextMinute = long.MinValue;
    private int _judgementsLeft;

    /// <summary>It starts from the jobs that the market remembers, so a new owner repeats no advice.</summary>
    public Repositioner(MarketState state, SupplyAndDemand counts, Pricing pricing)
    {
        _map = counts.Map;
        _pricing = pricing;
        _goals = new Goals(counts, pricing);
        foreach (var job in state.CopyEndings().SelectMany(JobsOf).Concat(state.CopyWaiting()))
        {
            Note(job);
        }
    }

    /// <summary>From when <see cref="StartTurn"/> has something to do.</summary>
    public long NextTurnMicroseconds => _toRank.Count + _toJudge.Count > 0 ? long.MinValue : _nextMinute;

    public void Observe(Effect effect)
    {
        if (effect is Effect.Arrived arrived)
        {
            Note(arrived.Job);
        }
    }

    /// <inheritdoc cref="Goals.ForgetPlaces"/>
    public void ForgetPlaces() => _goals.ForgetPlaces();

    /// <summary>Call this after a round's last pair, and then take the advice from <see cref="Next"/>.</summary>
    public void StartTurn(JobIndex index, ITravelTimes travel, long time)
    {
        if (time >= _nextMinute)
        {
            StartMinute(index, travel, time);
        }

        if (_toJudge.Count == 0)
        {
            RankDrivers(travel, time);
        }

        _judgementsLeft = InTurn(JudgedInSecond);
    }

    /// <returns>Null once the turn is over. The last advice is in the counts by now.</returns>
    public (WaitingJob Driver, Advice Advice)? Next(ITravelTimes travel, long time)
    {
        while (_judgementsLeft > 0 && _toJudge.TryDequeue(out var driver, out _))
        {
            _judgementsLeft--;
            if (MayAdvise(driver, time) && Judge(driver, travel, time) is { } advice)
            {
                NoteAdvice(driver.Job, advice);
                return (driver.Job, advice);
            }
        }

        return null;
    }

    private static WaitingJob[] JobsOf(Ending ending) =>
        ending switch
        {
            MatchedPair pair => [pair.Left.Job, pair.Right.Job],
            Ending.Abandoned { Departure.Job: var job } => [job],
            Ending.Expired { Departure.Job: var job } => [job],
            _ => [],
        };

    private static long PauseAfter(Advice advice) =>
        advice.HasSetOut ? Advice.PauseMicroseconds : PauseAfterIgnoringMicroseconds;

    private void Note(WaitingJob job)
    {
        if (job is { Side: Side.Left, Map: { BookedMicroseconds: null } rider })
        {
            _goals.NoteRequest(rider.Location, job.ArrivalMicroseconds);
        }
        else if (job.Map?.Advice is { } advice)
        {
            NoteAdvice(job, advice);
        }
    }

    private void NoteAdvice(WaitingJob driver, Advice advice)
    {
        if (driver.ParticipantId.Length > 0)
        {
            var known = _lastAdvice.GetValueOrDefault(driver.ParticipantId, long.MinValue);
            _lastAdvice[driver.ParticipantId] = Math.Max(known, advice.TimeMicroseconds);
        }
    }

    private void StartMinute(JobIndex index, ITravelTimes travel, long time)
    {
        _nextMinute = time - (time % PeriodMicroseconds) + PeriodMicroseconds;
        foreach (var (person, last) in _lastAdvice)
        {
            if (time - last >= Advice.PauseMicroseconds)
            {
                _lastAdvice.Remove(person);
            }
        }

        _goals.Refresh(travel, time);
        if (_toRank.Count == 0 && _goals.KnowsDemand)
        {
            foreach (var driver in index.Drivers.Where(driver => MayAdvise(driver, time)))
            {
                _toRank.Enqueue(driver);
            }
        }
    }

    private int InTurn(int inSecond) => (int)(inSecond * Math.Clamp(_map.RoundSeconds, 1, MostSecondsInTurn));

    /// <summary>Puts the next drivers who have something to gain in the order of their gains.</summary>
    private void RankDrivers(ITravelTimes travel, long time)
    {
        List<IndexedJob> drivers = [];
        while (drivers.Count < InTurn(RankedInSecond) && _toRank.TryDequeue(out var driver))
        {
            if (MayAdvise(driver, time))
            {
                drivers.Add(driver);
                _pricing.Add(driver, time);
            }
        }

        _pricing.Run(time);
        foreach (var driver in drivers)
        {
            if (FindBestGoal(driver, travel, time) is var (_, gain))
            {
                _toJudge.Enqueue(driver, (-gain, driver.Job.Seniority));
            }
        }
    }

    private bool MayAdvise(IndexedJob driver, long time)
    {
        var isLeftAlone =
            driver.Map.Advice is { } last && (last.IsOpenAt(time) || time - last.TimeMicroseconds < PauseAfter(last));
        var overrun = driver.Map.FreeMicroseconds is null && !_map.IsDelivery ? OverrunMicroseconds : 0;
        var duty = driver.Map.Duty;
        return driver.IsAvailable
            && duty.Run.IsEmpty
            && !driver.IsInLotAt(time)
            && !(duty.ShiftEndMicroseconds < time + ShortestShiftLeftMicroseconds)
            && driver.ReservedUntilMicroseconds < time
            && !isLeftAlone
            && !(driver.Map.ReadyMicroseconds > time - overrun)
            && !driver.Map.IsStale(_map, time)
            && !_lastAdvice.ContainsKey(driver.Job.ParticipantId);
    }

    /// <summary>Prices the driver and its best goal anew, until the best is one that has just been priced.</summary>
    private Advice? Judge(IndexedJob driver, ITravelTimes travel, long time)
    {
        if (!travel.KnowsWayFrom(driver.Map.Location))
        {
            return null;
        }

        Goal? priced = null;
        for (var tries = 0; tries <= MostGoalsTried && FindBestGoal(driver, travel, time) is var (goal, _); tries++)
        {
            if (goal == priced)
            {
                var minutes = travel.PickupMinutes(driver.Map, goal.Place, time) * driver.Map.Duty.PaceFactor;
                var gain = GainOf(driver, goal.Driver.Pull, minutes);
                return gain > 0 && minutes <= Goals.ReachMinutes
                    ? new Advice(time, goal.Place, MarketClock.ToMicroseconds(minutes * 60), gain, driver.Map.Location)
                    : null;
            }

            _pricing.Add(driver, time);
            _pricing.Add(goal.Driver, time);
            _pricing.Run(time);
            priced = goal;
        }

        return null;
    }

    /// <summary>By the latest prices and by rough times. Null if no goal gains anything.</summary>
    private (Goal Goal, double Gain)? FindBestGoal(IndexedJob driver, ITravelTimes travel, long time)
    {
        var paceFactor = driver.Map.Duty.PaceFactor;
        var quickestPace = QuickestOverLine * _map.MinutesPerKm * paceFactor;
        Goal? best = null;
        var bestGain = 0.0;
        foreach (var goals in _goals.Around(driver.Map.Location))
        {
            foreach (var goal in goals)
            {
                if (GainOf(driver, goal.FirstPull, ShortestMoveKm * quickestPace) <= bestGain)
                {
                    break;
                }

                var km = driver.Point.KmTo(goal.Point);
                if (km < ShortestMoveKm || GainOf(driver, goal.Driver.Pull, km * quickestPace) <= bestGain)
                {
                    continue;
                }

                var minutes = travel.RoughTripMinutes(driver.Map.Location, goal.Place, time) * paceFactor;
                var gain = GainOf(driver, goal.Driver.Pull, minutes);
                if (gain > bestGain && minutes <= Goals.ReachMinutes && !_goals.IsFull(goal))
                {
                    best = goal;
                    bestGain = gain;
                }
            }
        }

        return best is null ? null : (best, bestGain);
    }

    private double GainOf(IndexedJob driver, double pull, double minutes) =>
        pull - driver.Pull - ((Math.Max(driver.MinutePrice, 0) + _map.PickupCostPerMinute) * minutes);
}
