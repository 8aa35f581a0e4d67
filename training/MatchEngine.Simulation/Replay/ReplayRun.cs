using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Core.State;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Replay;

/// <summary>
/// One run of a <see cref="ReplayComparison"/>. It plays the part of the server: it feeds the state machine, and holds
/// its reviews.
/// </summary>
internal sealed class ReplayRun
{
    private const int QueueSamples = 240;
    private const double LatestMicroseconds = 1e18;

    private readonly ClassMarket _market;
    private readonly ReplayLog _log;
    private readonly MarketState _state;
    private readonly Matcher _matcher;
    private readonly double? _periodMicroseconds;
    private readonly List<Effect> _effects = [];
    private readonly PriorityQueue<string, long> _givingUp = new();
    private long _nextReview = MarketClock.Never;

    public ReplayRun(StaticPlan plan, ReplayLog log, NamedPolicy namedPolicy, ReplayAccounts accounts)
    {
        _market = plan.Market;
        _log = log;
        _state = new MarketState(plan.Market);
        _periodMicroseconds = namedPolicy.ReviewPeriod * _market.TimeUnitSeconds * 1e6;
        Accounts = accounts;

        // Seniority orders jobs whose timestamps are equal too.
        var policy = namedPolicy.CreatePolicy(jobClass => _state.Waiting(jobClass).First().Seniority);
        _matcher = new Matcher(
            _state,
            new QueueDispatcher(_state, policy),
            new MatchAuthor(namedPolicy.Name, "replay")
        );
    }

    public ReplayAccounts Accounts { get; }

    public List<QueueSample> QueuesOverTime { get; } = [];

    private long NextTimer =>
        Math.Min(_nextReview, _givingUp.TryPeek(out _, out var givesUp) ? givesUp : MarketClock.Never);

    public RunResult Run(FastRandom patience)
    {
        foreach (var (time, jobEvent, patientFrom) in _log.Events)
        {
            RunTimersBefore(time);
            var outcome = Apply(jobEvent, time);
            if (patientFrom is null)
            {
                continue;
            }

            // Every such job draws, matched or not, so that each has the same patience under every policy.
            var rate = _market.Classes[jobEvent.JobClass].AbandonmentRate;
            var givesUp = patientFrom.Value + (patience.NextExponential() / rate * _market.TimeUnitSeconds * 1e6);
            var isNewAndWaits = outcome is { State: JobState.Waiting, IsRepeat: false, OriginalJobId: null };
            if (isNewAndWaits && givesUp <= _log.EndMicroseconds)
            {
                _givingUp.Enqueue(jobEvent.JobId, (long)givesUp);
            }
        }

        RunTimersBefore(_log.EndMicroseconds + 1);
        _matcher.RunAlarms(_log.EndMicroseconds, _effects);
        RecordEffects();
        foreach (var job in _market.Classes.SelectMany((_, jobClass) => _state.Waiting(jobClass)))
        {
            Accounts.AddJob(job.ClassId, _log.EndMicroseconds - job.ArrivalMicroseconds, JobState.Waiting);
        }

        return Accounts.Close();
    }

    /// <summary>Drawn abandonments and reviews, in order. A review at an event's own time comes after it.</summary>
    private void RunTimersBefore(long time)
    {
        for (var next = NextTimer; next < time; next = NextTimer)
        {
            if (next == _nextReview)
            {
                Review(next);
            }
            else if (_state.Find(_givingUp.Dequeue()) is { State: JobState.Waiting } job)
            {
                Apply(JobEvent.Abandonment(job.JobId), next);
            }
        }
    }

    private Outcome Apply(JobEvent jobEvent, long time)
    {
        SampleQueuesUpTo(time);
        var outcome = _matcher.Apply(jobEvent, time, _effects);
        RecordEffects();
        if (_periodMicroseconds is not { } period)
        {
            _nextReview = time + MarketClock.QuietMicroseconds;
        }
        else if (jobEvent.Kind != JobEventKind.Abandonment)
        {
            var periods = Math.Ceiling((time - _log.StartMicroseconds) / period);
            _nextReview = _log.StartMicroseconds + (long)Math.Min(Math.Ceiling(periods * period), LatestMicroseconds);
        }

        return outcome;
    }

    private void Review(long time)
    {
        _nextReview = MarketClock.Never;
        if (_periodMicroseconds is null && !_matcher.MayHoldBackMatches)
        {
            return;
        }

        SampleQueuesUpTo(time);
        _matcher.Review(time, _effects);
        RecordEffects();
        if (_periodMicroseconds is null)
        {
            // The server reviews a quiet market every second. After 100 s the steps here grow, so that a long gap ends.
            var quiet = (time - _state.Totals.TimeMicroseconds) ?? 0;
            _nextReview = time + Math.Max(MarketClock.QuietMicroseconds, quiet / 100);
        }
    }

    private void RecordEffects()
    {
        _effects.ForEach(Accounts.Add);
        _effects.Clear();
    }

    private void SampleQueuesUpTo(long time)
    {
        var spacing = Math.Max(1, (_log.EndMicroseconds - _log.StartMicroseconds) / QueueSamples);
        for (var due = _log.StartMicroseconds + (QueuesOverTime.Count * spacing); due <= time; due += spacing)
        {
            var leftClasses = _market.Classes.Index().Where(entry => entry.Item.Side == Side.Left);
            var left = leftClasses.Sum(entry => _state.QueueLengths[entry.Index]);
            QueuesOverTime.Add(new QueueSample(due, left, _state.WaitingCount - left));
        }
    }
}
