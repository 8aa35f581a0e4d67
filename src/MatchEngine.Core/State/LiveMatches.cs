using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// The matches that can still be undone. None is forgotten for lack of room: each stays until it closes.
/// </summary>
internal sealed class LiveMatches
{
    private readonly Dictionary<long, MatchedPair> _bySequence = [];
    private readonly Dictionary<string, long> _byJobId = [];
    private readonly Dictionary<RequestKey, long> _byRequest = [];

    /// <summary>
    /// When each match closes. An entry stays behind if that time changes, and is skipped in its turn.
    /// </summary>
    private readonly PriorityQueue<long, (long Time, long Sequence)> _closings = new();

    public int Count => _bySequence.Count;

    /// <summary>In no order.</summary>
    public IReadOnlyCollection<MatchedPair> All => _bySequence.Values;

    public MatchedPair? Find(string jobId) =>
        _byJobId.TryGetValue(jobId, out var sequence) ? _bySequence[sequence] : null;

    /// <summary>The latest match of a person's request, if it is live at this time.</summary>
    public MatchedPair? Find(RequestKey? key, long time)
    {
        var match =
            key is not null && _byRequest.TryGetValue(key.Value, out var sequence) ? _bySequence[sequence] : null;
        return match?.IsLiveAt(time) == true ? match : null;
    }

    public void Add(MatchedPair match)
    {
        _bySequence.Add(match.Match.Sequence, match);
        Index(match.Left.Job, match.Match.Sequence);
        Index(match.Right.Job, match.Match.Sequence);
        Schedule(match);
    }

    /// <param name="after">Its jobs have the ids and the request keys that they had.</param>
    public void Replace(MatchedPair before, MatchedPair after)
    {
        _bySequence[after.Match.Sequence] = after;
        if (after.HoldEndMicroseconds != before.HoldEndMicroseconds)
        {
            Schedule(after);
        }
    }

    public void Remove(MatchedPair match)
    {
        _bySequence.Remove(match.Match.Sequence);
        Unindex(match.Left.Job, match.Match.Sequence);
        Unindex(match.Right.Job, match.Match.Sequence);
    }

    /// <summary>Takes out the first of the matches that are no longer live at this time, if there is one.</summary>
    public MatchedPair? TakeClosed(long time)
    {
        while (_closings.TryPeek(out var sequence, out var closing) && closing.Time <= time)
        {
            _closings.Dequeue();
            if (_bySequence.TryGetValue(sequence, out var match) && match.HoldEndMicroseconds == closing.Time)
            {
                Remove(match);
                return match;
            }
        }

        return null;
    }

    private void Schedule(MatchedPair match)
    {
        if (_closings.Count > 2 * Count)
        {
            _closings.Clear();
            _closings.EnqueueRange(All.Select(ClosingOf));
        }
        else
        {
            _closings.Enqueue(match.Match.Sequence, ClosingOf(match).Priority);
        }

        static (long, (long, long) Priority) ClosingOf(MatchedPair match) =>
            (match.Match.Sequence, (match.HoldEndMicroseconds, match.Match.Sequence));
    }

    private void Index(WaitingJob job, long sequence)
    {
        _byJobId[job.JobId] = sequence;
        if (job.RequestKey is { } key)
        {
            _byRequest[key] = Math.Max(sequence, _byRequest.GetValueOrDefault(key));
        }
    }

    private void Unindex(WaitingJob job, long sequence)
    {
        _byJobId.Remove(job.JobId);
        if (job.RequestKey is { } key && _byRequest.GetValueOrDefault(key) == sequence)
        {
            _byRequest.Remove(key);
        }
    }
}
