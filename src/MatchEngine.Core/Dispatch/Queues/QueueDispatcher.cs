using System.Diagnostics.CodeAnalysis;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// The dispatcher of a class market. Its policy says how many matches to make on each activity, and this turns those
/// counts into pairs: the oldest jobs of both classes, unless the two have declined each other.
/// </summary>
public sealed class QueueDispatcher : IDispatcher
{
    /// <summary>The reader may want few of a million matches, so the policy works them out in slices.</summary>
    private const int SlicePairings = 256;

    private readonly MarketState _state;
    private readonly Policy _modelPolicy;
    private readonly Partners _partners;
    private readonly RecentStays _stays;
    private readonly ElapsedTime _elapsed;
    private readonly int[] _queueLengths;
    private readonly List<Pairing> _pairings = [];
    private Mode _mode;
    private Policy _policy;
    private OverdueJobs _overdue;
    private long _lastSeniority;

    // A policy takes short cuts that hold only if all its last matches were made, and one job has come or left since.
    private bool _needsReview;

    public QueueDispatcher(MarketState state, Policy policy)
    {
        var market = policy.Market;

        _state = state;
        _modelPolicy = policy;
        _partners = new Partners(state, market);
        _stays = new RecentStays(state, market, _partners);
        _elapsed = new ElapsedTime(market, state.Totals.TimeMicroseconds);
        _queueLengths = new int[market.Classes.Length];
        UsePolicyOfMode();
    }

    public bool MayHoldBackMatches =>
        _policy.DependsOnElapsedTime
        && _modelPolicy.Market.Activities.Any(activity =>
            _state.QueueLengths[activity.Left] > 0 && _state.QueueLengths[activity.Right] > 0
        );

    public long NextAlarm(long horizonMicroseconds, bool eventFollows) => _overdue.NextMicroseconds;

    /// <summary>It keeps no copy of the jobs, and reads the queues as they are.</summary>
    public void Note(Effect effect)
    {
        _stays.Note(effect);
        if (effect is Effect.ModeChanged changed && changed.Mode != _mode)
        {
            _modelPolicy.Restart();
            UsePolicyOfMode();
        }
    }

    public double? ValueOf(WaitingJob left, WaitingJob right, long timeMicroseconds)
    {
        var market = _modelPolicy.Market;
        var activities = market
            .ActivitiesOf(_state.ClassOf(left)!.Value)
            .ToArray()
            .Select(index => market.Activities[index]);
        return activities
            .Where(activity => activity.Right == _state.ClassOf(right))
            .Max(activity => (double?)activity.Value);
    }

    public WaitReason WhyWaited(WaitingJob job, long timeMicroseconds) => _stays.WhyWaited(job, timeMicroseconds);

    public IEnumerable<Proposal> AfterEntry(WaitingJob job, long timeMicroseconds)
    {
        var jobClass = _state.ClassOf(job)!.Value;
        _overdue.NoteEntry(jobClass);
        var kind = EpochKind.Arrival;
        while (_overdue.Propose(timeMicroseconds) is { } proposal)
        {
            // An overdue job takes a job of this class, so the policy finds no queue longer than it left it.
            kind = EpochKind.Abandonment;
            yield return proposal;
        }

        var isNew = job.Seniority > _lastSeniority && job.ArrivalMicroseconds == timeMicroseconds;
        _lastSeniority = Math.Max(_lastSeniority, job.Seniority);
        var epoch = new Epoch(kind, jobClass, _elapsed.StartEpoch(timeMicroseconds))
        {
            NewJobClass = isNew ? jobClass : null,
        };
        foreach (var proposal in Decide(epoch, timeMicroseconds))
        {
            yield return proposal;
        }
    }

    public IEnumerable<Proposal> AfterLeaving(string classId, long timeMicroseconds) =>
        _modelPolicy.Market.TryFindClass(classId, out var jobClass)
            ? Decide(
                new Epoch(EpochKind.Abandonment, jobClass, _elapsed.StartEpoch(timeMicroseconds)),
                timeMicroseconds
            )
            : [];

    public IEnumerable<Proposal> AfterDecline(long timeMicroseconds)
    {
        _overdue.Reset();
        return AtAlarm(timeMicroseconds)
            .Concat(Decide(Epoch.Review(_elapsed.StartEpoch(timeMicroseconds)), timeMicroseconds));
    }

    public IEnumerable<Proposal> AtAlarm(long timeMicroseconds)
    {
        while (_overdue.Propose(timeMicroseconds) is { } proposal)
        {
            yield return proposal;
        }
    }

    /// <summary>A review that makes no match is no epoch, so Δt goes on growing until it opens a gate.</summary>
    public IEnumerable<Proposal> Review(long timeMicroseconds)
    {
        _overdue.Reset();
        foreach (var proposal in AtAlarm(timeMicroseconds))
        {
            yield return proposal;
        }

        var hasMatched = false;
        foreach (var proposal in Decide(Epoch.Review(_elapsed.SinceLastEpoch(timeMicroseconds)), timeMicroseconds))
        {
            hasMatched = true;
            yield return proposal;
        }

        if (hasMatched)
        {
            _elapsed.StartEpoch(timeMicroseconds);
        }
    }

    [MemberNotNull(nameof(_policy), nameof(_overdue))]
    private void UsePolicyOfMode()
    {
        _mode = _state.Mode;
        _policy = _mode == Mode.Baseline ? new GreedyPolicy(_modelPolicy.Market) : _modelPolicy;
        _policy.MostPairings = SlicePairings;
        _overdue = new OverdueJobs(_state, _policy, _partners);
    }

    private IEnumerable<Proposal> Decide(Epoch epoch, long timeMicroseconds)
    {
        epoch = epoch with { Time = _elapsed.InTimeUnits(timeMicroseconds) };
        var review = Epoch.Review(epoch.Elapsed) with { Time = epoch.Time };
        _policy.Shut.Clear();
        AskPolicy(_needsReview ? review with { NewJobClass = epoch.NewJobClass } : epoch);
        _needsReview = false;
        var next = 0;
        while (next < _pairings.Count)
        {
            var pairing = _pairings[next];
            next++;
            for (var made = 0; made < pairing.Count; made++)
            {
                if (_partners.OldestPair(pairing) is { } proposal)
                {
                    yield return proposal;
                    continue;
                }

                // Every pair that is left on this activity is barred, so the policy decides again without it.
                _needsReview = true;
                _pairings.Clear();
                next = 0;
                if (_policy.Shut.Add(pairing.Activity))
                {
                    AskPolicy(review);
                }

                break;
            }

            if (next == _pairings.Count && _policy.HasMore)
            {
                AskPolicy(review);
                next = 0;
            }
        }
    }

    private void AskPolicy(Epoch epoch)
    {
        _state.QueueLengths[.._queueLengths.Length].CopyTo(_queueLengths);
        _pairings.Clear();
        _policy.HasMore = false;
        _policy.Decide(_queueLengths, epoch, _pairings);
    }
}
