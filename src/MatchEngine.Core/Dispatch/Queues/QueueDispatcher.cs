using System.Diagnostics.CodeAnalysis;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// The dispatcher of a class market. Its policy says how many matches to make on each activity, and this turns those
/// counts into pairs: the oldest jobs of both classes, unless the two have declined each other.
/// </summary>
public sealed class QueueDispatcher : IDispatcher
{
    /// <summary>The matcher may want few of a million matches, so the policy works them out in slices.</summary>
    private const int SlicePairings = 256;

    private readonly MarketState _state;
    private readonly ClassMarket _market;
    private readonly Policy _modelPolicy;
    private readonly Partners _partners;
    private readonly RecentWaits _recentWaits;
    private readonly ElapsedTime _elapsed;
    private readonly int[] _queueLengths;
    private readonly List<Pairing> _pairings = [];
    private Mode _mode;
    private Policy _policy;
    private OverdueJobs _overdue;
    private Occasion _occasion;
    private int _occasionClass;
    private bool _hasMatchedOverdueJob;

    /// <summary>What the policy is asked with, if it must decide again on the same occasion.</summary>
    private Epoch _followUp;
    private int _nextPairing;

    // A policy takes short cuts that hold only if all its last matches were made, and one job has come or left since.
    private bool _hasSkippedMatches;

    public QueueDispatcher(MarketState state, Policy policy)
    {
        _state = state;
        _market = policy.Market;
        _modelPolicy = policy;
        _partners = new Partners(state, _market);
        _recentWaits = new RecentWaits(state, _market, _partners);
        _elapsed = new ElapsedTime(_market, state.Totals.TimeMicroseconds);
        _queueLengths = new int[_market.Classes.Length];
        UsePolicyOf(state.Mode);
    }

    /// <summary>Why the policy is next to decide.</summary>
    private enum Occasion
    {
        None,
        Arrival,
        ClassChange,
        Departure,
        Decline,
        Review,
    }

    public bool MayBeInterrupted => true;

    public bool MayHoldBackMatches =>
        _policy.DependsOnElapsedTime
        && _market.Activities.Any(activity =>
            _state.QueueLengths[activity.Left] > 0 && _state.QueueLengths[activity.Right] > 0
        );

    /// <summary>It keeps no copy of the jobs, and reads the queues as they are.</summary>
    public void Observe(Effect effect, MatchChange? matchChange)
    {
        _recentWaits.Note(effect);
        switch (effect)
        {
            case Effect.Arrived arrived:
                Note(Occasion.Arrival, arrived.Job.ClassId);
                break;
            case Effect.Moved { ChangesClass: true } moved when _state.FindWaiting(moved.JobId) is not null:
                Note(Occasion.ClassChange, moved.ClassId);
                break;
            case Effect.Abandoned abandoned:
                Note(Occasion.Departure, abandoned.ClassId);
                break;
            case Effect.Expired expired:
                Note(Occasion.Departure, expired.ClassId);
                break;
            case Effect.Declined:
                RequestReview();
                _occasion = Occasion.Decline;
                break;
            case Effect.Matched { Match.Author.Mode: Mode.Manual } or Effect.PeopleUnbarred:
                RequestReview();
                break;
            case Effect.ModeChanged changed when changed.Mode != _mode:
                _modelPolicy.Restart();
                UsePolicyOf(changed.Mode);
                break;
        }
    }

    public Proposal? NextProposal(long timeMicroseconds)
    {
        if (_overdue.Propose(timeMicroseconds) is { } overdue)
        {
            _hasMatchedOverdueJob = true;
            return overdue;
        }

        var occasion = _occasion;
        if (occasion != Occasion.None)
        {
            Decide(timeMicroseconds);
        }

        _hasMatchedOverdueJob = false;
        var pair = NextPairOfPolicy();

        // A review that makes no match is no epoch, so Δt goes on growing until it opens a gate.
        if (occasion == Occasion.Review && pair is not null)
        {
            _elapsed.StartEpoch(timeMicroseconds);
        }

        return pair;
    }

    public void RequestReview()
    {
        _occasion = Occasion.Review;
        _overdue.Reset();
    }

    public long NextAlarm(long horizonMicroseconds, bool eventFollows) => _overdue.NextMicroseconds;

    /// <summary>Each <see cref="NextProposal"/> looks for an overdue job first.</summary>
    public void WakeUp(long timeMicroseconds) { }

    public bool Fits(WaitingJob job) => _state.ClassOf(job) is not null;

    public Proposal? Evaluate(WaitingJob left, WaitingJob right, long timeMicroseconds)
    {
        foreach (var index in _market.ActivitiesOf(_state.ClassOf(left)!.Value))
        {
            var activity = _market.Activities[index];
            if (activity.Right == _state.ClassOf(right))
            {
                return new Proposal(left, right, activity.Value, ShadowValue: activity.Value);
            }
        }

        return null;
    }

    public WaitReason WhyWaited(WaitingJob job, long timeMicroseconds) => _recentWaits.WhyWaited(job, timeMicroseconds);

    [MemberNotNull(nameof(_policy), nameof(_overdue))]
    private void UsePolicyOf(Mode mode)
    {
        _mode = mode;
        _policy = mode == Mode.Baseline ? new GreedyPolicy(_market) : _modelPolicy;
        _policy.MostPairings = SlicePairings;
        _overdue = new OverdueJobs(_state, _policy, _partners);
    }

    /// <summary>The last change of a queue is the occasion, unless all the queues are to be looked at anyway.</summary>
    private void Note(Occasion occasion, string classId)
    {
        if (_occasion is Occasion.Decline or Occasion.Review || !_market.TryFindClass(classId, out var jobClass))
        {
            return;
        }

        _occasion = occasion;
        _occasionClass = jobClass;
        if (occasion != Occasion.Departure)
        {
            _overdue.NoteEntry(jobClass);
        }
    }

    private void Decide(long time)
    {
        var elapsed = _occasion == Occasion.Review ? _elapsed.SinceLastEpoch(time) : _elapsed.StartEpoch(time);
        _followUp = Epoch.Review(elapsed) with { Time = _elapsed.InTimeUnits(time) };
        var epoch = _followUp with { NewJobClass = _occasion == Occasion.Arrival ? _occasionClass : null };
        if (!_hasSkippedMatches && _occasion is not (Occasion.Decline or Occasion.Review))
        {
            // If an overdue job has taken a job of this class, the policy finds no queue longer than it left it.
            var hasGrown = _occasion != Occasion.Departure && !_hasMatchedOverdueJob;
            epoch = epoch with
            {
                Kind = hasGrown ? EpochKind.Arrival : EpochKind.Abandonment,
                JobClass = _occasionClass,
            };
        }

        _occasion = Occasion.None;
        _hasSkippedMatches = false;
        _policy.Disabled.Clear();
        AskPolicy(epoch);
    }

    private Proposal? NextPairOfPolicy()
    {
        while (_nextPairing < _pairings.Count || _policy.HasMore)
        {
            if (_nextPairing == _pairings.Count)
            {
                AskPolicy(_followUp);
                continue;
            }

            var pairing = _pairings[_nextPairing];
            if (pairing.Count == 0)
            {
                _nextPairing++;
                continue;
            }

            if (_partners.OldestPair(pairing) is { } proposal)
            {
                _pairings[_nextPairing] = pairing with { Count = pairing.Count - 1 };
                return proposal;
            }

            // Every pair that is left on this activity is barred, so the policy decides again without it.
            _hasSkippedMatches = true;
            _nextPairing = _pairings.Count;
            if (_policy.Disabled.Add(pairing.Activity))
            {
                AskPolicy(_followUp);
            }
        }

        return null;
    }

    private void AskPolicy(Epoch epoch)
    {
        _state.QueueLengths[.._queueLengths.Length].CopyTo(_queueLengths);
        _pairings.Clear();
        _nextPairing = 0;
        _policy.HasMore = false;
        _policy.Decide(_queueLengths, epoch, _pairings);
    }
}
