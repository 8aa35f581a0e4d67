using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// How each remembered wait has ended. A match is in the table of live matches until it closes or is declined. Then it
/// joins the other endings, in a window that forgets the oldest. That window is a count and not a time, because a
/// replay can move the market's clock by a day in the second that a client needs to retry.
/// </summary>
internal sealed class Endings
{
    private readonly EndingStore _store = new();
    private readonly ReleasedMatches _released = new();
    private readonly int _mostFinished;

    public Endings(int rememberedEndings)
    {
        Live = new LiveMatches(_store);
        Finished = new FinishedJobs(_store);
        _mostFinished = rememberedEndings;
    }

    public LiveMatches Live { get; }

    public FinishedJobs Finished { get; }

    public Ending? Find(string jobId) => _store.Find(jobId);

    public MatchedPair? FindLive(string jobId) =>
        _store.SlotOf(jobId) is { } slot && Live.Contains(slot) ? (MatchedPair)_store[slot]! : null;

    /// <summary>The matches that a job's arrival made and that were not declined, in order.</summary>
    public List<Match> MadeBy(string jobId)
    {
        List<Match> matches = [.. _released.Of(jobId)];
        if (Find(jobId) is MatchedPair own && own.CauseJobId == jobId)
        {
            matches.Add(own.Match);
        }

        return [.. matches.OrderBy(match => match.Sequence)];
    }

    public void Add(Ending ending, long time)
    {
        ending = ending.CompactAt(time);
        if (ending is not MatchedPair { State: not MatchState.Declined } match)
        {
            Finish(_store.Add(ending));
            return;
        }

        _released.Add(match);
        if (match.IsOpenAt(time))
        {
            Live.Add(match);
        }
        else
        {
            Finish(_store.Add(match));
        }
    }

    /// <summary>Changes the ending of a job that is remembered. A decline frees the ids of its match.</summary>
    public void Replace(string jobId, Ending changed)
    {
        var slot = _store.SlotOf(jobId)!.Value;
        if (!Live.Contains(slot))
        {
            Finished.Replace(slot, changed);
        }
        else if (changed is MatchedPair { State: MatchState.Declined } declined)
        {
            Live.Remove(slot);
            _store.Remove(slot);
            _released.Remove(declined);
            Finish(_store.Add(declined.CompactAt(MarketClock.Never)));
        }
        else
        {
            Live.Replace(slot, (MatchedPair)changed);
        }
    }

    /// <summary>Closes the first of the matches that are no longer open at this time, if there is one.</summary>
    public MatchedPair? CloseNext(long time)
    {
        if (Live.FirstToClose(time) is not { } slot)
        {
            return null;
        }

        var match = (MatchedPair)_store[slot]!;
        Live.Remove(slot);
        _store[slot] = match.CompactAt(time);
        Finish(slot);
        return match;
    }

    public void ForgetBeyond(long finishedBytes)
    {
        while (Finished.Bytes > finishedBytes && Finished.Count > 0)
        {
            ForgetOldest();
        }
    }

    private void Finish(int slot)
    {
        Finished.Add(slot);
        if (Finished.Count > _mostFinished)
        {
            ForgetOldest();
        }
    }

    private void ForgetOldest()
    {
        if (Finished.RemoveOldest() is MatchedPair forgotten)
        {
            _released.Remove(forgotten);
        }
    }
}
