using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>
/// How each remembered wait has ended. A match is in the table of live matches until it closes or is declined. Then it
/// joins the other endings, in a window that forgets the oldest.
/// </summary>
internal sealed class Endings
{
    private readonly EndingStore _store = new();
    private readonly ReleasedMatches _released = new();

    public Endings(int rememberedEndings)
    {
        Live = new LiveMatches(_store);
        Finished = new FinishedJobs(_store, rememberedEndings);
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
            _store[slot] = changed;
        }
        else if (changed is MatchedPair { State: MatchState.Declined } declined)
        {
            Live.Remove(slot);
            _store.Remove(slot);
            _released.Remove(declined);
            Finish(_store.Add(declined));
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
        Finish(slot);
        return match;
    }

    private void Finish(int slot)
    {
        if (Finished.Add(slot) is MatchedPair forgotten)
        {
            _released.Remove(forgotten);
        }
    }
}
